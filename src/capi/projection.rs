//! The C functions for projection.
