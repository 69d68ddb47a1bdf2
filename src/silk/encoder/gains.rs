//! The gains nearest to the wanted ones that are worth their bits (RFC 6716 §4.2.7.4).

use super::fitted;
use super::spectrum::PerSubframe;
use crate::dsp::math::{log2, nearest};
use crate::dsp::simd::with_simd;
use crate::silk::MAX_SUBFRAMES;
use crate::silk::gain::{self, LEVELS, NO_STEP};
use crate::silk::layout::FrameShape;
use crate::silk::side_info::{Context, SignalType};
use crate::silk::symbols::cost;
use crate::silk::tables::frame::{GAIN_HIGH, GAIN_STEP};

/// log₂ of the format's lowest gain.
const LOWEST: f32 = 0.328;
/// What each level adds to that.
const PER_LEVEL: f32 = 0.2274;
/// Levels that are tried for each subframe.
const TRIED: usize = 6;
/// As many, in a whole vector.
const LANES: usize = TRIED.next_power_of_two();
const PARENT_BITS: u32 = LANES as u32 - 1;

/// A Viterbi search over the gain indices of a frame.
pub struct GainSearch {
    /// The wanted ones.
    pub gains: PerSubframe,
    pub shape: FrameShape,
    pub kind: SignalType,
    pub context: Context,
    /// The level of the subframe before.
    pub last: u8,
}

#[derive(Clone, Copy)]
struct GainPath {
    cost: f32,
    level: u8,
    coded: [u8; MAX_SUBFRAMES],
}

/// The step from `last` that comes nearest to `level`.
#[inline(always)]
const fn step_towards(last: u8, level: u8) -> u8 {
    const LARGEST: u8 = GAIN_STEP.len() as u8 - 1;
    // Large steps count double.
    let single = (level + NO_STEP).saturating_sub(last);
    let double = level / 2 + 8;
    let step = if single < double { single } else { double };
    if step < LARGEST { step } else { LARGEST }
}

/// From one level, for each that is wanted: the level that is reached, and what the step costs.
struct Moves {
    levels: [u8; LEVELS + LANES - TRIED],
    /// In [`BIT_PARTS`] of a bit.
    bits: [u8; LEVELS + LANES - TRIED],
}
const BIT_PARTS: f32 = 31.0;

static MOVES: [Moves; LEVELS] = {
    let mut moves = [const { Moves { levels: [0; _], bits: [0; _] } }; _];
    let mut at = 0;
    while at < LEVELS * LEVELS {
        let last = at / LEVELS;
        let wanted = at % LEVELS;
        let step = step_towards(last as u8, wanted as u8);
        moves[last].levels[wanted] = gain::stepped(last as u8, step);
        moves[last].bits[wanted] = (BIT_PARTS * cost(step as usize, &GAIN_STEP) + 0.5) as u8;
        at += 1;
    }
    moves
};

impl GainSearch {
    /// The coded gains.
    pub fn quantise(&self) -> [u8; MAX_SUBFRAMES] {
        with_simd!(Narrow; _ => self.search())
    }

    #[inline(always)]
    fn search(&self) -> [u8; MAX_SUBFRAMES] {
        debug_assert!(usize::from(self.last) < LEVELS);
        let mut paths = [GainPath { cost: 0.0, level: self.last, coded: [0; MAX_SUBFRAMES] }; TRIED];
        let stiffness = fitted::GAIN_STIFFNESS * self.shape.subframe_len() as f32;
        let ideals = self.gains.map(|gain| ((log2(gain) - LOWEST) / PER_LEVEL).clamp(0.0, LEVELS as f32 - 1.0));
        for (subframe, &ideal) in ideals[..self.shape.subframes].iter().enumerate() {
            let lowest = (nearest(ideal - 0.5) - 2).clamp(0, (LEVELS - TRIED) as i32) as u8;
            let is_absolute = subframe == 0 && !matches!(self.context, Context::After(_));
            let error_cost = |level: u8| stiffness * (f32::from(level) - ideal).powi(2);
            let before = paths;
            if is_absolute {
                for (next, wanted) in paths.iter_mut().zip(lowest..) {
                    next.level = gain::independent(self.last, wanted);
                    next.coded[0] = next.level;
                    next.cost =
                        cost(usize::from(next.level / 8), &GAIN_HIGH[self.kind as usize]) + error_cost(next.level);
                }
                continue;
            }
            // A cost is positive, so its bits order as it does. The lowest give way to the path that it comes from.
            let mut keys = [u32::MAX; LANES];
            for (path, parent) in before[..if subframe == 0 { 1 } else { TRIED }].iter().zip(0..) {
                let Moves { levels, bits } = &MOVES[usize::from(path.level)];
                let moves = levels[lowest.into()..][..LANES].iter().zip(&bits[lowest.into()..][..LANES]);
                for (key, (&level, &bits)) in keys.iter_mut().zip(moves) {
                    let cost = path.cost + f32::from(bits) / BIT_PARTS + error_cost(level);
                    *key = (cost.to_bits() & !PARENT_BITS | parent).min(*key);
                }
            }
            for ((next, key), wanted) in paths.iter_mut().zip(keys).zip(lowest..) {
                *next = before[(key & PARENT_BITS) as usize];
                let step = step_towards(next.level, wanted);
                next.cost = f32::from_bits(key);
                next.level = gain::stepped(next.level, step);
                next.coded[subframe] = step;
            }
        }
        paths.into_iter().fold(paths[0], |best, path| if path.cost < best.cost { path } else { best }).coded
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SampleRate;
    use crate::silk::encoder::units::Q16;
    use crate::silk::gain::GAINS_Q16;

    fn levels(wanted: [usize; 4], last: u8) -> [u8; 4] {
        let shape = FrameShape { rate: SampleRate::Hz16000, subframes: 4 };
        let gains = wanted.map(|level| GAINS_Q16[level] as f32 / Q16);
        let steps =
            GainSearch { gains, shape, kind: SignalType::Voiced, context: Context::After(None), last }.quantise();
        let mut level = last;
        steps.map(|step| {
            level = gain::stepped(level, step);
            level
        })
    }

    #[test]
    fn a_ripple_is_not_worth_its_bits_but_a_jump_is() {
        assert_eq!(levels([30, 31, 30, 29], 30), [30; 4]);
        assert_eq!(levels([10, 60, 60, 60], 10), [10, 60, 60, 60]);
    }

    #[test]
    fn a_fall_goes_as_fast_as_the_format_allows() {
        assert_eq!(levels([0; 4], 40), [36, 32, 28, 24]);
    }
}
