//! Ogg Opus (RFC 7845).
