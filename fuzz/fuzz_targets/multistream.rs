#![no_main]

ferropus_fuzz::target!(multistream, custom);
