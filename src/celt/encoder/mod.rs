//! The CELT encoder (RFC 6716 §5.3).
