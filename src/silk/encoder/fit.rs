//! Codes a plan within a limit, or as near to it as a few attempts come.

use bytemuck::Zeroable;

use super::coded::{Attempt, Coded, estimate_bits};
use super::plan::Plan;
use super::{Effort, Pacing};
use crate::range::RangeEncoder;

/// About the bits of a frame that are not pulses.
fn side_bits(plan: &Plan) -> f32 {
    let pitch = if plan.info.is_voiced() { 12.0 + 4.0 * plan.shape.subframes as f32 } else { 0.0 };
    20.0 + 2.0 * (plan.shape.codebook().order + plan.shape.subframes) as f32 + pitch
}

/// About the bits of the whole frame.
pub fn expected_bits(plan: &Plan) -> f32 {
    side_bits(plan) + estimate_bits(plan, 0.0)
}

/// The coarseness at which the estimate for the pulses is `bits`.
#[inline(never)]
fn coarseness_for(plan: &Plan, bits: f32) -> f32 {
    let (mut coarseness, mut step) = (0.0, 12.0);
    for _ in 0..9 {
        coarseness += if estimate_bits(plan, coarseness) > bits { step } else { -step };
        step /= 2.0;
    }
    coarseness
}

pub struct Fit<'a> {
    pub plan: &'a Plan,
    pub last_level: u8,
    /// The most bits that the frame may take.
    pub room: i32,
    pub pacing: Pacing,
    pub effort: Effort,
}

/// What a frame came to.
pub struct Fitted {
    /// What was added to the plan's coarseness.
    pub coarseness: f32,
    /// About the bits that it would have taken without that.
    pub natural_bits: f32,
}

impl Fit<'_> {
    /// Writes the frame. Only where not even a mute one fits does it take more than its room.
    pub fn run(&self, coded: &mut Coded, bits: &mut RangeEncoder) -> Fitted {
        let (plan, room, start, told) = (self.plan, self.room as f32, bits.checkpoint(), bits.tell());
        let mut write = |coded: &Coded| {
            bits.rewind(start);
            coded.write(bits, plan.shape, plan.context);
            (bits.tell() - told) as f32
        };
        let (side, fills) = (side_bits(plan), self.pacing == Pacing::Constant);
        let slack = 4.0 + 0.025 * room;
        let mut attempt = Attempt {
            coarseness: 0.0,
            context: plan.context,
            last_level: self.last_level,
            survivors: Some(self.effort.survivors),
        };
        if fills || expected_bits(plan) > 1.1 * room {
            attempt.coarseness = coarseness_for(plan, room - slack - side).max(if fills { -12.0 } else { 0.0 });
        }
        let least = (plan.worth - side).max(knob!("WSH", 0.4) * plan.worth).min(room - slack - side);
        if !fills && estimate_bits(plan, 0.0) < least {
            attempt.coarseness = coarseness_for(plan, least).clamp(-knob!("WMAX", 12.0), 0.0);
        }
        let finest = if fills { -12.0 } else { attempt.coarseness.min(0.0) };
        let (mut trial, mut best, mut natural_bits) = (Coded::zeroed(), None, 0.0);
        // The coarsest attempt that was too large, with its size.
        let mut too_large: Option<(f32, f32)> = None;
        for round in 0..self.effort.attempts + 3 {
            trial.quantise(plan, attempt);
            let (used, estimate) = (write(&trial), estimate_bits(plan, attempt.coarseness));
            if round == 0 {
                natural_bits = used
                    + if attempt.coarseness == finest || !fills && attempt.coarseness == 0.0 {
                        0.0
                    } else {
                        estimate_bits(plan, 0.0) - estimate
                    };
            }
            if used > room {
                too_large = Some((attempt.coarseness, used));
            } else if best.is_none_or(|(_, most)| used > most) {
                best = Some((attempt.coarseness, used));
                coded.clone_from(&trial);
                if used >= room - 2.0 * slack
                    || !fills && attempt.coarseness <= finest
                    || round + 1 >= self.effort.attempts
                {
                    return Fitted { coarseness: attempt.coarseness, natural_bits };
                }
            }
            if best.is_some() && round + 1 >= self.effort.attempts {
                break;
            }
            // Each miss past the planned attempts aims lower.
            let aim = room - slack * (1 << (round + 2).saturating_sub(self.effort.attempts)) as f32;
            attempt.coarseness = match (too_large, best) {
                (Some((fine, over)), Some((coarse, under))) => {
                    fine + (coarse - fine) * ((over - aim) / (over - under)).min(0.9)
                }
                _ => {
                    let wanted = (estimate + aim - used).max(0.3 * estimate);
                    let next = coarseness_for(plan, wanted).max(finest);
                    if used > room { next.max(attempt.coarseness + 0.1) } else { next }
                }
            };
        }
        if best.is_none() {
            coded.quantise(plan, Attempt { survivors: None, ..attempt });
        }
        if write(coded) > room {
            coded.mute(plan.context, self.last_level);
            write(coded);
        }
        Fitted { coarseness: best.map_or(attempt.coarseness, |(coarseness, _)| coarseness), natural_bits }
    }
}
