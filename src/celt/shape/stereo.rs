//! What a band codes about its two channels together: mid-side or intensity stereo (RFC 6716 §4.3, §4.3.4.4).

use super::budget::BandBudget;
use super::theta::{self, Halves, Theta, ThetaPdf};
use super::{Band, Shapes};
use crate::celt::coder::Coder;
use crate::celt::eighths::BIT;

/// The inversion flag is set with probability 2^-this, and coded only if more than so many bits are left.
const INVERSION_LOG_ODDS: u32 = 2;
const INVERSION_ROOM: i32 = INVERSION_LOG_ODDS as i32 * BIT;

/// How the two channels of a band are coded together.
pub struct JointStereo {
    /// From mid toward side. It is zero in intensity stereo.
    pub theta: Theta,
    /// The right channel is negated.
    pub is_inverted: bool,
    /// The eighths of a bit left for the shapes.
    pub bits: i32,
}

impl JointStereo {
    /// `wanted` is the share of a right angle from mid toward side.
    #[inline(always)]
    pub fn code(bits: &mut impl Coder, budget: &mut BandBudget, shapes: &Shapes, band: &Band, wanted: f32) -> Self {
        debug_assert!(band.len >= 2);
        let is_intensity = band.index >= shapes.allocation.extent.intensity;
        let halves = if band.len == 2 { Halves::TwoBinStereo } else { Halves::OfLen(band.len) };
        let steps = if is_intensity { None } else { theta::steps(halves, band.log_len, band.bits) };
        let before = bits.tell_frac();
        let mut theta = Theta::ZERO;
        let mut is_inverted = false;
        if let Some(steps) = steps {
            let pdf = if band.len > 2 { ThetaPdf::Step } else { ThetaPdf::Uniform };
            theta = Theta::code(bits, wanted, steps, pdf, band.len);
        } else if band.bits > INVERSION_ROOM && budget.remaining > INVERSION_ROOM {
            // A decoder that may not invert still reads the flag (RFC 8251 §10).
            let is_flagged = bits.flag(shapes.may_invert && wanted > 0.5, INVERSION_LOG_ODDS);
            is_inverted = is_flagged && shapes.may_invert;
        }
        let cost = bits.tell_frac() - before;
        budget.remaining -= cost;
        Self { theta, is_inverted, bits: band.bits - cost }
    }

    /// With two bins the weaker of mid and side is at right angles to the stronger, so only its sign is left.
    #[inline(always)]
    pub fn code_weaker_sign(&mut self, bits: &mut impl Coder, budget: &mut BandBudget, is_clockwise: bool) -> bool {
        if !self.theta.keeps_both() {
            return false;
        }
        self.bits -= BIT;
        budget.remaining -= BIT;
        bits.raw(is_clockwise.into(), 1) == 1
    }
}
