//! The PVQ search: finds the vector of a codebook that points most nearly along a target (RFC 6716 §5.3.8.1).

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};

use super::{MAX_BAND_BINS, fitted};
use crate::dsp::lanewise::keep;

/// Added to every magnitude, so that a target of zeros has a direction and nothing is denormal.
const TINY: f32 = 1e-12;
/// 1.5·2²³. Adding it rounds to an integer, and leaves that in the low bits in two's complement.
const ROUNDER: f32 = 12_582_912.0;
/// The low bits of a key, which hold its place.
const PLACE_MASK: u32 = 0xFF;
/// The longest target that [`round`] takes: one vector.
const LONGEST_ROUNDED: usize = 16;
/// In pulses. It keeps the scaled target from adding up to just under the number wanted.
const ROUNDING_MARGIN: f32 = 1e-3;

/// A vector of floats of any width.
trait Floats<S: Simd>: SimdFloat<S, Element = f32> {}
impl<S: Simd, V: SimdFloat<S, Element = f32>> Floats<S> for V {}

/// Working memory.
pub struct PvqSearch {
    magnitudes: [f32; MAX_BAND_BINS],
    counts: [f32; MAX_BAND_BINS],
    signed_counts: [u32; MAX_BAND_BINS],
}

impl PvqSearch {
    #[inline(always)]
    pub fn new() -> Self {
        Self { magnitudes: [0.0; _], counts: [0.0; _], signed_counts: [0; _] }
    }

    /// The best vector of `len` values and `pulses` pulses for the start of `target`, which has slack after it.
    /// Zeros follow it up to a multiple of eight.
    #[inline(always)]
    pub fn nearest<S: Simd>(&mut self, simd: S, target: &[f32], len: usize, pulses: usize) -> &[i32] {
        debug_assert!((2..=MAX_BAND_BINS).contains(&len) && pulses > 0);
        // Most vectors are short, so none is taken wider than a register unless it needs to be.
        if const { S::f32s::LEN >= 16 } {
            self.search::<S, f32x16<S>>(simd, target, len, pulses);
        } else {
            self.search::<S, f32x8<S>>(simd, target, len, pulses);
        }
        bytemuck::cast_slice(&self.signed_counts[..len.next_multiple_of(8)])
    }

    #[inline(always)]
    fn search<S: Simd, V: Floats<S>>(&mut self, simd: S, target: &[f32], len: usize, pulses: usize) {
        if len > LONGEST_ROUNDED || 4 * pulses < fitted::ROUNDING_DENSITY * len {
            self.add_greedily::<S, V>(simd, target, len, pulses);
        } else if len <= 8 {
            let counts = round::<S, f32x8<S>>(simd, target, len, pulses);
            counts.combine(counts).store_slice(&mut self.counts[..16]);
        } else {
            round::<S, f32x16<S>>(simd, target, len, pulses).store_slice(&mut self.counts[..16]);
        }
        let vectors = self.signed_counts.chunks_exact_mut(V::LEN).zip(self.counts.chunks_exact(V::LEN));
        for ((signed_counts, counts), target) in
            vectors.zip(target[..len.next_multiple_of(V::LEN)].chunks_exact(V::LEN))
        {
            let signed = V::from_slice(simd, counts).copysign(V::from_slice(simd, target));
            ((signed + ROUNDER).to_bits() - ROUNDER.to_bits()).store_slice(signed_counts);
        }
    }

    /// Adds one pulse at a time where it raises the correlation most.
    #[inline(always)]
    fn add_greedily<S: Simd, V: Floats<S>>(&mut self, simd: S, target: &[f32], len: usize, pulses: usize) {
        let all_magnitudes = &mut self.magnitudes[..len.next_multiple_of(V::LEN)];
        let all_counts = &mut self.counts[..all_magnitudes.len()];
        let zero = V::splat(simd, 0.0);
        let mut sum = zero;
        for (vector, out) in all_magnitudes.chunks_exact_mut(V::LEN).enumerate() {
            let magnitudes = magnitudes::<S, V>(simd, target, V::LEN * vector, len);
            sum += magnitudes;
            magnitudes.store_slice(out);
        }
        // Scaling the target onto the pyramid and rounding down places the pulses that are certain.
        let scale = (pulses as i32 as f32 + fitted::PROJECTION_EXCESS) / sum.reduce_sum();
        // Of the counts, of their products with the target, and of their squares.
        let mut sums = [zero; 3];
        for (magnitudes, out) in all_magnitudes.chunks_exact(V::LEN).zip(all_counts.chunks_exact_mut(V::LEN)) {
            let magnitudes = V::from_slice(simd, magnitudes);
            let counts = whole_part(magnitudes * scale);
            sums = [sums[0] + counts, counts.mul_add(magnitudes, sums[1]), counts.mul_add(counts, sums[2])];
            counts.store_slice(out);
        }
        let placed = sums[0].reduce_sum();
        let mut product = sums[1].reduce_sum();
        let mut energy = sums[2].reduce_sum();
        let mut chosen = u32::MAX;
        for _ in placed as i32..pulses as i32 {
            energy += 1.0;
            let mut places = V::Bits::from_fn(simd, |lane| lane as u32);
            let mut best = V::Bits::splat(simd, 0);
            for (magnitudes, counts) in all_magnitudes.chunks_exact(V::LEN).zip(all_counts.chunks_exact_mut(V::LEN)) {
                // The last pulse is added here, to the whole vector, so that no load waits on a narrow store.
                let now = V::from_slice(simd, counts) + keep(places.simd_eq(chosen), zero + 1.0);
                now.store_slice(counts);
                let next_product = V::from_slice(simd, magnitudes) + product;
                let merit = next_product * next_product / now.mul_add(2.0, energy);
                best = best.max(with_place(merit, places));
                places += V::LEN as u32;
            }
            let at = (PLACE_MASK as usize - (best.reduce_max() & PLACE_MASK) as usize).min(len - 1);
            product += all_magnitudes[at];
            energy += 2.0 * all_counts[at];
            chosen = at as u32;
        }
        if let Some(counts) = all_counts.get_mut(chosen as usize) {
            *counts += 1.0;
        }
    }
}

/// The first `count` lanes of `values`, and zeros in the others.
#[inline(always)]
fn first<S: Simd, V: Floats<S>>(values: V, count: usize) -> V {
    let lanes = V::from_fn(values.token(), |lane| lane as f32);
    keep(lanes.simd_lt(count as i32 as f32), values)
}

/// The magnitudes of the vector at `at`, and zeros past `len`.
#[inline(always)]
fn magnitudes<S: Simd, V: Floats<S>>(simd: S, target: &[f32], at: usize, len: usize) -> V {
    first(V::from_slice(simd, &target[at..at + V::LEN]).abs() + TINY, len - at)
}

/// Rounds down what is not negative. A whole number can come out one less.
#[inline(always)]
fn whole_part<S: Simd, V: Floats<S>>(values: V) -> V {
    values - 0.5 + ROUNDER - ROUNDER
}

/// Keys that order like the positive `values`, with each one's place in the low byte so that no two are equal.
#[inline(always)]
fn with_place<S: Simd, V: Floats<S>>(values: V, places: V::Bits) -> V::Bits {
    (values.to_bits() | PLACE_MASK) - places
}

/// With many pulses the best vector is the target scaled and rounded: down, and then up where most is missing.
/// All of those are found at once, by ranking.
#[inline(always)]
fn round<S: Simd, V: Floats<S>>(simd: S, target: &[f32], len: usize, pulses: usize) -> V {
    let magnitudes = magnitudes::<S, V>(simd, target, 0, len);
    let wanted = pulses as i32 as f32;
    let scale = (wanted + ROUNDING_MARGIN) / magnitudes.reduce_sum();
    let squares = magnitudes * magnitudes;
    let scaled = magnitudes * scale;
    let per_energy = 1.0 / squares.reduce_sum();
    let bins = len as i32 as f32;
    let counts = whole_part(scaled);
    // Rounding noise adds to the energy but not to the correlation, which favours the large values a little.
    let favour = 1.0
        + fitted::SPARSE_FAVOUR * (bins / wanted).powi(2)
        + fitted::NOISE_FAVOUR * bins * per_energy / (scale * scale);
    // An error in a value that dominates changes the length more than the direction, and so costs less.
    let weights = squares.mul_add(-fitted::DOMINANCE_DISCOUNT * per_energy, 1.0);
    let shortfall = scaled.mul_sub(favour, counts + fitted::NEUTRAL_FRACTION);
    // The offsets keep every key positive, and put the lanes past `len` last.
    let missing = first(shortfall.mul_add(weights, 1.0), len) + 1.0;
    let keys = V::from_bits(with_place(missing, V::Bits::from_fn(simd, |lane| lane as u32)));
    // A mask that is set is -1.
    let mut ranks = V::Bits::splat(simd, 0);
    for &key in keys.as_slice() {
        ranks -= keep(keys.simd_lt(key), V::splat(simd, f32::from_bits(u32::MAX))).to_bits();
    }
    let unplaced = (wanted - counts.reduce_sum()) as i32 as u32;
    ranks.simd_lt(unplaced).select(counts + 1.0, counts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::Random;

    /// The squared sine of the angle between the two.
    fn error(target: &[f32], vector: &[i32]) -> f64 {
        let dot =
            |x: &dyn Fn(usize) -> f64, y: &dyn Fn(usize) -> f64| (0..vector.len()).map(|at| x(at) * y(at)).sum::<f64>();
        let x = |at: usize| f64::from(target[at]);
        let y = |at: usize| f64::from(vector[at]);
        1.0 - dot(&x, &y) * dot(&x, &y).abs() / (dot(&x, &x) * dot(&y, &y))
    }

    /// Moves single pulses for as long as that helps.
    fn polish(target: &[f32], mut vector: Vec<i32>) -> Vec<i32> {
        let len = vector.len();
        let moved = |vector: &[i32], pair: usize| {
            let mut vector = vector.to_vec();
            let removed = vector[pair / len].signum();
            vector[pair / len] -= removed;
            vector[pair % len] += removed.abs() * target[pair % len].signum() as i32;
            vector
        };
        while let Some(better) = (0..len * len)
            .map(|pair| moved(&vector, pair))
            .find(|next| error(target, next) < error(target, &vector) - 1e-9)
        {
            vector = better;
        }
        vector
    }

    #[test]
    fn the_search_is_within_a_twentieth_of_a_decibel_of_a_local_optimum() {
        for (len, pulses) in [(2, 128), (4, 9), (8, 3), (8, 6), (8, 30), (12, 8), (16, 12), (18, 10), (24, 5), (44, 6)]
        {
            for_each_level(|level| {
                let mut random = Random(4);
                let mut search = PvqSearch::new();
                let mut errors = [0.0; 2];
                for trial in 0..300 {
                    let target: Vec<f32> =
                        random.noise(len + 16, 1.0).iter().map(|x| x.powi(1 + 2 * (trial % 3))).collect();
                    let found = with_simd!(simd => search.nearest(simd, &target, len, pulses)[..len].to_vec());
                    assert_eq!(found.iter().map(|value| value.unsigned_abs() as usize).sum::<usize>(), pulses);
                    errors = [errors[0] + error(&target, &found), errors[1] + error(&target, &polish(&target, found))];
                }
                assert!(10.0 * (errors[0] / errors[1]).log10() < 0.05, "{level} {len} {pulses} {errors:?}");
            });
        }
    }

    #[test]
    fn a_target_of_zeros_still_takes_every_pulse() {
        for (len, pulses) in [(3, 100), (16, 12), (17, 11), (208, 4)] {
            let found = with_simd!(simd => PvqSearch::new().nearest(simd, &[0.0; 224], len, pulses).to_vec());
            assert_eq!(found.iter().sum::<i32>(), pulses as i32);
        }
    }
}
