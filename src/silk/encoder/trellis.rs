//! The search for pulses, with one surviving sequence in each lane of a vector.
//!
//! At each sample every survivor tries the two nearest pulses, and the cheaper half of those go on. The cost is the
//! squared error behind the shaping filter, plus a price for the bits. As the output is the input less the error,
//! the past errors are all that a survivor needs for both the synthesis filter and the shaping filter.

use fearless_simd::prelude::*;

use crate::dsp::math::nearest;
use crate::dsp::permute::{Permute, sort};
use crate::silk::MAX_ORDER;
use crate::silk::excitation::{MAX_PULSE, SHRINK};

/// Samples between the moments at which old decisions become final.
pub const BLOCK: usize = 10;
/// The most blocks that are open at once.
pub const DEPTH: usize = 5;
/// The cost of a lane that is out of the running.
const DEAD: f32 = 1e15;
/// A sort key is a cost whose lowest bits are the lane, and this bit for the larger pulse.
const LARGER: u32 = 16;
/// This bit of an excitation says that the generator turned its sign (RFC 6716 §4.2.7.8.6).
const FLIPPED: u32 = 16;
const SIGN: u32 = 1 << 31;

/// What holds for one subframe.
pub struct Rules<const ORDER: usize> {
    /// The synthesis filter's weights.
    pub synthesis: [f32; MAX_ORDER],
    /// How past errors move the ideal excitation, in units of the gain.
    pub feedback: [f32; ORDER],
    pub gain: f32,
    pub offset: f32,
    /// The cost of an error of one gain.
    pub weight: f32,
    /// The cost of each unit of a pulse, and what a negative and a positive sign add.
    pub price: f32,
    pub sign_prices: [f32; 2],
}

/// A pulse that each survivor might take.
struct Step<V> {
    cost: V,
    /// In units of the gain, and marked if it is [`FLIPPED`].
    excitation: V,
    /// The generator with the pulse added, as bits.
    seed: V,
}

impl<const ORDER: usize> Rules<ORDER> {
    /// The two pulses around the `ideal` excitation, the smaller first.
    #[inline(always)]
    fn options<S: Simd, V: Permute<S>>(&self, ideal: V, seeds: V::Bits, costs: V) -> [Step<V>; 2] {
        /// Adding this leaves an integer in the low bits, in two's complement.
        const ROUNDER: f32 = 12_582_912.0;
        let (simd, shrink, flip) = (ideal.token(), SHRINK as f32 / 1024.0, seeds & SIGN);
        let wanted = V::from_bits(ideal.to_bits() ^ flip) - self.offset;
        let (unit, size) = (V::from_bits(wanted.to_bits() & SIGN | 1f32.to_bits()), wanted.abs());
        // The price moves both choices towards zero.
        let lean = (0.5 * self.price / self.weight - shrink).min(64.0);
        let smaller = (size.max(lean).min(f32::from(MAX_PULSE - 1) + lean) - lean).floor();
        let sign_price =
            wanted.simd_lt(0.0).select(V::splat(simd, self.sign_prices[0]), V::splat(simd, self.sign_prices[1]));
        let signed = smaller.mul_add(self.price, costs + sign_price);
        let (paid, levels) = (
            [smaller.simd_gt(0.0).select(signed, costs), signed + self.price],
            [(smaller - shrink).max(0.0), smaller + (1.0 - shrink)],
        );
        let pulses = [smaller.mul_add(unit, ROUNDER), smaller.mul_add(unit, unit + ROUNDER)];
        let mark = flip | flip >> (SIGN / FLIPPED).ilog2();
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
    fn advance<S: Simd, V: Permute<S>>(&self, errors: &mut [V; ORDER], newest: V, parents: V::Bits) -> [V; 2] {
        let mut sums = [V::splat(newest.token(), 0.0); 4];
        // The compiler does not unroll a loop this long by itself.
        macro_rules! each {
            ($($k:literal)+) => {$(
                if $k < ORDER {
                    errors[$k % ORDER] = if $k == 0 { newest } else { errors[($k + ORDER - 1) % ORDER].permute(parents) };
                    if let Some(&weight) = self.synthesis.get($k + 1) {
                        sums[$k % 2] = errors[$k % ORDER].mul_add(weight, sums[$k % 2]);
                    }
                    if let Some(&weight) = self.feedback.get($k + 1) {
                        sums[2 + $k % 2] = errors[$k % ORDER].mul_add(weight, sums[2 + $k % 2]);
                    }
                }
            )+};
        }
        each!(23 22 21 20 19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0);
        [sums[0] + sums[1], sums[2] + sums[3]]
    }
}

/// The pulse behind a settled `excitation`.
#[inline(always)]
pub fn pulse_of(excitation: f32, offset: f32) -> i16 {
    let unflipped = f32::from_bits(excitation.to_bits() ^ (excitation.to_bits() & FLIPPED) << (SIGN / FLIPPED).ilog2());
    nearest(unflipped - offset) as i16
}

/// One sample of each survivor.
#[derive(Clone, Copy)]
struct Trace<V> {
    /// The excitation in units of the gain, with the lane of the sample before in its lowest bits.
    excitation: V,
    error: V,
}

pub struct Trellis<S: Simd, V: Permute<S>, const ORDER: usize> {
    /// The input less the output, newest first.
    errors: [V; ORDER],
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
    /// Blocks searched, and blocks made final.
    searched: usize,
    settled: usize,
}

impl<S: Simd, V: Permute<S>, const ORDER: usize> Trellis<S, V, ORDER> {
    /// Starts with each of the four seeds, after these errors (oldest first).
    #[inline(always)]
    pub fn new(simd: S, past: &[f32]) -> Self {
        let zero = V::splat(simd, 0.0);
        let mut errors = [zero; ORDER];
        for (errors, &error) in errors.iter_mut().zip(past.iter().rev()) {
            *errors = V::splat(simd, error);
        }
        let lanes = V::Bits::from_fn(simd, |lane| lane as u32);
        let costs = lanes.simd_lt(4).select(zero, zero + DEAD);
        let traces = [[Trace { excitation: zero, error: zero }; BLOCK]; DEPTH];
        Self {
            errors,
            next: [zero; 2],
            after_next: [zero; 2],
            costs,
            seeds: lanes,
            ancestry: lanes,
            traces,
            searched: 0,
            settled: 0,
        }
    }

    /// The blocks that are searched but not final.
    #[inline(always)]
    pub fn open(&self) -> usize {
        self.searched - self.settled
    }

    /// Prepares for blocks under new `rules`.
    #[inline(always)]
    pub fn adopt(&mut self, rules: &Rules<ORDER>) {
        let zero = V::splat(self.costs.token(), 0.0);
        (self.next, self.after_next) = ([zero; 2], [zero; 2]);
        for (k, error) in self.errors.iter().enumerate() {
            for (sums, k) in [(&mut self.next, k), (&mut self.after_next, k + 1)] {
                sums[0] = error.mul_add(*rules.synthesis.get(k).unwrap_or(&0.0), sums[0]);
                sums[1] = error.mul_add(*rules.feedback.get(k).unwrap_or(&0.0), sums[1]);
            }
        }
    }

    /// Searches a block. `residual` is what the excitation would be if there were no past errors, and `ideal` is
    /// that in units of the gain, moved by whatever shaping lies outside the feedback.
    #[inline(always)]
    pub fn search(&mut self, rules: &Rules<ORDER>, residual: &[f32], ideal: &[f32]) {
        let simd = self.costs.token();
        let lanes = V::Bits::from_fn(simd, |lane| lane as u32);
        let Self { mut costs, mut seeds, mut ancestry, mut next, mut after_next, .. } = *self;
        for ((trace, &residual), &ideal) in self.traces[self.searched % DEPTH].iter_mut().zip(residual).zip(ideal) {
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
    }

    /// Makes the oldest open block final as the best survivor has it, and drops those that differ.
    /// Writes its excitation and errors, and returns the lane that led into it.
    #[inline(always)]
    pub fn settle(&mut self, excitation: &mut [f32], errors: &mut [f32]) -> usize {
        let best = self.costs.simd_eq(0.0).to_bitmask().trailing_zeros() as usize % V::LEN;
        let ancestors = self.ancestry >> (4 * (self.open() as u32 - 1)) & 15;
        let mut lane = ancestors.as_slice()[best];
        self.costs = ancestors.simd_eq(lane).select(self.costs, V::splat(self.costs.token(), DEAD));
        let block = self.traces[self.settled % DEPTH].iter().zip(&mut excitation[..BLOCK]).zip(&mut errors[..BLOCK]);
        for ((trace, excitation), error) in block.rev() {
            let at = lane as usize % V::LEN;
            (*excitation, *error) = (trace.excitation.as_slice()[at], trace.error.as_slice()[at]);
            lane = excitation.to_bits() & 15;
        }
        self.settled += 1;
        lane as usize % V::LEN
    }
}
