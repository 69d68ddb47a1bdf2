//! The bits that each band should have: enough to bring the audible noise of all bands down to one water level.
//!
//! This is reverse water-filling: a band gets its demand less the level, in bits a bin, or nothing if that is negative.

use bytemuck::Zeroable;

use super::fitted;
use super::masking::{FrameLevels, TemporalMask};
use crate::celt::{Frame, LANES, PerBand, per_band, sum};
use crate::dsp::math::{exp2, log2, max, min};
use crate::dsp::simd::with_simd;

/// The demand of a side that is not coded, in bits a bin: far below any water level.
pub const NO_SIDE: f32 = -30.0;

/// The frame for which [`fitted::PLAIN_DEMAND`] is given.
const PLAIN_SECONDS: f32 = 0.02;
/// Gives the side of equal channels a logarithm, as a power against either channel's.
const LEAST_SIDE_POWER: f32 = 1e-6;
/// The search for a water level takes at most so many steps, and stops at one under so many bits a bin.
const NEWTON_STEPS: usize = 4;
const LEVEL_TOLERANCE: f32 = 0.02;

/// What the analysis found in each band.
pub struct DemandInputs<'a> {
    pub levels: &'a FrameLevels,
    pub exposure: &'a [PerBand; 2],
    /// See [`purity`].
    pub purity: f32,
    pub unevenness: &'a PerBand,
    pub flatness: &'a PerBand,
    /// See [`richness`].
    pub richness: f32,
    /// The gain of the prefilter.
    pub comb_gain: f32,
}

/// How each band has moved lately, in log₂ power.
#[derive(Clone, Zeroable)]
pub struct BandTrend {
    level: PerBand,
    /// The mean distance of a frame from `level`.
    change: PerBand,
}

/// Bits a bin at a water level of zero.
#[derive(Clone, Copy, Zeroable)]
pub struct Demand {
    pub mid: PerBand,
    /// [`NO_SIDE`] where there is no side.
    pub side: PerBand,
}

/// From 0 to 1 for a lone tone. `contrast` is the frame's power over the geometric mean of its cells, in log₂.
#[inline(always)]
pub fn purity(frame: &Frame, levels: &FrameLevels, contrast: f32) -> f32 {
    // A clean sound of many partials has as much contrast, but its power is in many bands.
    let near = exp2(levels.power - fitted::LONE_TONE_SPAN);
    let strong_bands = sum(&per_band(|band| {
        let power = 0.5 * (levels.densities[0][band] + levels.densities[1][band]) * frame.mode.widths[band] as f32;
        power / (power + near)
    }));
    let most = fitted::LONE_TONE_BANDS[frame.lm];
    ramp(contrast, fitted::LONE_TONE_CONTRAST) * (1.0 - ramp(strong_bands, [most, most + 2.0]))
}

/// The doublings by which a frame of about `bits` lies above an ordinary rate. The top of a hybrid frame has none.
#[inline(always)]
pub fn richness(frame: &Frame, bits: f32) -> f32 {
    let ordinary = fitted::ORDINARY_BITRATE[frame.channels as usize] * frame.seconds();
    let doublings = min(max(log2((bits + 1.0) / ordinary), -fitted::MOST_RICHNESS), fitted::MOST_RICHNESS);
    if frame.bands.start > 0 { 0.0 } else { doublings }
}

/// From 0 to 1 as `value` goes between two ends.
#[inline(always)]
fn ramp(value: f32, [from, to]: [f32; 2]) -> f32 {
    min(max(value - from, 0.0) / (to - from), 1.0)
}

impl Demand {
    /// The demand of ordinary noise in the mid alone.
    #[inline(always)]
    pub fn plain(frame: &Frame) -> Self {
        let precision = frame.mode.by_frequency(&fitted::PLAIN_DEMAND);
        let halvings = -log2(frame.seconds() / PLAIN_SECONDS);
        Self {
            mid: per_band(|band| precision[band] + halvings * frame.mode.between(fitted::SHORT_FRAME_DEMAND, band)),
            side: [NO_SIDE; LANES],
        }
    }

    /// The demand of the mid in a long block. Moves `trend` on by the frame.
    #[inline(always)]
    pub fn new(frame: &Frame, inputs: &DemandInputs, trend: &mut BandTrend) -> Self {
        let DemandInputs { levels, exposure: [left, right], purity, unevenness, flatness, richness, comb_gain } =
            inputs;
        let plain = Self::plain(frame);
        let level =
            per_band(|band| log2(0.5 * (levels.densities[0][band] + levels.densities[1][band]) + levels.floor[band]));
        let rise = per_band(|band| min(max(level[band] - trend.level[band], -fitted::MOST_RISE), fitted::MOST_RISE));
        let pace = 1.0 - exp2(-frame.seconds() / fitted::TREND_SECONDS);
        trend.level = per_band(|band| {
            let lead = level[band] - trend.level[band];
            trend.level[band] + max(pace * lead, lead - fitted::TREND_LAG)
        });
        trend.change = per_band(|band| trend.change[band] + pace * (rise[band].abs() - trend.change[band]));

        let above_bass = &level[fitted::ABOVE_BASS_BANDS[0]..fitted::ABOVE_BASS_BANDS[1]];
        let above = above_bass.iter().sum::<f32>() / above_bass.len() as f32;
        let tone_floor = -fitted::LONE_TONE_FLOOR[frame.lm] * purity;
        let bass = ramp(level[0] - above, fitted::LONE_BASS_LEAD);
        let exposure_scale = fitted::EXPOSURE_SCALE[frame.lm] + fitted::RICH_EXPOSURE_SCALE * richness;
        let mid = per_band(|band| {
            let weight = |ends: [f32; 2]| frame.mode.between(ends, band);
            let exposure = 0.5 * (left[band] + right[band] + fitted::EXPOSURE_BIAS * (left[band] - right[band]).abs());
            let exposure = exposure_scale * max(exposure, max(left[band], right[band]) - fitted::EXPOSURE_SHORTFALL);
            let prominence = level[band] - levels.power;
            plain.mid[band]
                + weight(fitted::EXPOSED_DEMAND) * min(max(exposure, 0.0), fitted::EXPOSURE_RANGE[1])
                + weight(fitted::MASKED_DEMAND) * max(min(exposure, 0.0), fitted::EXPOSURE_RANGE[0])
                + weight(fitted::UNEVEN_LONG_DEMAND) * min(unevenness[band], fitted::MOST_UNEVENNESS)
                + weight(fitted::FLATNESS_DEMAND)
                    * max(flatness[band] + fitted::FLATNESS_OFFSET, fitted::LEAST_FLATNESS)
                + weight(fitted::PROMINENCE_DEMAND) * (min(prominence, 0.0) + fitted::PROMINENCE_OFFSET)
                + weight(fitted::CHANGE_DEMAND) * log2(trend.change[band] + fitted::CHANGE_FLOOR)
                + purity * fitted::LONE_TONE_DEMAND * max(1.0 + fitted::LONE_TONE_SLOPE * prominence, tone_floor)
                + if band < fitted::LONE_BASS_BANDS { bass * fitted::LONE_BASS_DEMAND } else { 0.0 }
                + weight(fitted::RISE_DEMAND) * rise[band]
                + weight(fitted::RICHNESS_DEMAND) * richness
                + weight(fitted::COMB_DEMAND) * comb_gain
        });
        Self { mid, ..plain }
    }

    /// Turns the demand of a long block into that of a transient frame.
    #[inline(always)]
    pub fn use_short_blocks(&mut self, frame: &Frame, TemporalMask { unevenness, sharpness }: &TemporalMask) {
        self.mid = per_band(|band| {
            let weight = |ends: [f32; 2]| frame.mode.between(ends, band);
            self.mid[band]
                + weight(fitted::SHORT_BLOCKS_DEMAND)
                + (weight(fitted::UNEVEN_SHORT_DEMAND) - weight(fitted::UNEVEN_LONG_DEMAND))
                    * min(unevenness[band], fitted::MOST_UNEVENNESS)
                + weight(fitted::SHARPNESS_DEMAND) * sharpness[band]
        });
    }

    /// Adds the side of channels with this correlation. "Mid" is the stronger of the two.
    #[inline(always)]
    pub fn add_side(&mut self, frame: &Frame, correlation: &PerBand, richness: f32) {
        let mid = self.mid;
        let share = |sign: f32, band: usize| {
            fitted::MID_SIDE_DEMAND * log2(max(1.0 + sign * correlation[band].abs(), LEAST_SIDE_POWER))
        };
        self.mid = per_band(|band| mid[band] + share(1.0, band));
        let discount = |band| frame.mode.between(fitted::SIDE_DISCOUNT, band) + fitted::RICH_SIDE_DISCOUNT * richness;
        self.side = per_band(|band| mid[band] + share(-1.0, band) - discount(band));
    }

    /// The bits of bands of `lens` bins at a water level, and the bins that get any.
    #[inline(never)]
    pub fn bits_at(&self, lens: &PerBand, level: f32) -> (f32, f32) {
        with_simd!(_ => {
            let bits = per_band(|band| {
                lens[band] * (max(self.mid[band] - level, 0.0) + max(self.side[band] - level, 0.0))
            });
            let coded = |demand: f32, band: usize| if demand > level { lens[band] } else { 0.0 };
            (sum(&bits), sum(&per_band(|band| coded(self.mid[band], band) + coded(self.side[band], band))))
        })
    }

    /// The water level at which they take `bits`, by Newton's method from below.
    #[inline(never)]
    pub fn level_for(&self, lens: &PerBand, bits: f32) -> f32 {
        let mut level = with_simd!(_ => (sum(&per_band(|band| lens[band] * self.mid[band])) - bits) / sum(lens));
        for _ in 0..NEWTON_STEPS {
            let (taken, bins) = self.bits_at(lens, level);
            level += (taken - bits) / max(bins, 1.0);
            if taken - bits < LEVEL_TOLERANCE * bins {
                break;
            }
        }
        debug_assert!(level.is_finite());
        level
    }
}
