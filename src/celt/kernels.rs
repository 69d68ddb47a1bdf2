//! The kernels of this layer on typical inputs, for their benchmark.

use super::STANDARD;
use super::comb::{PitchFilter, REACH, Sweep};
use super::pvq::codebook::{index_of, size_or_overflow};
use super::pvq::{Codeword, PvqSearch, expand};
use crate::dsp::kernels::{Kernel, noise};
use crate::dsp::simd::with_simd;
use crate::dsp::test_signal::Random;

/// The vectors of one call.
const VECTORS: usize = 32;

pub fn all() -> Vec<Kernel> {
    let mut kernels = vec![
        expansion("PVQ expansion, 32 × 8 bins of 16 pulses", 8, 16),
        expansion("PVQ expansion, 32 × 24 bins of 6 pulses", 24, 6),
        search("PVQ search and index, 32 × 8 bins of 16 pulses", 8, 16),
        search("PVQ search and index, 32 × 24 bins of 6 pulses", 24, 6),
        Kernel::new("prefilter, 960", (noise(REACH + 968), [0.0; 968]), |(signal, out)| {
            with_simd!(simd => sweep().subtract(simd, signal, REACH, 960, out));
        }),
        Kernel::new("post-filter, 960", (noise(REACH + 968), noise(REACH + 968)), |(signal, out)| {
            out.copy_from_slice(signal);
            with_simd!(simd => sweep().feed_back(simd, out, REACH, 960));
        }),
    ];
    kernels.extend(super::shape::kernels::all());
    kernels
}

fn sweep() -> Sweep<'static> {
    let filter = |period| std::hint::black_box(PitchFilter { period, strength: 4, taps: 0 });
    Sweep { from: filter(200), to: filter(210), window: STANDARD.window() }
}

fn expansion(name: &'static str, len: u8, pulses: u8) -> Kernel {
    let mut random = Random(1);
    let size = size_or_overflow(len.into(), pulses.into()).unwrap();
    let codewords: [Codeword; VECTORS] = std::array::from_fn(|at| {
        let start = at as u16 * u16::from(len);
        Codeword { index: random.below(size), gain: 1.0, start, len, pulses, blocks: 1 }
    });
    Kernel::new(name, (codewords, [0.0; 800]), |(codewords, bins)| {
        bins.fill(0.0);
        with_simd!(simd => expand(simd, codewords, bins));
    })
}

fn search(name: &'static str, len: usize, pulses: usize) -> Kernel {
    Kernel::new(name, (noise(800), PvqSearch::new(), [0; VECTORS]), move |(bins, search, indices)| {
        with_simd!(simd => for (at, index) in indices.iter_mut().enumerate() {
            *index = index_of(simd, search.nearest(simd, &bins[at * len..], len, pulses), len, pulses);
        });
    })
}
