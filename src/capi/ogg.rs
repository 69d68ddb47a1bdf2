//! The C functions for ogg.
