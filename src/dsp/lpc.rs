//! Linear prediction.
