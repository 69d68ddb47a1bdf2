//! The kernels of this layer on typical inputs, for their benchmark.

use std::hint::black_box;

use fearless_simd::prelude::*;

use super::correlation::{cross_correlate, dot};
use super::mdct::{self, Blocks, Scratch};
use super::permute::Permute;
use super::recurrence::Recurrence;
use super::resample::{Decimator, lowpass};
use super::sample::Sample;
use super::simd::{with_register, with_simd};
use super::test_signal::Random;

/// A kernel with its input.
pub struct Kernel {
    /// It says how much work one call is.
    pub name: &'static str,
    /// Calls it once.
    pub run: Box<dyn FnMut()>,
}

impl Kernel {
    /// The optimiser can neither foresee the `memory` that `run` works on, nor drop what it leaves there or returns.
    pub(crate) fn new<T: 'static, R>(name: &'static str, mut memory: T, run: impl Fn(&mut T) -> R + 'static) -> Self {
        Self { name, run: Box::new(move || drop(black_box(run(black_box(&mut memory))))) }
    }
}

/// The same on every call.
pub fn noise(len: usize) -> Vec<f32> {
    Random(1).noise(len, 0.5)
}

pub fn all() -> Vec<Kernel> {
    let long = Blocks { size: 960, count: 1 };
    let short = Blocks { size: 120, count: 8 };
    vec![
        forward_mdct("MDCT, 960", long),
        forward_mdct("MDCT, 8 × 120", short),
        inverse_mdct("inverse MDCT, 960", long),
        inverse_mdct("inverse MDCT, 8 × 120", short),
        Kernel::new("inner product, 960", noise(1000), |x| with_simd!(simd => dot(simd, &x[..960], &x[33..]))),
        Kernel::new("cross-correlation, 80 at 256 lags", (noise(340), [0.0; 256]), |(x, out)| {
            with_simd!(simd => cross_correlate(simd, &x[260..], x, out));
        }),
        Kernel::new("one-pole filter, 960", (noise(960), [0.0; 960]), |(x, out)| {
            with_simd!(simd => one_pole(simd, x, out));
        }),
        Kernel::new("decimation, 960 to 320", (noise(1200), [0.0; 320]), |(x, out)| {
            const TAPS: [f32; 69] = lowpass(1.0 / 6.0);
            Decimator { taps: &TAPS, input_step: 1, output_step: 3, delay: TAPS.len() / 2 }.run(x, out);
        }),
        Kernel::new("to 16 bits, 960", (noise(960), [0; 960]), |(x, out)| i16::from_floats(x, out)),
        Kernel::new("from 16 bits, 960", ([1; 960], [0.0; 960]), |(x, out)| i16::to_floats(x, out)),
    ]
}

fn forward_mdct(name: &'static str, blocks: Blocks) -> Kernel {
    Kernel::new(name, (noise(1080), [0.0; 960], Scratch::new()), move |(samples, spectrum, scratch)| {
        mdct::forward(blocks, &[0.5; 120], samples, spectrum, scratch);
    })
}

fn inverse_mdct(name: &'static str, blocks: Blocks) -> Kernel {
    Kernel::new(name, (noise(960), [0.0; 1080], Scratch::new()), move |(spectrum, samples, scratch)| {
        mdct::inverse(blocks, &[0.5; 120], spectrum, samples, scratch);
    })
}

#[inline(always)]
fn one_pole<S: Simd>(simd: S, x: &[f32], out: &mut [f32]) {
    #[inline(always)]
    fn filter<S: Simd, V: Permute<S>>(simd: S, x: &[f32], out: &mut [f32]) {
        let mut filter = Recurrence::<V, true>::new(simd, 0.85);
        for (x, out) in x.chunks_exact(V::LEN).zip(out.chunks_exact_mut(V::LEN)) {
            filter.run(V::from_slice(simd, x)).store_slice(out);
        }
    }
    with_register!(S, filter(simd, x, out));
}
