//! The MDCT.
