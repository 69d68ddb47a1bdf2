//! The C functions for extensions.
