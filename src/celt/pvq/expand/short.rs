//! Expands short vectors side by side, a lane for each.
//!
//! All lanes of a batch take the value that is equally far from their vector's end, so they search the same row of U.
//! That is done by comparing with all of the row, which needs no lookup by lane and no branch on a value.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16};

use super::{Codeword, MAX_CODEWORDS};
use crate::celt::pvq::MAX_PULSES;
use crate::celt::pvq::codebook::positive;
use crate::dsp::lanes::{self, SLACK};
use crate::dsp::lanewise::{Bound, keep};
use crate::dsp::simd::with_register;
use crate::dsp::table::{Computed, computed};

/// The longest vector that is short.
pub const MAX_LEN: usize = 16;
/// The most lanes at any level.
const MAX_LANES: usize = 16;
/// Indices are kept with this added, so that they compare as signed numbers.
const BIAS: u32 = 1 << 31;

/// What it means for a value that it leaves at least k pulses to the n - 1 after it.
#[derive(Clone, Copy)]
struct Rung {
    /// It does if the index, without its sign, is above this: U(n, k) less one, biased.
    bound: i32,
    /// What U(n, k) and U(n - 1, k + 1) rise by from the rung below.
    rise: u32,
    next_rise: u32,
}

/// The rungs that are tried at a time.
const RUN: usize = 4;

/// By n, and by k from 1.
static RUNGS: Computed<[[Rung; MAX_PULSES]; MAX_LEN + 1]> = computed!({
    let mut rungs = [[Rung { bound: 0, rise: 0, next_rise: 0 }; _]; _];
    let mut at = MAX_PULSES;
    while at < (MAX_LEN + 1) * MAX_PULSES {
        let n = at / MAX_PULSES;
        let k = at % MAX_PULSES + 1;
        rungs[n][k - 1] = Rung {
            bound: (positive(n, k) - 1).wrapping_add(BIAS) as i32,
            rise: positive(n, k) - positive(n, k - 1),
            next_rise: positive(n - 1, k + 1) - positive(n - 1, k),
        };
        at += 1;
    }
    rungs
});

/// A field of each codeword, with room for a last batch.
type Column<T> = [T; MAX_CODEWORDS + MAX_LANES];

/// Codewords by falling length.
struct Columns {
    indices: Column<u32>,
    /// U(len, pulses + 1): the index of the first vector that starts with a negative value.
    first_negatives: Column<u32>,
    /// The start, above the length, above the pulses.
    places: Column<u32>,
    gains: Column<f32>,
}

/// Writes the vectors of the `chosen` codewords, whose lengths fall, into `bins`.
#[inline(always)]
pub fn expand<S: Simd>(simd: S, codewords: &[Codeword], chosen: &[u8], bins: &mut [f32]) {
    let mut columns = Columns { indices: [0; _], first_negatives: [0; _], places: [0; _], gains: [0.0; _] };
    for (at, &chosen) in (0..MAX_CODEWORDS).zip(chosen) {
        let Codeword { index, start, len, pulses, gain, .. } = codewords[usize::from(chosen)];
        columns.indices[at] = index;
        columns.first_negatives[at] = positive(len.into(), usize::from(pulses) + 1);
        columns.places[at] = u32::from(start) << 16 | u32::from(len) << 8 | u32::from(pulses);
        columns.gains[at] = gain;
    }
    with_register!(S, expand_batches(simd, &columns, chosen.len(), bins));
}

#[inline(always)]
fn expand_batches<S: Simd, V: Lanes<S>>(simd: S, columns: &Columns, count: usize, bins: &mut [f32]) {
    let mut vectors = [0.0; MAX_LANES * MAX_LEN + SLACK];
    for first in (0..count).step_by(V::LEN) {
        transpose(columns.rows::<S, V>(simd, first), &mut vectors);
        for (lane, &place) in columns.places[first..count.min(first + V::LEN)].iter().enumerate() {
            let len = usize::from((place >> 8) as u8);
            let vector = lanes::load(simd, &vectors, (lane + 1) * MAX_LEN - len);
            lanes::store_within(simd, vector, &mut bins[(place >> 16) as usize..], 0, len);
        }
    }
}

impl Columns {
    /// The vectors of the batch from `first` at their norms, each ending in the last row.
    #[inline(always)]
    fn rows<S: Simd, V: Lanes<S>>(&self, simd: S, first: usize) -> [V; MAX_LEN] {
        let places: V::Ints = load::<S, V>(simd, &self.places[first..]);
        let lens = (places >> 8) & 0xFF;
        let zero = V::Ints::splat(simd, 0);
        let mut index = load::<S, V>(simd, &self.indices[first..]) ^ BIAS as i32;
        let mut first_negative = load::<S, V>(simd, &self.first_negatives[first..]);
        let mut pulses = places & 0xFF;
        let mut rows = [V::splat(simd, 0.0); MAX_LEN];
        let mut energy = V::splat(simd, 0.0);
        let longest = usize::from((self.places[first] >> 8) as u8).min(MAX_LEN);
        for n in (3..longest + 1).rev() {
            let has_begun = lens.simd_gt(n as i32 - 1);
            // The pulses at the start bound the search sooner, and those that are left more closely.
            let bound = if cfg!(target_arch = "wasm32") { pulses } else { places & 0xFF };
            let most_pulses = keep(has_begun, bound).reduce_max() as usize;
            let is_positive = (first_negative ^ BIAS as i32).simd_gt(index);
            let unsigned = is_positive.select(index, index - first_negative);
            let [reached, passed, next_negative] = climb::<S, V>(simd, n, unsigned, most_pulses);
            let left = has_begun.select(reached, pulses);
            let value = V::from_ints(is_positive.select(pulses - left, left - pulses));
            rows[MAX_LEN - n] = value;
            energy = value.mul_add(value, energy);
            pulses = left;
            index = has_begun.select(unsigned - passed, index);
            first_negative = has_begun.select(next_negative, first_negative);
        }
        // U(2, k) is 2k - 1.
        let index = index ^ BIAS as i32;
        let is_positive = first_negative.simd_gt(index);
        let unsigned = is_positive.select(index, index - first_negative);
        let left = (unsigned + 1) >> 1;
        let second_last = V::from_ints(is_positive.select(pulses - left, left - pulses));
        let last = V::from_ints((unsigned & 1).simd_eq(1).select(left, zero - left));
        rows[MAX_LEN - 2] = second_last;
        rows[MAX_LEN - 1] = last;
        // Only a lane without a codeword has less than one.
        let energy = last.mul_add(last, second_last.mul_add(second_last, energy)).at_least(1.0);
        let gain = V::from_slice(simd, &self.gains[first..][..V::LEN]) / energy.sqrt();
        for row in &mut rows {
            *row *= gain;
        }
        rows
    }
}

/// For a value that `n` - 1 follow, by its biased and `unsigned` index: the pulses that it leaves to them, the U of
/// those, and the next value's first negative index.
#[inline(always)]
fn climb<S: Simd, V: Lanes<S>>(simd: S, n: usize, unsigned: V::Ints, most_pulses: usize) -> [V::Ints; 3] {
    let zero = V::Ints::splat(simd, 0);
    let runs = RUNGS[n].as_chunks::<RUN>().0.iter().take(most_pulses.div_ceil(RUN));
    // WebAssembly takes three instructions to load each number of a rung, so there it is quicker to count and look up.
    if cfg!(target_arch = "wasm32") {
        let mut counts = [zero; RUN];
        for rungs in runs {
            for (count, rung) in counts.iter_mut().zip(rungs) {
                *count -= keep(unsigned.simd_gt(rung.bound), zero - 1);
            }
        }
        let left = (counts[0] + counts[1]) + (counts[2] + counts[3]);
        let u = |n: usize, more: usize| {
            V::Ints::from_fn(simd, |lane| positive(n, usize::from(left[lane] as u8) + more) as i32)
        };
        return [left, u(n, 0), u(n - 1, 1)];
    }
    // Twice, for shorter chains.
    let mut sums = [[zero; 3]; 2];
    for rungs in runs {
        for (at, rung) in rungs.iter().enumerate() {
            let is_reached = unsigned.simd_gt(rung.bound);
            for (sum, rise) in sums[at % 2].iter_mut().zip([1, rung.rise, rung.next_rise]) {
                *sum += is_reached.select(V::Ints::splat(simd, rise as i32), zero);
            }
        }
    }
    [sums[0][0] + sums[1][0], sums[0][1] + sums[1][1], sums[0][2] + sums[1][2] + 1]
}

/// A vector of floats, and the one of integers that is as wide.
trait Lanes<S: Simd>: SimdFloat<S, Element = f32> {
    type Ints: SimdInt<S, Element = i32>;
    fn from_ints(ints: Self::Ints) -> Self;
}

macro_rules! lanes_of {
    ($($floats:ident $ints:ident),*) => {$(
        impl<S: Simd> Lanes<S> for $floats<S> {
            type Ints = fearless_simd::$ints<S>;
            #[inline(always)]
            fn from_ints(ints: Self::Ints) -> Self {
                ints.to_float()
            }
        }
    )*};
}
lanes_of!(f32x4 i32x4, f32x8 i32x8, f32x16 i32x16);

#[inline(always)]
fn load<S: Simd, V: Lanes<S>>(simd: S, column: &[u32]) -> V::Ints {
    V::Ints::from_slice(simd, bytemuck::cast_slice(&column[..V::LEN]))
}

/// Puts the values of each lane one after the other in `out`, by perfect shuffles.
#[inline(always)]
fn transpose<S: Simd, V: Lanes<S>>(mut rows: [V; MAX_LEN], out: &mut [f32]) {
    for _ in 0..MAX_LEN.ilog2() {
        let before = rows;
        for at in 0..MAX_LEN / 2 {
            (rows[2 * at], rows[2 * at + 1]) = before[at].interleave(before[at + MAX_LEN / 2]);
        }
    }
    for (row, out) in rows.iter().zip(out.chunks_exact_mut(V::LEN)) {
        row.store_slice(out);
    }
}
