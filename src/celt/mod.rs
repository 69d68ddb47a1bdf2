//! The CELT layer (RFC 6716 §4.3).

#![forbid(unsafe_code)]

pub mod encoder;
