//! The Opus decoder.
