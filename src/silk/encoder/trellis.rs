//! The search for pulses, with one surviving sequence in each lane of a vector.
//!
//! At each sample every survivor tries the two nearest pulses, and the cheaper half of those go on. The cost is the
//! squared error behind the shaping filter, plus a price for the bits. As the output is the input less the error,
//! the past errors are all that a survivor needs for both the synthesis filter and the shaping filter.

use fearless_simd::prelude::*;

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
        Self { errors, costs, seeds: lanes, ancestry: lanes, traces, searched: 0, settled: 0 }
    }

    /// The blocks that are searched but not final.
    #[inline(always)]
    pub fn open(&self) -> usize {
        self.searched - self.settled
    }

    /// Searches a block. `residual` is what the excitation would be if there were no past errors, and `ideal` is
    /// that in units of the gain, moved by whatever shaping lies outside the feedback.
    #[inline(always)]
    pub fn search(&mut self, rules: &Rules<ORDER>, residual: &[f32], ideal: &[f32]) {
        let simd = self.costs.token();
        let (zero, lanes) = (V::splat(simd, 0.0), V::Bits::from_fn(simd, |lane| lane as u32));
        let shrink = SHRINK as f32 / 1024.0;
        // Below this, the smaller pulse of the two is the likelier choice.
        let lean = 0.5 * rules.price / rules.weight - shrink;
        let (mut costs, mut seeds, mut ancestry) = (self.costs, self.seeds, self.ancestry);
        let (mut predicted, mut fed_back) = (zero, zero);
        for k in 0..ORDER {
            fed_back = self.errors[k].mul_add(rules.feedback[k], fed_back);
            if k < MAX_ORDER {
                predicted = self.errors[k].mul_add(rules.synthesis[k], predicted);
            }
        }
        let mut newest = self.errors[0];
        for ((trace, &residual), &ideal) in self.traces[self.searched % DEPTH].iter_mut().zip(residual).zip(ideal) {
            seeds = seeds * 196_314_165 + 907_633_515;
            let flip = seeds & (1 << 31);
            let wanted = V::from_bits((fed_back + ideal).to_bits() ^ flip) - rules.offset;
            let (sign, size) = (wanted.to_bits() & (1 << 31), wanted.abs());
            let smaller = (size - lean).max(0.0).min(f32::from(MAX_PULSE - 1)).floor();
            let is_pulse = smaller.simd_gt(0.0);
            let levels = [is_pulse.select(smaller - shrink, zero), smaller + (1.0 - shrink)];
            let sign_price = wanted.simd_lt(0.0).select(zero + rules.sign_prices[0], zero + rules.sign_prices[1]);
            let paid = smaller.mul_add(rules.price, costs);
            let paid = [is_pulse.select(paid + sign_price, paid), paid + (sign_price + rules.price)];
            let misses = [size - levels[0], size - levels[1]];
            let keys = [
                (misses[0] * rules.weight).mul_add(misses[0], paid[0]).to_bits() & !31 | lanes,
                (misses[1] * rules.weight).mul_add(misses[1], paid[1]).to_bits() & !31 | (lanes | LARGER),
            ];
            let keys = sort::<S, V, true>(keys[0]).min(sort::<S, V, false>(keys[1]));
            let is_larger = (keys & LARGER).simd_eq(LARGER);

            // All but the newest error's part in the next sample, which need not wait for the sort.
            let mut sums = [newest * rules.synthesis[1], zero, newest * rules.feedback[1], zero];
            let mut newer = newest.permute(keys);
            for k in 1..ORDER - 1 {
                let error = std::mem::replace(&mut self.errors[k], newer);
                sums[2 + k % 2] = error.mul_add(rules.feedback[k + 1], sums[2 + k % 2]);
                if k + 1 < MAX_ORDER {
                    sums[k % 2] = error.mul_add(rules.synthesis[k + 1], sums[k % 2]);
                }
                newer = error.permute(keys);
            }
            self.errors[ORDER - 1] = newer;

            let dither = V::from_bits((zero + rules.offset).to_bits() ^ flip);
            let direction = V::from_bits((zero + 1.0).to_bits() ^ sign ^ flip);
            let excitation = is_larger.select(
                levels[1].mul_add(direction, dither).permute(keys),
                levels[0].mul_add(direction, dither).permute(keys),
            );
            newest = excitation.mul_add(-rules.gain, (predicted + residual).permute(keys));
            predicted = newest.mul_add(rules.synthesis[0], (sums[0] + sums[1]).permute(keys));
            fed_back = newest.mul_add(rules.feedback[0], (sums[2] + sums[3]).permute(keys));

            // Adding 1.5 × 2²³ leaves an integer in the low bits, in two's complement.
            let unit = V::from_bits((zero + 1.0).to_bits() ^ sign);
            let base = seeds - 0x4B40_0000;
            let seed_with = [
                V::from_bits(base + smaller.mul_add(unit, 12_582_912.0).to_bits()),
                V::from_bits(base + smaller.mul_add(unit, unit + 12_582_912.0).to_bits()),
            ];
            seeds = is_larger.select(seed_with[1].permute(keys), seed_with[0].permute(keys)).to_bits();
            ancestry = V::from_bits(ancestry).permute(keys).to_bits();
            costs = V::from_bits(keys);
            *trace = Trace { excitation: V::from_bits(excitation.to_bits() & !15 | keys & 15), error: newest };
        }
        self.errors[0] = newest;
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
