//! Finds the vector of a pyramid codebook that points most nearly along a target (RFC 6716 §5.3.8.1).

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

use super::MAX_BAND_BINS;
use crate::dsp::lanes::{first, indices, load, load_within};

const VECTORS: usize = MAX_BAND_BINS / 16;
/// Added to every magnitude, so that a target of zeros has a direction and nothing is denormal.
const BIAS: f32 = 1e-12;

/// Working memory.
pub struct Search {
    magnitudes: [[f32; 16]; VECTORS],
    counts: [[f32; 16]; VECTORS],
    found: [[i32; 16]; VECTORS],
}

impl Search {
    #[inline(always)]
    pub fn new() -> Self {
        Self { magnitudes: [[0.0; 16]; _], counts: [[0.0; 16]; _], found: [[0; 16]; _] }
    }

    /// The best vector of `len` values and `pulses` pulses for the start of `target`, which has slack after it.
    #[inline(always)]
    pub fn nearest<S: Simd>(&mut self, simd: S, target: &[f32], len: usize, pulses: usize) -> &[i32] {
        let vectors = len.div_ceil(16).min(VECTORS);
        if vectors == 1 && 4 * pulses >= 3 * len {
            round(simd, magnitudes(simd, target, 0, len), len, pulses).store_array(&mut self.counts[0]);
        } else {
            self.add_greedily(simd, target, len, pulses);
        }
        for (vector, (found, counts)) in self.found.iter_mut().zip(&self.counts).enumerate().take(vectors) {
            let counts = f32x16::load_array_ref(simd, counts).copysign(load(simd, target, 16 * vector));
            counts.to_int::<i32x16<S>>().store_array(found);
        }
        &self.found.as_flattened()[..len]
    }

    /// Adds one pulse at a time where it raises the correlation most.
    #[inline(always)]
    fn add_greedily<S: Simd>(&mut self, simd: S, target: &[f32], len: usize, pulses: usize) {
        let vectors = len.div_ceil(16).min(VECTORS);
        let (all_magnitudes, all_counts) = (&mut self.magnitudes[..vectors], &mut self.counts[..vectors]);
        let zero = f32x16::splat(simd, 0.0);
        let mut sum = zero;
        for (vector, out) in all_magnitudes.iter_mut().enumerate() {
            let magnitudes = magnitudes(simd, target, 16 * vector, len);
            sum += magnitudes;
            magnitudes.store_array(out);
        }
        // Scaling the target onto the pyramid and rounding down places the pulses that are certain.
        let (scale, mut sums) = ((pulses as i32 as f32 + 0.8) / sum.reduce_sum(), [zero; 3]);
        for (magnitudes, out) in all_magnitudes.iter().zip(&mut *all_counts) {
            let magnitudes = f32x16::load_array_ref(simd, magnitudes);
            let counts = whole_part(magnitudes * scale);
            sums = [sums[0] + counts, counts.mul_add(magnitudes, sums[1]), counts.mul_add(counts, sums[2])];
            counts.store_array(out);
        }
        let (placed, mut product, mut energy) = (sums[0].reduce_sum(), sums[1].reduce_sum(), sums[2].reduce_sum());
        let mut chosen = -1;
        for _ in placed as i32..pulses as i32 {
            energy += 1.0;
            let (mut best, mut places) = (i32x16::splat(simd, 0), indices(simd));
            for (magnitudes, counts) in all_magnitudes.iter().zip(&mut *all_counts) {
                // The last pulse is added here, to the whole vector, so that no load waits on a narrow store.
                let now = f32x16::load_array_ref(simd, counts) + places.simd_eq(chosen).select(zero + 1.0, zero);
                now.store_array(counts);
                let reach = f32x16::load_array_ref(simd, magnitudes) + product;
                let merit = reach * reach / now.mul_add(2.0, energy);
                best = best.max(with_place(merit, places));
                places += 16;
            }
            chosen = 255 - (best.reduce_max() & 255);
            let at = (chosen as usize).min(len - 1);
            product += all_magnitudes.as_flattened()[at];
            energy += 2.0 * all_counts.as_flattened()[at];
            chosen = at as i32;
        }
        if let Some(counts) = all_counts.as_flattened_mut().get_mut(chosen as usize) {
            *counts += 1.0;
        }
    }
}

/// The magnitudes of the vector at `at`, and zeros past `len`.
#[inline(always)]
fn magnitudes<S: Simd>(simd: S, target: &[f32], at: usize, len: usize) -> f32x16<S> {
    first(simd, len - at).select(load_within(simd, target, at, len).abs() + BIAS, f32x16::splat(simd, 0.0))
}

#[inline(always)]
fn whole_part<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    values.to_int::<i32x16<S>>().to_float()
}

/// Keys that order like the positive `values`, with each one's place in the low byte so that no two are equal.
#[inline(always)]
fn with_place<S: Simd>(values: f32x16<S>, places: i32x16<S>) -> i32x16<S> {
    (values.bitcast::<i32x16<S>>() | 255) - places
}

/// With many pulses the best vector is the target scaled and rounded: down, and then up where most is missing.
/// All of those are found at once, by ranking.
#[inline(always)]
fn round<S: Simd>(simd: S, magnitudes: f32x16<S>, len: usize, pulses: usize) -> f32x16<S> {
    let (zero, wanted) = (f32x16::splat(simd, 0.0), pulses as i32 as f32);
    let (scale, squares) = ((wanted + 1e-3) / magnitudes.reduce_sum(), magnitudes * magnitudes);
    let (scaled, per_energy, bins) = (magnitudes * scale, 1.0 / squares.reduce_sum(), len as i32 as f32);
    let counts = whole_part(scaled);
    // Rounding noise adds to the energy but not to the correlation, which favours the large values a little.
    let favour = 1.0 + 0.03 * (bins / wanted).powi(2) + 0.1 * bins * per_energy / (scale * scale);
    // An error in a value that dominates changes the length more than the direction, and so costs less.
    let weights = squares.mul_add(-0.48 * per_energy, 1.0);
    let missing = first(simd, len).select(scaled.mul_sub(favour, counts + 0.62).mul_add(weights, 1.0), zero);
    let (keys, mut ranks) = (with_place(missing, indices(simd)), i32x16::splat(simd, 0));
    for &key in keys.as_slice() {
        ranks = keys.simd_lt(key).select(ranks + 1, ranks);
    }
    ranks.simd_lt((wanted - counts.reduce_sum()) as i32).select(counts + 1.0, counts)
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
        let (x, y) = (|at: usize| f64::from(target[at]), |at: usize| f64::from(vector[at]));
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
                let (mut random, mut search, mut errors) = (Random(4), Search::new(), [0.0; 2]);
                for trial in 0..300 {
                    let target: Vec<f32> =
                        random.noise(len + 16, 1.0).iter().map(|x| x.powi(1 + 2 * (trial % 3))).collect();
                    let found = with_simd!(simd => search.nearest(simd, &target, len, pulses).to_vec());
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
            let found = with_simd!(simd => Search::new().nearest(simd, &[0.0; 224], len, pulses).to_vec());
            assert_eq!(found.iter().sum::<i32>(), pulses as i32);
        }
    }
}
