//! The thorough search for pulses, with one surviving sequence in each lane of a vector.
//!
//! At each sample every survivor tries the two nearest pulses, and the cheaper half of those go on.

use fearless_simd::prelude::*;

use super::searcher::{BLOCK, Block, DEPTH, FLIP_SHIFT, FLIPPED, Rules, SHRUNK, SIGN, Searcher};
use super::shaping::SHAPING_ORDER;
use crate::dsp::permute::{Permute, sort};
use crate::dsp::simd::once;
use crate::silk::excitation::MAX_PULSE;

/// The cost of a lane that is out of the running.
const DEAD: f32 = 1e15;
/// A sort key is a cost whose lowest bits are the lane, and this bit for the larger pulse.
const LARGER: u32 = 16;

/// A pulse that each survivor might take.
struct Step<V> {
    cost: V,
    /// In units of the gain, and marked if it is [`FLIPPED`].
    excitation: V,
    /// The generator with the pulse added, as bits.
    seed: V,
}

impl Rules {
    /// The two pulses around the `ideal` excitation, the smaller first.
    #[inline(always)]
    fn options<S: Simd, V: Permute<S>>(&self, ideal: V, seeds: V::Bits, costs: V) -> [Step<V>; 2] {
        /// Adding this leaves an integer in the low bits, in two's complement.
        const ROUNDER: f32 = 12_582_912.0;
        let (simd, flip) = (ideal.token(), seeds & SIGN);
        let wanted = V::from_bits(ideal.to_bits() ^ flip) - self.offset;
        let (unit, size) = (V::from_bits(wanted.to_bits() & SIGN | 1f32.to_bits()), wanted.abs());
        // The price moves both choices towards zero.
        let lean = (0.5 * self.price / self.weight - SHRUNK).min(64.0);
        let smaller = (size.max(lean).min(f32::from(MAX_PULSE - 1) + lean) - lean).floor();
        let sign_price =
            wanted.simd_lt(0.0).select(V::splat(simd, self.sign_prices[0]), V::splat(simd, self.sign_prices[1]));
        let signed = smaller.mul_add(self.price, costs + sign_price);
        let (paid, levels) = (
            [smaller.simd_gt(0.0).select(signed, costs), signed + self.price],
            [(smaller - SHRUNK).max(0.0), smaller + (1.0 - SHRUNK)],
        );
        let pulses = [smaller.mul_add(unit, ROUNDER), smaller.mul_add(unit, unit + ROUNDER)];
        let mark = flip | flip >> FLIP_SHIFT;
        macro_rules! step {
            ($k:literal) => {
                Step {
                    cost: ((size - levels[$k]) * self.weight).mul_add(size - levels[$k], paid[$k]),
                    excitation: V::from_bits(levels[$k].mul_add(unit, self.offset).to_bits() & !FLIPPED ^ mark),
                    seed: V::from_bits(seeds - ROUNDER.to_bits() + pulses[$k].to_bits()),
                }
            };
        }
        [step!(0), step!(1)]
    }

    /// Gives each lane the `errors` of its parent and then the `newest`. Returns their sums for two samples on.
    #[inline(always)]
    fn advance<S: Simd, V: Permute<S>>(&self, errors: &mut [V; SHAPING_ORDER], newest: V, parents: V::Bits) -> [V; 2] {
        let mut sums = [V::splat(newest.token(), 0.0); 4];
        // The compiler does not unroll a loop this long by itself.
        macro_rules! each {
            ($($k:literal)+) => {$(
                errors[$k] = if $k == 0 { newest } else { errors[usize::saturating_sub($k, 1)].permute(parents) };
                if let Some(&weight) = self.synthesis.get($k + 1) {
                    sums[$k & 1] = errors[$k].mul_add(weight, sums[$k & 1]);
                }
                if let Some(&weight) = self.feedback.get($k + 1) {
                    sums[2 + ($k & 1)] = errors[$k].mul_add(weight, sums[2 + ($k & 1)]);
                }
            )+};
        }
        each!(23 22 21 20 19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0);
        [sums[0] + sums[1], sums[2] + sums[3]]
    }
}

/// One sample of each survivor.
#[derive(Clone, Copy)]
struct Trace<V> {
    /// The excitation in units of the gain, with the lane of the sample before in its lowest bits.
    excitation: V,
    error: V,
}

pub struct Trellis<S: Simd, V: Permute<S>> {
    /// The input less the output, newest first.
    errors: [V; SHAPING_ORDER],
    /// What those errors add to the synthesis filter's prediction and to the feedback, one and two samples on.
    /// The second sum lacks only the error to come, so that little of the filtering waits for the sort.
    next: [V; 2],
    after_next: [V; 2],
    costs: V,
    seeds: V::Bits,
    /// The lane that each survivor had at the end of each block, four bits each, the newest lowest.
    ancestry: V::Bits,
    /// The open blocks, in a ring.
    traces: [[Trace<V>; BLOCK]; DEPTH],
    searched: usize,
}

impl<S: Simd, V: Permute<S>> Trellis<S, V> {
    /// Starts with each of the four seeds, after these errors (oldest first).
    #[inline(always)]
    pub fn new(simd: S, past: &[f32]) -> Self {
        let (zero, lanes) = (V::splat(simd, 0.0), V::Bits::from_fn(simd, |lane| lane as u32));
        let mut trellis = Self {
            errors: [zero; SHAPING_ORDER],
            next: [zero; 2],
            after_next: [zero; 2],
            costs: lanes.simd_lt(4).select(zero, zero + DEAD),
            seeds: lanes,
            ancestry: lanes,
            traces: [[Trace { excitation: zero, error: zero }; BLOCK]; DEPTH],
            searched: 0,
        };
        for (errors, &error) in trellis.errors.iter_mut().zip(past.iter().rev()) {
            *errors = V::splat(simd, error);
        }
        trellis
    }
}

impl<S: Simd, V: Permute<S>> Searcher for Trellis<S, V> {
    fn adopt(&mut self, rules: &Rules) {
        once!(self.costs.token(), {
            for (filter, weights) in [&rules.synthesis[..], &rules.feedback].into_iter().enumerate() {
                let mut sums =
                    [self.errors[weights.len() - 1] * weights[weights.len() - 1], V::splat(self.costs.token(), 0.0)];
                for (error, weights) in self.errors.iter().zip(weights.windows(2)) {
                    sums = [error.mul_add(weights[0], sums[0]), error.mul_add(weights[1], sums[1])];
                }
                [self.next[filter], self.after_next[filter]] = sums;
            }
        })
    }

    fn search(&mut self, rules: &Rules, block: &Block) {
        once!(self.costs.token(), {
            let lanes = V::Bits::from_fn(self.costs.token(), |lane| lane as u32);
            let Self { mut costs, mut seeds, mut ancestry, mut next, mut after_next, .. } = *self;
            for ((trace, &residual), &ideal) in
                self.traces[self.searched % DEPTH].iter_mut().zip(&block.residual).zip(&block.ideal)
            {
                seeds = seeds * 196_314_165 + 907_633_515;
                let [smaller, larger] = rules.options::<S, V>(next[1] + ideal, seeds, costs);
                let keys = [smaller.cost.to_bits() & !31 | lanes, larger.cost.to_bits() & !31 | (lanes | LARGER)];
                let keys = sort::<S, V, true>(keys[0]).min(sort::<S, V, false>(keys[1]));

                let is_larger = (keys & LARGER).simd_eq(LARGER);
                let excitation = is_larger.select(larger.excitation.permute(keys), smaller.excitation.permute(keys));
                seeds = is_larger.select(larger.seed.permute(keys), smaller.seed.permute(keys)).to_bits();
                let error = excitation.mul_add(-rules.gain, (next[0] + residual).permute(keys));
                next = [
                    error.mul_add(rules.synthesis[0], after_next[0].permute(keys)),
                    error.mul_add(rules.feedback[0], after_next[1].permute(keys)),
                ];
                (costs, ancestry) = (V::from_bits(keys), V::from_bits(ancestry).permute(keys).to_bits());
                *trace = Trace { excitation: V::from_bits(excitation.to_bits() & !15 | keys & 15), error };
                after_next = rules.advance(&mut self.errors, error, keys);
            }
            (self.next, self.after_next) = (next, after_next);
            (self.costs, self.seeds, self.ancestry) = (costs - costs.reduce_min(), seeds, ancestry << 4 | lanes);
            self.searched += 1;
        })
    }

    /// The best survivor decides, and those that differ from it there are dropped.
    fn settle(&mut self, open: usize, excitation: &mut [f32], errors: &mut [f32]) -> u8 {
        once!(self.costs.token(), {
            let best = self.costs.simd_eq(0.0).to_bitmask().trailing_zeros() as usize % V::LEN;
            let ancestors = self.ancestry >> (4 * (open as u32 - 1)) & 15;
            let mut lane = ancestors.as_slice()[best];
            self.costs = ancestors.simd_eq(lane).select(self.costs, V::splat(self.costs.token(), DEAD));
            let traces = &self.traces[(self.searched - open) % DEPTH];
            for ((trace, excitation), error) in
                traces.iter().zip(&mut excitation[..BLOCK]).zip(&mut errors[..BLOCK]).rev()
            {
                let at = lane as usize % V::LEN;
                (*excitation, *error) = (trace.excitation.as_slice()[at], trace.error.as_slice()[at]);
                lane = excitation.to_bits() & 15;
            }
            lane as u8 % 4
        })
    }
}
