//! The split of a frame's bits between bands, and between fine energy and shape (RFC 6716 §4.3.3).
//!
//! Both ends must get the same result to the last eighth of a bit, which is the unit throughout.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::caps::CAP_BIAS;
use super::coder::Coder;
use super::eighths::{BIT, log2_eighths};
use super::header::Bias;
use super::tables::{FINE_OFFSET, MAX_FINE_BITS};
use super::{Frame, LANES, PerBand, per_band};
use crate::dsp::lanes;
use crate::dsp::lanewise::keep;
use crate::dsp::simd::with_simd;
use crate::range::bit_length;

/// Steps between two rows of the static allocation, as a power of two.
const INTERPOLATION_BITS: u32 = 6;

/// The cost of a uniform choice of the first intensity band among `index + 1`.
const INTENSITY_COST: PerBand<i32> = {
    let mut costs = [0; LANES];
    let mut index = 0;
    while index < LANES {
        costs[index] = log2_eighths(index as u32 + 1);
        index += 1;
    }
    costs
};

/// The choices that are coded within the allocation: band skipping, intensity stereo and dual stereo.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    /// The end of the bands that get bits for their shape. Those from it on are skipped.
    pub coded_end: usize,
    /// The first band that is coded as intensity stereo.
    pub intensity: usize,
    /// Dual stereo: the bands below `intensity` are left and right, not mid and side.
    pub is_dual: bool,
}

/// What each band gets.
pub struct Allocation {
    pub extent: Extent,
    /// For all channels together.
    pub shape_bits: PerBand<i32>,
    /// Whole bits of fine energy for each channel.
    pub fine_bits: PerBand<i32>,
    /// The band has priority 1 for the final fine bits, and so waits for the second round (RFC 6716 §4.3.2.2).
    pub has_low_priority: PerBand<bool>,
    /// What the bands could not take, left to the shapes to share out.
    pub balance: i32,
    /// A bit is kept back for the anti-collapse flag.
    pub has_collapse_flag: bool,
}

/// The RFC's `cap[]`: the most that each band can use; zero outside the coded bands.
#[inline(always)]
pub fn caps(frame: &Frame) -> PerBand<i32> {
    let caps = &frame.mode.caps[frame.lm][frame.channels as usize];
    let bins = &frame.coded_bins;
    per_band(|band| ((i32::from(caps[band]) + CAP_BIAS) * bins[band]) >> 2)
}

/// The static allocation at every quality, with a frame's boosts and trim.
struct StaticCurve<'a> {
    frame: &'a Frame<'a>,
    caps: &'a PerBand<i32>,
    boosts: &'a PerBand<i32>,
    bins: &'a PerBand<i32>,
    trim_offsets: PerBand<i32>,
    /// The RFC's `thresh[]`: the least that is worth spending on a shape.
    thresholds: PerBand<i32>,
    /// One bit of fine energy for each channel.
    floor: i32,
}

impl<'a> StaticCurve<'a> {
    #[inline(always)]
    fn new(frame: &'a Frame, caps: &'a PerBand<i32>, bias: &'a Bias) -> Self {
        let bins = &frame.coded_bins;
        let channels = frame.channels.count() as i32;
        let slope = i32::from(bias.trim) - i32::from(Bias::NEUTRAL.trim) - frame.lm as i32;
        let last = frame.bands.end as i32 - 1;
        let floor = BIT * channels;
        let trim_offsets = per_band(|band| {
            let tilt = (bins[band] * slope * (last - band as i32)) >> 3;
            // A band of one bin gains more from its coarse energy, and so gets a bit less.
            tilt - if bins[band] == channels { floor } else { 0 }
        });
        // 3/16 of a bit a bin.
        let thresholds = per_band(|band| ((3 * (frame.mode.widths[band] << frame.lm)) >> 1).max(floor));
        Self { frame, caps, boosts: &bias.boosts, bins, trim_offsets, thresholds, floor }
    }

    /// One quality: a row of the table. The row past the last is the caps.
    #[inline(always)]
    fn row(&self, row: usize) -> PerBand<i32> {
        let plain = match self.frame.mode.allocation.get(row) {
            Some(row) => per_band(|band| (self.bins[band] * i32::from(row[band])) >> 2),
            None => *self.caps,
        };
        let boost_mask = -i32::from(row > 0);
        per_band(|band| {
            let trimmed = if plain[band] > 0 { (plain[band] + self.trim_offsets[band]).max(0) } else { 0 };
            (self.boosts[band] & boost_mask) + trimmed
        })
    }

    /// What the bands really get: above the last one that reaches its threshold, the floor or nothing.
    #[inline(always)]
    fn granted<S: Simd>(&self, simd: S, offered: Halves<S>) -> Halves<S> {
        let thresholds = halves(simd, &self.thresholds);
        let caps = halves(simd, self.caps);
        let reaching =
            offered[0].simd_ge(thresholds[0]).to_bitmask() | offered[1].simd_ge(thresholds[1]).to_bitmask() << 16;
        let end = bit_length(reaching as u32) as i32;
        let mut granted = offered;
        for half in 0..2 {
            let floor = i32x16::splat(simd, self.floor);
            let fine_only = keep(offered[half].simd_ge(floor), floor);
            let is_below_end = (lanes::indices(simd) + 16 * half as i32).simd_lt(end);
            granted[half] = is_below_end.select(offered[half].min(caps[half]), fine_only);
        }
        granted
    }

    #[inline(always)]
    fn exceeds<S: Simd>(&self, simd: S, offered: Halves<S>, total: i32) -> bool {
        let [low, high] = self.granted(simd, offered);
        (low + high).reduce_sum() > total
    }

    /// The richest point of the curve that `total` pays for.
    #[inline(never)]
    fn fit(&self, total: i32) -> PerBand<i32> {
        with_simd!(simd => self.search(simd, total))
    }

    /// Bisects between the rows, and then between the steps from one row to the next.
    #[inline(always)]
    fn search<S: Simd>(&self, simd: S, total: i32) -> PerBand<i32> {
        let mut low = 0;
        let mut high = self.frame.mode.allocation.len();
        while high - low > 1 {
            let middle = (low + high) / 2;
            let is_too_rich = self.exceeds(simd, halves(simd, &self.row(middle)), total);
            (low, high) = if is_too_rich { (low, middle) } else { (middle, high) };
        }
        let base = halves(simd, &self.row(low));
        let next = halves(simd, &self.row(high));
        let rise = [(next[0] - base[0]).max(0), (next[1] - base[1]).max(0)];
        // Scaled up by the steps, so that nothing is rounded.
        let mut reached = [base[0] << INTERPOLATION_BITS, base[1] << INTERPOLATION_BITS];
        for step in (0..INTERPOLATION_BITS).rev() {
            let tried = [reached[0] + (rise[0] << step), reached[1] + (rise[1] << step)];
            let offered = [tried[0] >> INTERPOLATION_BITS, tried[1] >> INTERPOLATION_BITS];
            let fits = i32x16::splat(simd, i32::from(self.exceeds(simd, offered, total))).simd_eq(0);
            reached = [fits.select(tried[0], reached[0]), fits.select(tried[1], reached[1])];
        }
        let [low, high] = self.granted(simd, [reached[0] >> INTERPOLATION_BITS, reached[1] >> INTERPOLATION_BITS]);
        bytemuck::cast([<[i32; 16]>::from(low), high.into()])
    }
}

/// A value for each band, in vectors.
type Halves<S> = [i32x16<S>; 2];

#[inline(always)]
fn halves<S: Simd>(simd: S, values: &PerBand<i32>) -> Halves<S> {
    [i32x16::from_slice(simd, &values[..16]), i32x16::from_slice(simd, &values[16..])]
}

/// Bits that no band has yet, spread evenly over the bins of the bands below `end`.
#[derive(Clone, Copy)]
struct Surplus {
    per_bin: i32,
    /// An eighth more for each of this many bins, from the bottom.
    odd_bins: i32,
    first_bin: i32,
}

impl Surplus {
    #[inline(always)]
    fn new(frame: &Frame, end: usize, bits: i32) -> Self {
        debug_assert!(bits >= 0 && end > frame.bands.start);
        let first_bin = frame.mode.edge(frame.bands.start) as i32;
        let bins = frame.mode.edge(end) as i32 - first_bin;
        Self { per_bin: bits / bins, odd_bins: bits % bins, first_bin }
    }

    #[inline(always)]
    fn share(self, frame: &Frame, band: usize) -> i32 {
        let width = frame.mode.widths[band];
        let odd_bins_left = self.odd_bins + self.first_bin - frame.mode.edge(band) as i32;
        self.per_bin * width + odd_bins_left.max(0).min(width)
    }
}

impl Allocation {
    /// Shares out the rest of the frame, coding the choices that come with that.
    #[inline(always)]
    pub fn code(
        bits: &mut impl Coder,
        frame: &Frame,
        is_transient: bool,
        caps: &PerBand<i32>,
        bias: &Bias,
        wanted: Extent,
    ) -> Self {
        let start = frame.bands.start;
        let is_stereo = frame.channels.count() == 2;
        // An eighth is held back, so that the allocation errs on the safe side.
        let mut total = (BIT * bits.frame_bits() - bits.tell_frac() - 1).max(0);
        // The reservations, in the format's order: anti-collapse, the last skip flag, intensity and dual stereo.
        let has_collapse_flag = is_transient && frame.lm >= 2 && total >= BIT * (frame.lm as i32 + 2);
        let mut reserve = |cost: i32, is_needed: bool| {
            let kept = if is_needed && total >= cost { cost } else { 0 };
            total -= kept;
            kept
        };
        reserve(BIT, has_collapse_flag);
        let skip_reserve = reserve(BIT, true);
        let mut intensity_reserve = reserve(INTENSITY_COST[frame.bands.len()], is_stereo);
        let dual_reserve = reserve(BIT, intensity_reserve > 0);

        let curve = StaticCurve::new(frame, caps, bias);
        let mut granted = curve.fit(total);
        let mut spare = total - granted.into_iter().sum::<i32>();

        // Band skipping: bands are dropped from the top, down to the last boosted one, and their bits go to the others.
        let last_kept = frame.bands.clone().rfind(|&band| bias.boosts[band] > 0).unwrap_or(start);
        let mut coded_end = frame.bands.end;
        loop {
            let band = coded_end - 1;
            if band <= last_kept {
                spare += skip_reserve;
                break;
            }
            let mut would_get = granted[band] + Surplus::new(frame, coded_end, spare).share(frame, band);
            if would_get >= curve.thresholds[band].max(curve.floor + BIT) {
                let is_coded = bits.flag(band < wanted.coded_end, 1);
                if is_coded {
                    break;
                }
                spare -= BIT;
                would_get -= BIT;
            }
            let kept = if would_get >= curve.floor { curve.floor } else { 0 };
            let cheaper_reserve = if intensity_reserve > 0 { INTENSITY_COST[band - start] } else { 0 };
            spare += granted[band] - kept + intensity_reserve - cheaper_reserve;
            granted[band] = kept;
            intensity_reserve = cheaper_reserve;
            coded_end = band;
        }

        // Intensity and dual stereo.
        let mut extent = Extent { coded_end, intensity: 0, is_dual: false };
        if intensity_reserve > 0 {
            let offset = wanted.intensity.clamp(start, coded_end) - start;
            extent.intensity = start + bits.uniform(offset as u32, (coded_end + 1 - start) as u32) as usize;
        }
        if extent.intensity <= start {
            spare += dual_reserve;
        } else if dual_reserve > 0 {
            extent.is_dual = bits.flag(wanted.is_dual, 1);
        }

        let mut allocation = Self {
            extent,
            shape_bits: [0; LANES],
            fine_bits: [0; LANES],
            has_low_priority: [false; LANES],
            balance: 0,
            has_collapse_flag,
        };
        let surplus = Surplus::new(frame, coded_end, spare);
        for band in start..coded_end {
            allocation.divide(frame, band, granted[band] + surplus.share(frame, band), caps[band]);
        }
        // A skipped band has one bit of fine energy for each channel, or nothing.
        for (band, &granted) in (coded_end..).zip(&granted[coded_end..frame.bands.end]) {
            allocation.fine_bits[band] = i32::from(granted > 0);
            allocation.has_low_priority[band] = granted == 0;
        }
        allocation
    }

    /// Divides a band's bits between fine energy and shape, and passes on what it cannot use.
    #[inline(always)]
    fn divide(&mut self, frame: &Frame, band: usize, granted: i32, cap: i32) {
        let bins = frame.mode.widths[band] << frame.lm;
        let channel_shift = frame.channels as u32;
        let offered = granted + self.balance;
        let fine_bit = BIT << channel_shift;
        let fine_bit_shift = BIT.ilog2() + channel_shift;
        let usable = offered.min(if bins > 1 { cap } else { fine_bit });
        let mut fine = 0;
        let mut is_low_priority = true;
        if bins > 1 {
            let has_theta = channel_shift == 1 && bins > 2 && !self.extent.is_dual && band < self.extent.intensity;
            let freedoms = (bins << channel_shift) + i32::from(has_theta);
            let log_bins = freedoms * (frame.mode.log_widths[band] + BIT * frame.lm as i32);
            let two_bin_bonus = if bins == 2 { BIT / 4 * freedoms } else { 0 };
            // What the fine energy is due, times the degrees of freedom.
            let mut due = usable + (log_bins >> 1) - freedoms * FINE_OFFSET + two_bin_bonus;
            // The second and third bits come a little sooner.
            let third_bit_bonus = if due < 3 * BIT * freedoms { log_bins >> 3 } else { 0 };
            due += if due < 2 * BIT * freedoms { log_bins >> 2 } else { third_bit_bonus };
            let rounded = (due + freedoms * BIT / 2).max(0) as u32 / (freedoms * BIT) as u32;
            fine = (rounded as i32).min(usable >> fine_bit_shift).min(MAX_FINE_BITS);
            // A band that was rounded up can wait.
            is_low_priority = fine * freedoms * BIT >= due;
        }
        self.shape_bits[band] = usable - fine * fine_bit;
        debug_assert!(self.shape_bits[band] >= 0);
        // What is over the cap goes to the fine energy first, and then to the next band.
        let mut excess = offered - usable;
        if excess > 0 {
            let extra = (excess >> fine_bit_shift).min(MAX_FINE_BITS - fine);
            is_low_priority = extra * fine_bit >= excess - self.balance;
            fine += extra;
            excess -= extra * fine_bit;
        }
        self.fine_bits[band] = fine;
        self.has_low_priority[band] = is_low_priority;
        self.balance = excess;
    }
}
