//! The symbols of a frame that come before its bit allocation, but for the energies (RFC 6716 Table 56).
//!
//! A symbol is left out, and takes its default, when the frame has too few bits left for it.

use super::coder::Coder;
use super::comb::PitchFilter;
use super::{Frame, LANES, PerBand};
use crate::range::bit_length;

/// The first symbols of a frame.
#[derive(Clone, Copy, Default)]
pub struct Header {
    pub is_silent: bool,
    pub pitch_filter: PitchFilter,
    /// The frame is cut into short blocks.
    pub is_transient: bool,
    /// The energies are not predicted from the last frame.
    pub is_intra: bool,
}

impl Header {
    /// The bits that must be left for a frame to have a pitch filter.
    pub const PITCH_FILTER_BITS: i32 = 16;

    #[inline(always)]
    pub fn code(bits: &mut impl Coder, frame: &Frame, wanted: Self) -> Self {
        let is_silent = bits.bits_left() <= 0 || bits.tell() == 1 && bits.flag(wanted.is_silent, 15);
        if is_silent {
            bits.exhaust();
        }
        let may_filter = frame.bands.start == 0 && bits.bits_left() >= Self::PITCH_FILTER_BITS;
        let is_filtered = may_filter && bits.flag(wanted.pitch_filter.is_on(), 1);
        let pitch_filter = if is_filtered { code_pitch_filter(bits, wanted.pitch_filter) } else { PitchFilter::OFF };
        let is_transient = frame.lm > 0 && bits.bits_left() >= 3 && bits.flag(wanted.is_transient, 3);
        let is_intra = bits.bits_left() >= 3 && bits.flag(wanted.is_intra, 3);
        Self { is_silent, pitch_filter, is_transient, is_intra }
    }
}

/// RFC 6716 §4.3.7.1.
#[inline(always)]
fn code_pitch_filter(bits: &mut impl Coder, wanted: PitchFilter) -> PitchFilter {
    let place = u32::from(wanted.period) + 1;
    let octave = bits.uniform(bit_length(place).saturating_sub(5), 6);
    let period = ((16 << octave) + bits.raw(place.wrapping_sub(16 << octave), 4 + octave) - 1) as u16;
    let strength = bits.raw(u32::from(wanted.strength).wrapping_sub(1), 3) as u8 + 1;
    let taps = if bits.bits_left() >= 2 { bits.symbol(wanted.taps.into(), &[2, 1, 0], 2) as u8 } else { 0 };
    PitchFilter { period, strength, taps }
}

/// Which bands change their time-frequency resolution, and by which table (RFC 6716 §4.3.4.5).
#[derive(Clone, Copy, Default)]
pub struct Resolution {
    /// A bit for each band.
    pub changed: u32,
    pub select: bool,
}

impl Resolution {
    /// Haar steps toward finer frequency (positive) or finer time (negative), for unchanged and changed bands.
    pub fn steps(lm: usize, is_transient: bool, select: bool) -> [i8; 2] {
        match (is_transient, select) {
            (false, false) => [0, [-1, -1, -2, -2][lm]],
            (false, true) => [0, [-1, -2, -3, -3][lm]],
            (true, false) => [lm as i8, 0],
            (true, true) => [1, -1],
        }
    }

    /// Returns the Haar steps of each band.
    #[inline(always)]
    pub fn code(bits: &mut impl Coder, frame: &Frame, is_transient: bool, wanted: Self) -> PerBand<i8> {
        let [mut log_odds, later_log_odds] = if is_transient { [2, 4] } else { [4, 5] };
        let has_select = frame.lm > 0 && bits.bits_left() > log_odds;
        let (mut changed, mut state) = (0_u32, false);
        for band in frame.bands.clone() {
            if bits.bits_left() - i32::from(has_select) >= log_odds {
                state ^= bits.flag(state != (wanted.changed >> band & 1 == 1), log_odds as u32);
            }
            changed |= u32::from(state) << band;
            log_odds = later_log_odds;
        }
        let steps = |select| Self::steps(frame.lm, is_transient, select);
        let matters = steps(false)[usize::from(changed != 0)] != steps(true)[usize::from(changed != 0)];
        let [plain, other] = steps(has_select && matters && bits.flag(wanted.select, 1));
        super::per_band(|band| if changed >> band & 1 == 1 { other } else { plain })
    }
}

/// How far few pulses are spread over their band (RFC 6716 §4.3.4.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spread {
    None,
    Light,
    #[default]
    Normal,
    Aggressive,
}

impl Spread {
    pub const ALL: [Self; 4] = [Self::None, Self::Light, Self::Normal, Self::Aggressive];

    #[inline(always)]
    pub fn code(bits: &mut impl Coder, wanted: Self) -> Self {
        if bits.bits_left() >= 4 { Self::ALL[bits.symbol(wanted as usize, &[25, 23, 2, 0], 5)] } else { Self::Normal }
    }
}

/// How a frame bends the static allocation (RFC 6716 §4.3.3).
pub struct Bias {
    /// Eighths of a bit added to each band.
    pub boosts: PerBand<i32>,
    /// The tilt, from 0 to 10; more favours the low bands.
    pub trim: u8,
}

impl Bias {
    pub const NEUTRAL: Self = Self { boosts: [0; LANES], trim: 5 };

    /// The eighths of a bit in one step of boost, for a band of `bins`.
    #[inline(always)]
    pub fn boost_step(bins: i32) -> i32 {
        (8 * bins).min(bins.max(48))
    }

    /// A wanted boost is rounded up to whole steps.
    #[inline(always)]
    pub fn code(bits: &mut impl Coder, frame: &Frame, caps: &PerBand<i32>, wanted: &Self) -> Self {
        let (mut bias, bins) = (Self::NEUTRAL, &frame.coded_bins);
        let (mut unboosted, mut first_log_odds) = (8 * bits.frame_bits(), 6);
        for band in frame.bands.clone() {
            let (step, mut log_odds, mut boost) = (Self::boost_step(bins[band]), first_log_odds, 0);
            while boost < caps[band]
                && bits.tell_frac() + 8 * log_odds < unboosted
                && bits.flag(boost < wanted.boosts[band], log_odds as u32)
            {
                (boost, unboosted, log_odds) = (boost + step, unboosted - step, 1);
            }
            bias.boosts[band] = boost;
            first_log_odds = (first_log_odds - i32::from(boost > 0)).max(2);
        }
        if bits.tell_frac() + 48 <= unboosted {
            bias.trim = bits.symbol(wanted.trim.into(), &[126, 124, 119, 109, 87, 41, 19, 9, 4, 2, 0], 7) as u8;
        }
        bias
    }
}
