//! Theta: the angle that divides a vector's energy, and with it the bits, between two halves or between mid and side.
//! It is the "gain parameter" of RFC 6716 §4.3.4.4. Bits are in eighths.

use std::hint::select_unpredictable as select;

use super::angles::{LEAST_LOG_STEPS, MOST_LOG_STEPS, MOST_STEPS, ONE, RIGHT_ANGLE, Steps, q15};
use super::budget::BandBudget;
use crate::celt::coder::Coder;
use crate::celt::eighths::BIT;
use crate::celt::pvq::MAX_BAND_BINS;
use crate::celt::tables::{THETA_OFFSET, TWO_BIN_THETA_OFFSET};
use crate::dsp::math::{max, min};

/// Of the bits that the first half to be coded leaves unused, the format keeps so many from the second.
const REBALANCE_MARGIN: i32 = 3 * BIT;

#[derive(Clone, Copy)]
pub struct Theta {
    /// From 0 to `steps`, which is a right angle.
    step: u32,
    steps: u32,
    /// The amplitudes of the two halves.
    pub gains: [f32; 2],
    /// How many more eighths of a bit the second half deserves than the first.
    pub tilt: i32,
}

/// The probabilities of theta's steps.
#[derive(Clone, Copy)]
pub enum ThetaPdf {
    Uniform,
    /// Halves of a spectrum tend to be alike.
    Triangular,
    /// The side tends to be weaker than the mid, so steps up to the middle are three times as likely.
    Step,
}

/// What theta lies between, as far as its resolution depends on that.
#[derive(Clone, Copy)]
pub enum Halves {
    /// Two vectors of so many bins each.
    OfLen(usize),
    /// The mid and side of a band of two bins, which have only one direction and one sign between them.
    TwoBinStereo,
}

/// The counts under a step on the rising side of the triangular distribution.
const fn triangle_below(step: u32) -> u32 {
    step * (step + 1) / 2
}

/// The inverse of that: the step that covers each count.
static TRIANGLE_STEPS: [u8; triangle_below(MOST_STEPS as u32 / 2 + 1) as usize] = {
    let mut steps = [0; _];
    let mut count = 1;
    while count < triangle_below(MOST_STEPS as u32 / 2 + 1) {
        let step = steps[count as usize - 1];
        steps[count as usize] = if count < triangle_below(step as u32 + 1) { step } else { step + 1 };
        count += 1;
    }
    steps
};

/// Multiplying by these and shifting divides any number of bits by the degrees of freedom, exactly.
const RECIPROCAL_SHIFT: u32 = 24;
static RECIPROCALS: [u32; 2 * MAX_BAND_BINS] = {
    let mut reciprocals = [0; _];
    let mut freedoms = 1;
    while freedoms < 2 * MAX_BAND_BINS {
        reciprocals[freedoms] = (1_u32 << RECIPROCAL_SHIFT).div_ceil(freedoms as u32);
        freedoms += 1;
    }
    reciprocals
};

/// The share of a right angle between halves with these energies.
#[inline(always)]
pub fn measure([first, second]: [f32; 2]) -> f32 {
    /// atan(x)/x in right angles for x up to 1, as a polynomial in x².
    const ARCTAN: [f32; 4] = [0.636_12, -0.204_47, 0.093_115, -0.024_82];
    /// Keeps two silent halves from dividing by zero.
    const TINY: f32 = 1e-30;
    let square = min(first, second) / (max(first, second) + TINY);
    let lesser = square.sqrt() * (ARCTAN[0] + square * (ARCTAN[1] + square * (ARCTAN[2] + square * ARCTAN[3])));
    if second > first { 1.0 - lesser } else { lesser }
}

/// The steps in a right angle for `halves` that have `bits` together, unless no theta is coded.
/// `log_len` is log₂ of the bins in each.
#[inline(always)]
pub fn steps(halves: Halves, log_len: i32, bits: i32) -> Option<Steps> {
    /// With `log_len`, this leaves enough for one pulse in the larger half.
    const PULSE_RESERVE: i32 = 4 * BIT;
    debug_assert!((0..1 << 15).contains(&bits));
    let (freedoms, offset) = match halves {
        Halves::OfLen(len) => (2 * len - 1, THETA_OFFSET),
        Halves::TwoBinStereo => (2, TWO_BIN_THETA_OFFSET),
    };
    let share = (i64::from(bits) * i64::from(RECIPROCALS[freedoms])) >> RECIPROCAL_SHIFT;
    let fair = share as i32 + (log_len >> 1) - offset;
    let log_steps = fair.min(bits - log_len - PULSE_RESERVE).min(MOST_LOG_STEPS);
    (log_steps >= LEAST_LOG_STEPS).then(|| Steps::of_log(log_steps))
}

impl Theta {
    /// Everything is in the first half.
    pub const ZERO: Self = Self { step: 0, steps: 1, gains: [(ONE - 1) as f32 / ONE as f32, 0.0], tilt: -RIGHT_ANGLE };

    /// Codes the step nearest to the `wanted` share of a right angle, for halves of `len` bins.
    #[inline(always)]
    pub fn code(bits: &mut impl Coder, wanted: f32, grid: Steps, pdf: ThetaPdf, len: usize) -> Self {
        let steps = grid.count();
        let wanted = ((wanted * steps as f32 + 0.5) as u32).min(steps);
        let half = steps / 2;
        let step = match pdf {
            ThetaPdf::Uniform => bits.uniform(wanted, steps + 1),
            ThetaPdf::Step => {
                let start = |step: u32| step + 2 * step.min(half + 1);
                let find = |count: u32| (count / 3).max(count.saturating_sub(2 * (half + 1)));
                bits.by_cdf(wanted, start(steps + 1), find, |step| (start(step), start(step + 1)))
            }
            ThetaPdf::Triangular => {
                let total = (half + 1) * (half + 1);
                let find = |count: u32| {
                    let nearer = TRIANGLE_STEPS[count.min(total - 1 - count) as usize].into();
                    select(count < triangle_below(half), nearer, steps - nearer)
                };
                bits.by_cdf(wanted, total, find, |step| {
                    let nearer = step.min(steps - step);
                    let below = triangle_below(nearer);
                    let low = select(step <= half, below, total - 1 - nearer - below);
                    (low, low + nearer + 1)
                })
            }
        };
        let angle = grid.angle(step);
        let tilt = match step {
            0 => -RIGHT_ANGLE,
            _ if step == steps => RIGHT_ANGLE,
            // (len - 1) times log₂ of the ratio of the gains.
            _ => q15((len as i32 - 1) << 7, angle.log_tangent.into()),
        };
        Self { step, steps, gains: angle.gains.map(|gain| f32::from(gain) / ONE as f32), tilt }
    }

    /// Whether the first (0) or the second (1) half has no energy.
    #[inline(always)]
    pub fn silences(self, half: usize) -> bool {
        self.step == select(half == 0, self.steps, 0)
    }

    /// Whether both halves have energy.
    #[inline(always)]
    pub fn keeps_both(self) -> bool {
        !self.silences(0) && !self.silences(1)
    }

    /// The half with more energy.
    #[inline(always)]
    pub fn stronger(self) -> usize {
        usize::from(2 * self.step > self.steps)
    }

    /// Divides `bits` between the halves.
    #[inline(always)]
    pub fn divide(self, bits: i32, budget: &BandBudget) -> BitSplit {
        let first = ((bits - self.tilt) / 2).min(bits).max(0);
        let leader = usize::from(first < bits - first);
        let leader_bits = first.max(bits - first);
        BitSplit {
            leader,
            leader_bits,
            follower_bits: bits - leader_bits,
            expected_remaining: if self.silences(1 - leader) { i32::MAX } else { budget.remaining - leader_bits },
        }
    }
}

/// The bits of two halves. The richer one goes first, and the other inherits most of what it does not use.
#[derive(Clone, Copy, Default)]
pub struct BitSplit {
    /// The half that is coded first: 0 or 1.
    pub leader: usize,
    pub leader_bits: i32,
    follower_bits: i32,
    /// What the frame has left if the leader uses all its bits; the maximum if the follower is to inherit none.
    expected_remaining: i32,
}

impl BitSplit {
    /// Once the leader is coded.
    #[inline(always)]
    pub fn follower_bits(self, budget: &BandBudget) -> i32 {
        let unused = budget.remaining.saturating_sub(self.expected_remaining);
        self.follower_bits + (unused.max(REBALANCE_MARGIN) - REBALANCE_MARGIN)
    }
}
