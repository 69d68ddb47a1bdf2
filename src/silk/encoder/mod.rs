//! The SILK encoder (RFC 6716 §5.2).
