//! The C functions for custom.
