//! The complex FFT.
