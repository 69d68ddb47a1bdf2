//! The five-tap LTP filters, all of them tried at once (RFC 6716 §4.2.7.6.2).

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16, i32x8};

use super::spectrum::PerSubframe;
use super::units::Q7;
use crate::dsp::lanes::{load, store};
use crate::dsp::lanewise::{Bound, keep};
use crate::dsp::math::{log2, nearest};
use crate::silk::MAX_SUBFRAMES;
use crate::silk::symbols::cost;
use crate::silk::tables::pitch::{LTP_FILTER, LTP_TAPS_Q7, PERIODICITY};

/// Where each codebook starts among the lanes.
const STARTS: [usize; 3] = [0, 16, 32];
const LANES: usize = 64;
/// Savings are compared in these parts of a bit.
const KEY_UNITS: usize = 64;
/// The distinct products of the target and the five source samples.
const TERMS: usize = 5 + 15;
/// The two taps of each product of source samples. Taps count from the oldest sample.
#[rustfmt::skip]
const PAIRS: [(usize, usize); 15] = [
    (0, 0), (1, 1), (2, 2), (3, 3), (4, 4), (0, 1), (1, 2), (2, 3), (3, 4), (0, 2), (1, 3), (2, 4), (0, 3), (1, 4), (0, 4),
];

/// What each term adds to the energy that each filter leaves, and then each filter's bits.
static FACTORS: [[f32; LANES]; TERMS + 1] = {
    let mut table = [[0.0; LANES]; TERMS + 1];
    let mut lane = 0;
    while lane < LANES {
        let codebook = if lane < STARTS[2] { lane / 16 } else { 2 };
        let filter = (lane - STARTS[codebook]) % LTP_TAPS_Q7[codebook].len();
        let taps = LTP_TAPS_Q7[codebook][filter];
        let mut term = 0;
        while term < TERMS {
            table[term][lane] = if term < 5 {
                taps[4 - term] as f32 / (-0.5 * Q7)
            } else {
                let (i, j) = PAIRS[term - 5];
                taps[4 - i] as f32 * taps[4 - j] as f32 / if i == j { Q7 * Q7 } else { 0.5 * Q7 * Q7 }
            };
            term += 1;
        }
        table[TERMS][lane] = cost(filter, LTP_FILTER[codebook]);
        lane = lane + 1;
    }
    table
};

/// The terms of one subframe at one lag.
pub struct Correlations([f32; TERMS]);

impl Correlations {
    /// `source` starts at the oldest sample that the first of `target` is predicted from.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, target: &[f32], source: &[f32], len: usize) -> Self {
        debug_assert!(source.len() >= len + 4);
        // With eight lanes, all sums stay in registers.
        let mut sums = [[f32x8::splat(simd, 0.0); 5]; 2];
        for at in (0..len).step_by(8) {
            let source = &source[at..at + 12];
            let is_within = i32x8::from_fn(simd, |lane| lane as i32).simd_lt((len - at) as i32);
            for (sums, factor) in sums.iter_mut().zip([&target[at..at + 8], &source[..8]]) {
                let factor = keep(is_within, f32x8::from_slice(simd, factor));
                for (tap, sum) in sums.iter_mut().enumerate() {
                    *sum = f32x8::from_slice(simd, &source[tap..tap + 8]).mul_add(factor, *sum);
                }
            }
        }
        let [with_target, with_oldest] = sums;
        let mut terms = [0.0; TERMS];
        let head = &source[..4];
        let tail = &source[len..len + 4];
        for tap in 0..5 {
            terms[tap] = with_target[tap].reduce_sum();
        }
        // Along a diagonal, each sum is the last with one product gained and one lost.
        for (term, (i, j)) in (5..TERMS).zip(PAIRS) {
            terms[term] = match i {
                0 => with_oldest[j].reduce_sum(),
                _ => terms[term - 1] + tail[i - 1] * tail[j - 1] - head[i - 1] * head[j - 1],
            };
        }
        Self(terms)
    }

    /// Adds a `share` of the source that predicts nothing.
    #[inline(always)]
    pub fn distrust(&mut self, share: f32) {
        self.0[5..].iter_mut().for_each(|term| *term *= 1.0 + share);
    }
}

/// The best filter of one codebook for one subframe.
#[derive(Clone, Copy, Default)]
pub struct Filter {
    index: u8,
    /// Bits, after its own.
    saving: f32,
    /// The energy that it leaves.
    left: f32,
}

/// One of each codebook.
pub type Filters = [Filter; 3];

impl Correlations {
    /// `energy` is what the subframe of `len` samples has without prediction.
    #[inline(always)]
    pub fn best_filters<S: Simd>(&self, simd: S, energy: f32, len: usize) -> Filters {
        let mut changes = [f32x16::splat(simd, 0.0); LANES / 16];
        for (factors, &term) in FACTORS.iter().zip(&self.0) {
            for (vector, change) in changes.iter_mut().enumerate() {
                *change = load(simd, factors, 16 * vector).mul_add(term, *change);
            }
        }
        let mut shares = [0.0; LANES];
        for (vector, change) in changes.into_iter().enumerate() {
            store(change.mul_add(1.0 / energy, 1.0).at_least(1e-3).at_most(1e3), &mut shares, 16 * vector);
        }
        // Bits in fixed point, above the lane that they belong to.
        let mut keys = [0; LANES];
        let worth = 0.5 * len as f32;
        for (lane, (key, (&share, bits))) in keys.iter_mut().zip(shares.iter().zip(&FACTORS[TERMS])).enumerate() {
            *key = nearest(KEY_UNITS as f32 * (worth * log2(share) + bits)) * LANES as i32 + lane as i32;
        }
        let mut filters = Filters::default();
        for (codebook, filter) in filters.iter_mut().enumerate() {
            let best = keys[STARTS[codebook]..][..LTP_TAPS_Q7[codebook].len()]
                .iter()
                .fold(i32::MAX, |best, &key| best.min(key));
            let lane = best as usize % LANES;
            let saving = -best as f32 / (KEY_UNITS * LANES) as f32;
            *filter = Filter { index: (lane - STARTS[codebook]) as u8, saving, left: shares[lane] * energy };
        }
        filters
    }
}

/// The filters of a frame, which are all of one codebook.
pub struct FilterChoice {
    pub periodicity: u8,
    pub filters: [u8; MAX_SUBFRAMES],
    /// Bits, after those of the filters.
    pub saving: f32,
    /// The energy left in each subframe.
    pub left: PerSubframe,
}

impl FilterChoice {
    /// Takes the codebook that saves most over the `subframes`.
    pub fn new(subframes: &[Filters]) -> Self {
        let savings: [f32; 3] = std::array::from_fn(|codebook| {
            subframes.iter().map(|filters| filters[codebook].saving).sum::<f32>() - cost(codebook, &PERIODICITY)
        });
        let best = (1..3).fold(0, |best, codebook| if savings[codebook] > savings[best] { codebook } else { best });
        let mut choice = Self { periodicity: best as u8, filters: [0; _], saving: savings[best], left: [1.0; _] };
        for (subframe, filters) in subframes.iter().enumerate() {
            choice.filters[subframe] = filters[best].index;
            choice.left[subframe] = filters[best].left;
        }
        choice
    }
}
