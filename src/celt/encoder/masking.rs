//! How well the signal hides noise that is spread evenly over a band and a frame.
//!
//! Such noise is heard in the valleys: between the partials of a band, and before an attack. So it is held against
//! the harmonic mean of a mask that is finer than the band in frequency, and of one that is finer in time.

use bytemuck::Zeroable;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16, i32x8};

use super::fitted;
use super::spectrum::{POWER_FLOOR, Spectrum};
use crate::celt::{Bins, Frame, LANES, PerBand, per_band, sum};
use crate::dsp::lanes::{self, load, load_within, starts, store};
use crate::dsp::lanewise::keep;
use crate::dsp::math::{exp2, log2, max, min};
use crate::dsp::mdct::MAX_SIZE;

/// The cells of a band, each about as wide as an auditory filter or narrower.
const CELLS: usize = 4;
/// The short blocks of the longest frame (RFC 6716 §4.3.1).
const MAX_BLOCKS: usize = 8;
/// The time for which [`fitted::MASK_LINGERING`] is given.
const LINGERING_SECONDS: f32 = 0.02;

/// What masks a frame from the frames before it.
#[derive(Clone, Zeroable)]
pub struct Masking {
    /// The programme's recent peak of loudness, in log₂ power.
    loudness: f32,
    /// The last frame's cells.
    cells: [[PerBand; CELLS]; 2],
    /// The mask at the last frame's last short block.
    last_block: PerBand,
}

/// A frame's power and what is too faint beside it, both for a short bin of each band.
pub struct FrameLevels {
    pub densities: [PerBand; 2],
    pub floor: PerBand,
    /// The log₂ power of the frame.
    pub power: f32,
}

/// How each band's mask moves through the short blocks of a frame, in log₂ power.
#[derive(Default)]
pub struct TemporalMask {
    /// Its arithmetic over its harmonic mean.
    pub unevenness: PerBand,
    /// How far its greatest leap passes an ordinary one. Such an attack comes out of near silence, where nothing
    /// masks its pre-echo.
    pub sharpness: PerBand,
}

impl Masking {
    /// `depth` is the bits of the input: what is below the last one is not signal.
    #[inline(always)]
    pub fn levels(&mut self, frame: &Frame, long: &Spectrum, depth: u8) -> FrameLevels {
        let bins = &frame.coded_bins;
        let last = frame.channels.count() - 1;
        let powers =
            per_band(|band| if bins[band] > 0 { 0.5 * (long.powers[0][band] + long.powers[last][band]) } else { 0.0 });
        // Bright sound hides nothing far below it, however much power pre-emphasis gives it.
        let weights = if frame.bands.start > 0 { [0.0; LANES] } else { frame.mode.by_frequency(&fitted::EAR_WEIGHTS) };
        let loudness = log2(sum(&per_band(|band| powers[band] * exp2(weights[band]))) + POWER_FLOOR);
        self.loudness = max(self.loudness - fitted::LOUDNESS_RELEASE * frame.seconds(), loudness);
        let heard = fitted::ORDINARY_LOUDNESS + fitted::VOLUME_RIDING * (self.loudness - fitted::ORDINARY_LOUDNESS);
        let faint = frame.mode.by_frequency(&fitted::FAINT_IN_PROGRAMME);
        let in_frame = per_band(|band| exp2(loudness + frame.mode.between(fitted::FAINT_IN_FRAME, band)));
        let rounding = exp2(fitted::FAINT_IN_ROUNDING - 2.0 * f32::from(depth));
        let density = |powers: &PerBand| per_band(|band| powers[band] / max(frame.mode.widths[band] as f32, 1.0));
        FrameLevels {
            densities: [density(&long.powers[0]), density(&long.powers[last])],
            floor: per_band(|band| exp2(heard + faint[band]) + in_frame[band] + rounding),
            power: log2(sum(&powers) + POWER_FLOOR),
        }
    }

    /// The frame's power over the geometric mean of its cells, in log₂, as of the last `exposure`.
    #[inline(always)]
    pub fn contrast(&self, frame: &Frame, levels: &FrameLevels) -> f32 {
        let [left, right] = [0, frame.channels.count() - 1].map(|channel| &self.cells[channel]);
        let floor = exp2(levels.power - fitted::CONTRAST_RANGE);
        let lows = per_band(|band| log2(min(left[1][band] + right[1][band], left[3][band] + right[3][band]) + floor));
        let total = sum(&per_band(|band| if frame.lens[band] > 0.0 { lows[band] } else { 0.0 }));
        levels.power - total / frame.bands.len() as f32
    }

    /// The signal-to-mask ratio: for each channel, a band's power over its mask across frequency, in log₂.
    /// Without the `long` spectrum, all cells of a band count as equal.
    #[inline(always)]
    pub fn exposure<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        long: Option<&Spectrum>,
        levels: &FrameLevels,
    ) -> [PerBand; 2] {
        let channels = frame.channels.count();
        let mut cells = [[[0.0; LANES]; CELLS]; 2];
        let lingering = exp2(fitted::MASK_LINGERING * frame.seconds() / LINGERING_SECONDS);
        let crosstalk = exp2(fitted::MASK_CROSSTALK);
        for (channel, (cells, last)) in cells.iter_mut().zip(&mut self.cells).enumerate().take(channels) {
            match long {
                Some(long) => measure_cells(simd, frame, &long.bins[channel], cells),
                None => *cells = [levels.densities[channel]; CELLS],
            }
            for (cells, last) in cells.iter_mut().zip(last) {
                *cells = per_band(|band| cells[band] + lingering * (last[band] - cells[band]) + POWER_FLOOR);
                *last = *cells;
            }
            mask_neighbours(simd, frame, cells);
        }
        let mut exposure = [[0.0; LANES]; 2];
        for (channel, exposure) in exposure.iter_mut().enumerate().take(channels) {
            let mut inverse_sum = [0.0; LANES];
            for (own, other) in cells[channel].iter().zip(&cells[channels - 1 - channel]) {
                inverse_sum = per_band(|band| {
                    inverse_sum[band] + 1.0 / (own[band] + crosstalk * other[band] + levels.floor[band])
                });
            }
            *exposure =
                per_band(|band| log2(levels.densities[channel][band] * inverse_sum[band] / CELLS as f32 + POWER_FLOOR));
        }
        [exposure[0], exposure[channels - 1]]
    }

    /// Runs each band's mask forward through the `short` blocks (post-masking), and then backward (pre-masking).
    #[inline(always)]
    pub fn temporal_mask<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        short: &Spectrum,
        levels: &FrameLevels,
    ) -> TemporalMask {
        debug_assert!(frame.lm > 0, "a frame of one short block has no transient");
        let blocks = 1 << frame.lm;
        let mut masks = [[0.0; LANES]; MAX_BLOCKS];
        measure_short_blocks(simd, frame, short, &mut masks);
        let scale = per_band(|band| 1.0 / max((frame.mode.widths[band] << frame.channels as u32) as f32, 1.0));
        let post = exp2(fitted::POST_MASKING);
        let pre = exp2(fitted::PRE_MASKING);
        let mut leap = [1.0; LANES];
        for powers in &mut masks[..blocks] {
            let own = per_band(|band| powers[band] * scale[band]);
            let below = lanes::shift_up(simd, &own);
            let above = lanes::shift_down(simd, &own);
            *powers = per_band(|band| {
                let power = own[band] + fitted::NEIGHBOUR_MASKING * (below[band] + above[band]) + levels.floor[band];
                power + post * (self.last_block[band] - power)
            });
            leap = per_band(|band| max(leap[band], powers[band] / (self.last_block[band] + levels.floor[band])));
            self.last_block = *powers;
        }
        let mut later = self.last_block;
        let mut total = [0.0; LANES];
        let mut inverse_sum = [0.0; LANES];
        for mask in masks[..blocks].iter().rev() {
            later = per_band(|band| mask[band] + pre * (later[band] - mask[band]));
            total = per_band(|band| total[band] + later[band]);
            inverse_sum = per_band(|band| inverse_sum[band] + 1.0 / later[band]);
        }
        TemporalMask {
            unevenness: per_band(|band| log2(total[band] * inverse_sum[band]) - 2.0 * frame.lm as f32),
            sharpness: per_band(|band| min(max(log2(leap[band]) - fitted::ORDINARY_LEAP, 0.0), fitted::MOST_SHARPNESS)),
        }
    }
}

/// The power for a short bin in each cell.
#[inline(always)]
fn measure_cells<S: Simd>(simd: S, frame: &Frame, bins: &Bins, cells: &mut [PerBand; CELLS]) {
    // The coding window is nearly square, and its leakage fills the valleys. Mixing in the bins two away gives the
    // spectrum under a Hann window, at three eighths of the power.
    let mut powers = [0.0; MAX_SIZE + lanes::SLACK];
    let end = frame.bins(frame.bands.end - 1).end;
    let mut before = load(simd, bins, 0).reverse();
    let mut here = load(simd, bins, 0);
    for at in starts(end) {
        let after = load(simd, bins, at + 16);
        let windowed = (before.slide::<14>(here) + here.slide::<2>(after)).mul_add(-0.5, here);
        store(windowed * windowed, &mut powers, at);
        before = here;
        here = after;
    }
    for band in frame.bands.clone() {
        let bins = frame.bins(band);
        let len = bins.len();
        let powers = &powers[bins.start..];
        let cell_len = len.div_ceil(CELLS);
        let mut sums = [f32x8::splat(simd, 0.0); CELLS];
        for at in (0..cell_len).step_by(8) {
            let is_within = i32x8::from_fn(simd, |lane| lane as i32).simd_lt((cell_len - at) as i32);
            for (cell, sum) in sums.iter_mut().enumerate() {
                let powers = f32x8::from_slice(simd, &powers[cell * len / CELLS + at..][..8]);
                *sum += keep(is_within, powers);
            }
        }
        let scale = (2 << frame.lm) as f32 / (3 * cell_len) as i32 as f32;
        cells.iter_mut().zip(lanes::sum_each(sums)).for_each(|(cells, sum)| cells[band % LANES] = scale * sum);
    }
}

/// Lets each cell mask those above and below it, as far as the second band away.
#[inline(always)]
fn mask_neighbours<S: Simd>(simd: S, frame: &Frame, cells: &mut [PerBand; CELLS]) {
    let slope = |ends: [f32; 2]| per_band(|band| exp2(frame.mode.between(ends, band)));
    let upward = slope(fitted::UPWARD_MASKING);
    let downward = slope(fitted::DOWNWARD_MASKING);
    let mut masks = *cells;
    let mut rising = [0.0; LANES];
    let mut falling = [0.0; LANES];
    // Each round carries the masks one band further, and the last one adds them in.
    for round in 0..3 {
        rising = lanes::shift_up(simd, &rising);
        falling = lanes::shift_down(simd, &falling);
        for (low, high) in (0..CELLS).zip((0..CELLS).rev()) {
            if round == 2 {
                masks[low] = per_band(|band| masks[low][band] + rising[band]);
                masks[high] = per_band(|band| masks[high][band] + falling[band]);
            }
            rising = per_band(|band| upward[band] * (rising[band] + cells[low][band]));
            falling = per_band(|band| downward[band] * (falling[band] + cells[high][band]));
        }
    }
    *cells = masks;
}

/// The power of all channels in each short block and band.
#[inline(always)]
fn measure_short_blocks<S: Simd>(simd: S, frame: &Frame, short: &Spectrum, blocks: &mut [PerBand; MAX_BLOCKS]) {
    for band in frame.bands.clone() {
        let bins = frame.bins(band);
        let mut sum = f32x16::splat(simd, 0.0);
        for values in short.bins.iter().take(frame.channels.count()) {
            for at in starts(bins.len()) {
                let vector = load_within(simd, &values[bins.start..], at, bins.len());
                sum = vector.mul_add(vector, sum);
            }
        }
        // The blocks are interleaved, so lanes a number of blocks apart belong to the same one.
        sum += lanes::swap::<S, 8>(sum);
        if frame.lm < 3 {
            sum += lanes::swap::<S, 4>(sum);
        }
        if frame.lm < 2 {
            sum += lanes::swap::<S, 2>(sum);
        }
        blocks.iter_mut().zip(sum.as_slice()).for_each(|(powers, &power)| powers[band % LANES] = power);
    }
}
