//! The C functions for multistream.
