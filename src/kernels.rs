//! Each SIMD kernel on a typical input, for `benches/kernels.rs`.

pub use crate::dsp::kernels::Kernel;

/// All of them, layer by layer.
pub fn all() -> Vec<Kernel> {
    [crate::dsp::kernels::all(), crate::celt::kernels::all(), crate::silk::kernels::all()]
        .into_iter()
        .flatten()
        .collect()
}

/// The names of this processor's SIMD levels, weakest first.
pub fn levels() -> Vec<&'static str> {
    crate::dsp::simd::Level::supported().map(|(name, _)| name).collect()
}
