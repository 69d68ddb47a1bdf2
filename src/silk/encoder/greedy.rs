//! The quick search for pulses, which takes the cheapest at each sample and never looks back.

use std::hint::select_unpredictable as select;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::searcher::{BLOCK, Block, FLIPPED, PulseSearcher, SHRUNK, SubframeRules};
use super::units::Q10;
use crate::dsp::math::{max, min, nearest};
use crate::dsp::simd::once;
use crate::silk::MAX_ORDER;
use crate::silk::excitation::{MAX_PULSE, PULSE_SHRINK_Q10, next_seed};

/// Choices are made in Q10, on values within this.
const FIXED_BITS: u32 = 10;
const FIXED_RANGE: f32 = (1 << 21) as f32;

#[inline(always)]
fn whole(value: f32) -> i32 {
    nearest(min(max(value, -FIXED_RANGE), FIXED_RANGE))
}

#[inline(always)]
fn to_fixed(value: f32) -> i32 {
    whole(value * Q10)
}

/// From a wanted excitation to the cheapest pulse, in Q10. Of each pair, the first is for negative pulses.
#[derive(Clone, Copy, Default)]
struct Rounding {
    offset: i32,
    /// Between these no pulse is cheaper than any.
    dead_zone: [i32; 2],
    /// What is added before rounding down.
    biases: [i32; 2],
}

impl Rounding {
    #[inline(always)]
    fn new(rules: &SubframeRules) -> Self {
        let offset = to_fixed(rules.offset);
        let one = 1.0 - SHRUNK;
        let bias = to_fixed(0.5 + SHRUNK - 0.5 * rules.price / rules.weight);
        let [below, above] = rules.sign_prices.map(|sign| {
            to_fixed(0.5 * (one + (rules.price + sign) / (rules.weight * one))).max((1 << FIXED_BITS) - bias)
        });
        Self {
            offset,
            dead_zone: [offset - below, offset + above],
            biases: [(1 << FIXED_BITS) - 1 - bias - offset, bias - offset],
        }
    }

    #[inline(always)]
    fn pulse(&self, wanted: i32) -> i32 {
        let [negative, positive] = self.biases.map(|bias| (wanted + bias) >> FIXED_BITS);
        let pulse = select(wanted < self.dead_zone[0], negative, select(wanted > self.dead_zone[1], positive, 0));
        pulse.clamp(-i32::from(MAX_PULSE), MAX_PULSE.into())
    }
}

/// It follows only the first 16 weights of the feedback.
pub struct Greedy<S: Simd> {
    /// The input less the output, oldest first.
    errors: [f32; MAX_ORDER],
    /// What they add to the synthesis filter's prediction and to the feedback, for each of the next samples.
    sums: [f32x16<S>; 2],
    excitation: [f32; BLOCK],
    seed: i32,
    rounding: Rounding,
}

impl<S: Simd> Greedy<S> {
    #[inline(always)]
    pub fn new(simd: S, past: &[f32]) -> Self {
        let errors = std::array::from_fn(|k| past[past.len() - MAX_ORDER + k]);
        Self {
            errors,
            sums: [f32x16::splat(simd, 0.0); 2],
            excitation: [0.0; BLOCK],
            seed: 0,
            rounding: Rounding::default(),
        }
    }

    #[inline(always)]
    fn push(sums: [f32x16<S>; 2], rules: &SubframeRules, error: f32) -> [f32x16<S>; 2] {
        let simd = sums[0].simd;
        [
            f32x16::load_array_ref(simd, &rules.synthesis).mul_add(error, sums[0].shift_elements_left::<1>(0.0)),
            f32x16::from_slice(simd, &rules.feedback[..16]).mul_add(error, sums[1].shift_elements_left::<1>(0.0)),
        ]
    }
}

impl<S: Simd> PulseSearcher for Greedy<S> {
    fn adopt(&mut self, rules: &SubframeRules) {
        once!(self.sums[0].simd, {
            self.rounding = Rounding::new(rules);
            let mut sums = self.sums;
            for &error in &self.errors {
                sums = Self::push(sums, rules, error);
            }
            self.sums = sums;
        })
    }

    fn search(&mut self, rules: &SubframeRules, block: &Block) {
        once!(self.sums[0].simd, {
            let rounding = self.rounding;
            // Each excitation acts on the next choice in integers, and each error on the one after that in scalars. The
            // way through the vectors would be too long for either.
            let [first_weight, second_weight, ..] = rules.feedback.map(|weight| weight * Q10);
            let excitation_weight = to_fixed(-rules.gain * rules.feedback[0]);
            let error_weight = second_weight + first_weight * rules.synthesis[0];
            let ideal = block.ideal.map(|ideal| ideal * Q10);
            let mut sums = self.sums;
            let mut seed = self.seed;
            // The error of the sample at hand, were it not excited, and what it and the next sample ask for so far.
            let mut unexcited = sums[0][0] + block.residual[0];
            let mut wanted = whole(sums[1][0] * Q10 + ideal[0]);
            let mut next_wanted = whole(sums[1][1] * Q10 + ideal[1] + first_weight * unexcited);
            self.errors.copy_within(BLOCK.., 0);
            for (at, error) in self.errors[MAX_ORDER - BLOCK..].iter_mut().enumerate() {
                seed = next_seed(seed);
                let flip = seed >> 31;
                let pulse = rounding.pulse(wanted ^ flip);
                seed = seed.wrapping_add(pulse);
                let unflipped = (pulse << FIXED_BITS) + rounding.offset - PULSE_SHRINK_Q10 * pulse.signum();
                let flipped_weight = i64::from((excitation_weight ^ flip) - flip);
                wanted = next_wanted + ((i64::from(unflipped) * flipped_weight) >> FIXED_BITS) as i32;

                let excitation = ((unflipped ^ flip) - flip) as f32;
                *error = unexcited - rules.gain / Q10 * excitation;
                let later = sums[0][1] + block.residual[at + 1];
                next_wanted = whole(sums[1][2] * Q10 + ideal[at + 2] + first_weight * later + error_weight * *error);
                unexcited = later + rules.synthesis[0] * *error;
                sums = Self::push(sums, rules, *error);
                self.excitation[at] = f32::from_bits((excitation / Q10).to_bits() & !FLIPPED | flip as u32 & FLIPPED);
            }
            self.sums = sums;
            self.seed = seed;
        })
    }

    /// Only one block may be open.
    fn settle(&mut self, _: usize, excitation: &mut [f32], errors: &mut [f32]) -> u8 {
        excitation[..BLOCK].copy_from_slice(&self.excitation);
        errors[..BLOCK].copy_from_slice(&self.errors[MAX_ORDER - BLOCK..]);
        0
    }
}
