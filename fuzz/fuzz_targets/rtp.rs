#![no_main]

ferropus_fuzz::target!(rtp, sdp, storage);
