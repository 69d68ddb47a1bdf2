//! The kernels of the shapes on typical inputs, for their benchmark. Each keeps the norm, so it can run in place.

use std::hint::black_box;

use super::Band;
use super::spreading::Spreading;
use super::tf::TfChange;
use crate::celt::header::Spread;
use crate::dsp::kernels::{Kernel, noise};
use crate::dsp::lanes;
use crate::dsp::simd::with_simd;

pub fn all() -> Vec<Kernel> {
    let band = Band { index: 17, start: 0, len: 64, log_len: 48, lm: 3, blocks: 8, haar_steps: 1, bits: 0 };
    vec![
        Kernel::new("spreading there and back, 48 bins", noise(64), |bins| {
            let spreading = Spreading::new(black_box(48), black_box(1), black_box(5), Spread::Normal);
            with_simd!(simd => {
                spreading.concentrate(simd, bins);
                spreading.spread(simd, bins);
            });
        }),
        Kernel::new("TF change there and back, 64 bins", (noise(80), TfChange::new(&band)), |(bins, change)| {
            with_simd!(simd => {
                change.apply(simd, bins);
                change.undo(simd, bins);
            });
        }),
        Kernel::new("stereo mixing, 176 bins", [noise(192), noise(192)], |[x, y]| {
            with_simd!(simd => lanes::mix(simd, black_box([[0.0, 1.0], [-1.0, 0.0]]), x, y, black_box(176)));
        }),
    ]
}
