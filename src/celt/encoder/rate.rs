//! Chooses the size of each frame, so that quality is even and the average rate is the one asked for.

use bytemuck::Zeroable;

use super::analysis::Analysis;
use super::demand::Demand;
use super::per_band;
use super::settings::Rate;
use crate::celt::Frame;
use crate::dsp::math::{exp2, max, min};

/// How much of the difference between a frame's demand and the usual one it gets, when it needs more and less.
const GENEROSITY: [f32; 2] = [0.611, 0.77];
/// The same when the rate is constrained.
const CONSTRAINED_GENEROSITY: f32 = 0.391;
/// The part of a frame that a constrained rate tries to stay ahead by, and how much of the difference each frame makes up.
const CONSTRAINED_DEBT: f32 = 0.258;
const CONSTRAINED_REPAYMENT: f32 = 0.202;
/// The usual demand follows the frames over this many seconds, and at the start has this much of the plain one.
const USUAL_SECONDS: f32 = 5.19;
const PRIOR_SECONDS: f32 = 0.225;
/// What the plain demand lacks of that of ordinary music, in bits a bin.
const PRIOR_EXCESS: f32 = 0.155;
/// The seconds over which overspending is paid back.
const REPAYMENT_SECONDS: f32 = 2.5;

/// Tonal programmes need more bits than others for the same quality. An unconstrained rate is marked up by their usual
/// tonality plus this, by frame size, in log₂.
const MARKUP: [f32; 4] = [-0.45, -0.72, -0.95, -1.1];

/// How far that can go.
const MARKUP_RANGE: (f32, f32) = (-0.12, 0.7);
/// The least and the most that a frame gets, as shares of the average.
const SHARE_RANGE: (f32, f32) = (0.1, 2.5);
/// The savings that are kept for later, in seconds of the rate. Those of a long silence are not owed to anyone.
const SAVINGS_SECONDS: f32 = 0.3;

#[derive(Zeroable)]
pub struct RateControl {
    /// A running mean of the demand, and the seconds of signal in it.
    usual: Demand,
    seconds: f32,
    tonality: f32,
    /// The bits that the energies and the other side information usually take in a second.
    overhead: f32,
    /// Seconds of the rate that were spent ahead of time.
    debt: f32,
    /// What the programme adds to the rate, in log₂.
    markup: f32,
}

impl Rate {
    /// The bits of an average frame, unless the rate is constant.
    #[inline(always)]
    pub(super) fn frame_bits(self, frame: &Frame) -> Option<f32> {
        match self {
            Self::Constant => None,
            Self::Variable(rate) | Self::Constrained(rate) => Some(max(rate as f32 * frame.seconds(), 1.0)),
        }
    }
}

impl RateControl {
    /// The bits for a frame that has already used `overhead`, out of an `average` frame's.
    #[inline(always)]
    pub fn bits_for(&mut self, frame: &Frame, rate: Rate, average: f32, analysis: &Analysis, overhead: f32) -> f32 {
        let (seconds, demand) = (frame.seconds(), &analysis.demand);
        if self.seconds == 0.0 {
            let plain = Demand::plain(frame);
            let mid = per_band(|band| plain.mid[band] + PRIOR_EXCESS);
            self.usual = Demand { mid, side: per_band(|band| mid[band] + demand.side[band] - demand.mid[band]) };
            (self.seconds, self.overhead) = (PRIOR_SECONDS, min(overhead, 0.3 * average) / seconds);
            self.tonality = 0.1 - MARKUP[frame.lm];
        }
        let is_constrained = matches!(rate, Rate::Constrained(_));
        self.markup = if is_constrained || frame.bands.start > 0 {
            0.0
        } else {
            (MARKUP[frame.lm] + self.tonality).clamp(MARKUP_RANGE.0, MARKUP_RANGE.1)
        };
        let average = average * exp2(self.markup);
        let repayment = if is_constrained {
            CONSTRAINED_REPAYMENT * (self.debt / seconds - CONSTRAINED_DEBT)
        } else {
            self.debt / REPAYMENT_SECONDS
        };
        let allowed = average * max(1.0 - repayment, 0.5);
        let level = self.usual.level_for(&frame.lens, max(allowed - self.overhead * seconds, 0.1 * allowed));
        let excess = demand.bits_at(&frame.lens, level).0 + overhead - allowed;
        let generosity = if is_constrained { CONSTRAINED_GENEROSITY } else { GENEROSITY[usize::from(excess < 0.0)] };
        // A constrained rate stays between none and one frame ahead of its average.
        let ahead = self.debt / seconds;
        let (least, most) = if is_constrained { (max(1.0 - ahead, SHARE_RANGE.0), 2.0 - ahead) } else { SHARE_RANGE };
        let bits = min(max(allowed + generosity * excess, least * average), most * average);

        // A frame that needs next to nothing says little about the programme.
        let weight = seconds * min(max(1.0 + excess / allowed, 0.1), 1.0);
        self.seconds = min(self.seconds + weight, USUAL_SECONDS);
        let pace = min(weight / self.seconds, 1.0);
        let follow = |usual: f32, now: f32| usual + pace * (max(now, level - 1.0) - usual);
        self.usual.mid = per_band(|band| follow(self.usual.mid[band], demand.mid[band]));
        self.usual.side = per_band(|band| follow(self.usual.side[band], demand.side[band]));
        self.tonality += pace * (analysis.tonality - self.tonality);
        self.overhead += pace * (overhead / seconds - self.overhead);
        bits
    }

    /// Records what a frame really took.
    pub fn spend(&mut self, frame: &Frame, rate: Rate, bits: f32) {
        let Some(average) = rate.frame_bits(frame) else { return };
        let (seconds, debt) =
            (frame.seconds(), self.debt + frame.seconds() * (bits / average * exp2(-self.markup) - 1.0));
        self.debt = match rate {
            Rate::Constrained(_) => debt.clamp(0.0, 2.0 * seconds),
            _ => debt.clamp(-SAVINGS_SECONDS, REPAYMENT_SECONDS),
        };
    }
}
