//! Opus Custom: CELT alone, at any sample rate and frame size (RFC 6716 §6.2).
