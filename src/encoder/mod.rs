//! The Opus encoder.
