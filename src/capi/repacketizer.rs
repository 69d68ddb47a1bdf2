//! The C functions for repacketizer.
