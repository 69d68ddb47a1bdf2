//! Signal processing that knows nothing of Opus.

pub mod correlation;
#[cfg(feature = "transport")]
pub mod extrapolate;
pub mod fft;
#[cfg(feature = "kernels")]
pub mod kernels;
pub mod lanes;
pub mod lanewise;
pub mod lpc;
pub mod math;
pub mod mdct;
pub mod permute;
#[cfg(feature = "transport")]
pub mod polyphase;
pub mod prefetch;
pub mod recurrence;
pub mod resample;
pub mod sample;
pub mod section;
pub mod simd;
pub mod table;
#[cfg(any(test, feature = "kernels"))]
pub mod test_signal;
