//! The SILK layer (RFC 6716 §4.2).

#![forbid(unsafe_code)]

pub mod encoder;
