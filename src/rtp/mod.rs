//! Opus over RTP (RFC 7587).
