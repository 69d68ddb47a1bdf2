//! Opus packets (RFC 6716 §3).
