//! The thorough search for pulses (delayed decision), with one surviving sequence in each lane of a vector.
//!
//! At each sample every survivor tries the two nearest pulses, and the cheaper half of those go on.

use fearless_simd::prelude::*;

use super::searcher::{BLOCK, Block, DEPTH, FLIP_SHIFT, FLIPPED, PulseSearcher, ROUNDER, SHRUNK, SIGN, SubframeRules};
use super::shaping::SHAPING_ORDER;
use crate::dsp::lanewise::Bound;
use crate::dsp::permute::{Permute, sort};
use crate::dsp::simd::once;
use crate::silk::excitation::{LCG_INCREMENT, LCG_MULTIPLIER, MAX_PULSE};

/// The cost of a lane that is out of the running.
const DEAD: f32 = 1e15;
/// A sort key is a cost whose lowest bits are the lane, and this bit for the larger pulse.
const LARGER: u32 = 16;
const LANE_BITS: u32 = LARGER - 1;
const TAG_BITS: u32 = LARGER | LANE_BITS;
/// The most that the price of bits moves a pulse towards zero.
const MOST_LEAN: f32 = 64.0;
/// A frame can start from this many seeds (RFC 6716 §4.2.7.7).
const SEEDS: u8 = 4;

/// A pulse that each survivor might take.
struct Step<V> {
    cost: V,
    /// In units of the gain, and marked if it is [`FLIPPED`].
    excitation: V,
    /// The generator with the pulse added, as bits.
    seed: V,
}

impl SubframeRules {
    /// The two pulses around the `ideal` excitation, the smaller first.
    #[inline(always)]
    fn options<S: Simd, V: Permute<S>>(&self, ideal: V, seeds: V::Bits, costs: V) -> [Step<V>; 2] {
        let simd = ideal.token();
        let flip = seeds & SIGN;
        let wanted = V::from_bits(ideal.to_bits() ^ flip) - self.offset;
        let unit = V::from_bits(wanted.to_bits() & SIGN | 1f32.to_bits());
        let size = wanted.abs();
        // The price moves both choices towards zero.
        let lean = (0.5 * self.price / self.weight - SHRUNK).min(MOST_LEAN);
        let leaning = size.at_least(lean).at_most(f32::from(MAX_PULSE - 1) + lean) - lean;
        // SSE2 has no instruction that rounds down.
        let smaller = if const { V::LEN >= 8 } { leaning.floor() } else { leaning - 0.5 + ROUNDER - ROUNDER };
        let sign_price =
            wanted.simd_lt(0.0).select(V::splat(simd, self.sign_prices[0]), V::splat(simd, self.sign_prices[1]));
        let signed = smaller.mul_add(self.price, costs + sign_price);
        let paid = [smaller.simd_gt(0.0).select(signed, costs), signed + self.price];
        let levels = [(smaller - SHRUNK).at_least(0.0), smaller + (1.0 - SHRUNK)];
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
}

/// The sums that are kept: for the synthesis filter's prediction, and for the feedback.
type Sums<V> = [V; 2];

impl SubframeRules {
    /// Adds what an `error` gives to `sums` so many samples after the next.
    #[inline(always)]
    fn add<S: Simd, V: Permute<S>>(&self, error: V, age: usize, sums: Sums<V>) -> Sums<V> {
        [
            if let Some(&weight) = self.synthesis.get(age) { error.mul_add(weight, sums[0]) } else { sums[0] },
            if let Some(&weight) = self.feedback.get(age) { error.mul_add(weight, sums[1]) } else { sums[1] },
        ]
    }

    /// Gives each lane the `errors` of its parent, and before them the two `newest`. Returns their sums for the third
    /// and the fourth sample on.
    #[inline(always)]
    fn advance<S: Simd, V: Permute<S>>(
        &self,
        errors: &mut [V; SHAPING_ORDER],
        newest: [V; 2],
        parents: V::Bits,
    ) -> [Sums<V>; 2] {
        let mut sums = [[[V::splat(parents.token(), 0.0); 2]; 2]; 2];
        // The compiler does not unroll a loop this long by itself.
        macro_rules! each {
            ($($k:literal)+) => {$(
                errors[$k] = newest.get($k).copied().unwrap_or(errors[usize::saturating_sub($k, 2)].permute(parents));
                let [third, fourth] = sums[$k & 1];
                sums[$k & 1] = [self.add(errors[$k], $k + 2, third), self.add(errors[$k], $k + 3, fourth)];
            )+};
        }
        each!(23 22 21 20 19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0);
        let [even, odd] = sums;
        [[even[0][0] + odd[0][0], even[0][1] + odd[0][1]], [even[1][0] + odd[1][0], even[1][1] + odd[1][1]]]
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
    /// What those errors add to each of the next four samples. Lanes are moved, and the filters run, only for every
    /// second sample, and none of that holds up the sort.
    ahead: [Sums<V>; 4],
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
        let zero = V::splat(simd, 0.0);
        let lanes = V::Bits::from_fn(simd, |lane| lane as u32);
        let mut trellis = Self {
            errors: [zero; SHAPING_ORDER],
            ahead: [[zero; 2]; 4],
            costs: lanes.simd_lt(u32::from(SEEDS)).select(zero, zero + DEAD),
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

impl<S: Simd, V: Permute<S>> PulseSearcher for Trellis<S, V> {
    fn adopt(&mut self, rules: &SubframeRules) {
        once!(self.costs.token(), {
            for (later, ahead) in self.ahead.iter_mut().enumerate() {
                *ahead = [V::splat(self.costs.token(), 0.0); 2];
                for (age, &error) in (later..).zip(&self.errors) {
                    *ahead = rules.add(error, age, *ahead);
                }
            }
        })
    }

    fn search(&mut self, rules: &SubframeRules, block: &Block) {
        once!(self.costs.token(), {
            let lanes = V::Bits::from_fn(self.costs.token(), |lane| lane as u32);
            let Self { mut costs, mut seeds, mut ancestry, mut ahead, .. } = *self;
            let traces = self.traces[self.searched % DEPTH].as_chunks_mut::<2>().0;
            let samples = block.residual.as_chunks::<2>().0.iter().zip(block.ideal.as_chunks::<2>().0);
            for (traces, (residuals, ideals)) in traces.iter_mut().zip(samples) {
                macro_rules! sample {
                    ($at:literal) => {{
                        seeds = seeds * LCG_MULTIPLIER as u32 + LCG_INCREMENT as u32;
                        let [smaller, larger] = rules.options::<S, V>(ahead[0][1] + ideals[$at], seeds, costs);
                        let keys = [
                            smaller.cost.to_bits() & !TAG_BITS | lanes,
                            larger.cost.to_bits() & !TAG_BITS | (lanes | LARGER),
                        ];
                        let keys = sort::<S, V, true>(keys[0]).min(sort::<S, V, false>(keys[1]));
                        let is_larger = (keys & LARGER).simd_eq(LARGER);
                        let excitation =
                            is_larger.select(larger.excitation.permute(keys), smaller.excitation.permute(keys));
                        seeds = is_larger.select(larger.seed.permute(keys), smaller.seed.permute(keys)).to_bits();
                        let unexcited = ahead[0][0] + residuals[$at];
                        let error = excitation.mul_add(-rules.gain, unexcited.permute(keys));
                        // The next choice waits for this, so all but the excitation is added before the sort is done.
                        let feedback = unexcited.mul_add(rules.feedback[0], ahead[1][1]).permute(keys);
                        ahead[0] = [
                            error.mul_add(rules.synthesis[0], ahead[1][0].permute(keys)),
                            excitation.mul_add(-rules.gain * rules.feedback[0], feedback),
                        ];
                        for age in 1..3 - $at {
                            let [prediction, feedback] = ahead[age + 1];
                            ahead[age] = rules.add(error, age, [prediction.permute(keys), feedback.permute(keys)]);
                        }
                        costs = V::from_bits(keys);
                        traces[$at] = Trace {
                            excitation: V::from_bits(excitation.to_bits() & !LANE_BITS | keys & LANE_BITS),
                            error,
                        };
                        (error, keys)
                    }};
                }
                let (first, first_keys) = sample!(0);
                let (second, keys) = sample!(1);
                let parents = V::from_bits(first_keys).permute(keys).to_bits();
                ancestry = V::from_bits(ancestry).permute(parents).to_bits();
                [ahead[2], ahead[3]] = rules.advance(&mut self.errors, [second, first.permute(keys)], parents);
            }
            self.ahead = ahead;
            self.costs = costs - costs.reduce_min();
            self.seeds = seeds;
            self.ancestry = ancestry << 4 | lanes;
            self.searched += 1;
        })
    }

    /// The best survivor decides, and those that differ from it there are dropped.
    fn settle(&mut self, open: usize, excitation: &mut [f32], errors: &mut [f32]) -> u8 {
        once!(self.costs.token(), {
            debug_assert!((1..=DEPTH.min(self.searched)).contains(&open));
            let best = self.costs.simd_eq(0.0).to_bitmask().trailing_zeros() as usize % V::LEN;
            let ancestors = self.ancestry >> (4 * (open as u32 - 1)) & LANE_BITS;
            let mut lane = ancestors.as_slice()[best];
            self.costs = ancestors.simd_eq(lane).select(self.costs, V::splat(self.costs.token(), DEAD));
            let traces = &self.traces[(self.searched - open) % DEPTH];
            for ((trace, excitation), error) in
                traces.iter().zip(&mut excitation[..BLOCK]).zip(&mut errors[..BLOCK]).rev()
            {
                let at = lane as usize % V::LEN;
                *excitation = trace.excitation.as_slice()[at];
                *error = trace.error.as_slice()[at];
                lane = excitation.to_bits() & LANE_BITS;
            }
            lane as u8 % SEEDS
        })
    }
}
