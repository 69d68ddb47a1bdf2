#![no_main]

ferropus_fuzz::target!(ogg);
