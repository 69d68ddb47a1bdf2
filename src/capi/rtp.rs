//! The C functions for rtp.
