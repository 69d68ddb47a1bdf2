//! A mode: the frame sizes, bands and window for one sample rate (RFC 6716 §4.3, §6.2).

use bytemuck::Zeroable;

use super::shape::{MAX_BAND_BINS, band_cap, log2_eighths};
use super::tables::{ALLOCATION, BAND_EDGES, CRITICAL_BAND_EDGES, MEAN_ENERGY};
use super::{LANES, PerBand, per_band};
use crate::dsp::math::sin_turns;
use crate::dsp::mdct::{MAX_SIZE, is_supported_size};
use crate::{Error, Result};

/// The longest overlap: a short block lasts at most 1/300 s at 96 kHz.
pub const MAX_OVERLAP: usize = 320;

/// The mode of Opus itself.
pub static STANDARD: Mode = Mode::build(48000, 120, 3);

/// The filter (1 - zero·z⁻¹) / (1 - pole·z⁻¹) times `gain` that tilts the input upward.
#[derive(Clone, Copy, Zeroable)]
pub struct Emphasis {
    pub zero: f32,
    pub pole: f32,
    pub gain: f32,
    /// The gain of the inverse filter, which the format rounds on its own.
    pub inverse_gain: f32,
}

/// Everything that depends on the sample rate and the longest frame.
#[derive(Clone, Zeroable)]
pub struct Mode {
    pub rate: u32,
    /// Samples in a short block.
    pub short_size: usize,
    /// log₂ of the short blocks in the longest frame.
    pub max_lm: usize,
    /// Samples that neighbouring blocks share, which is also the delay.
    pub overlap: usize,
    bands: Bands,
    /// Bins of a short block in each band, and their log₂ in eighths.
    pub(super) widths: PerBand<i32>,
    pub(super) log_widths: PerBand<i32>,
    /// The band of the standard mode in which each band starts.
    standard_bands: PerBand<u8>,
    pub(super) allocation: [PerBand<u8>; ALLOCATION.len()],
    /// The most that a band can use, in 32nds of a bit a bin less 64, by frame size and channels.
    pub(super) caps: [[PerBand<u8>; 2]; 4],
    pub(super) emphasis: Emphasis,
    window: [f32; MAX_OVERLAP],
}

#[derive(Clone, Copy, Zeroable)]
struct Bands {
    count: usize,
    edges: [i32; 2 * LANES],
}

impl Mode {
    /// The mode whose longest frame is `frame_size` samples at `rate`.
    ///
    /// Sizes that the format cannot describe are a bad argument. Sizes that it can but that have no transform, or
    /// give too wide a band, report `OutOfMemory`, as libopus does.
    pub fn custom(rate: u32, frame_size: usize) -> Result<Self> {
        let per_second = rate as usize;
        let is_long_enough = frame_size >= 40 && frame_size.saturating_mul(1000) >= per_second;
        if !(8000..=96000).contains(&rate) || !is_long_enough || frame_size > MAX_SIZE || frame_size % 2 == 1 {
            return Err(Error::BadArgument);
        }
        let splits = |&lm: &usize| frame_size * (600 >> lm) >= per_second && frame_size.is_multiple_of(2 << lm);
        let max_lm = (1..=3).rev().find(splits).unwrap_or(0);
        let short_size = frame_size >> max_lm;
        if short_size * 300 > per_second {
            return Err(Error::BadArgument);
        }
        let Bands { count, edges } = Bands::new(rate, short_size);
        let fits = edges[..=count].windows(2).all(|band| ((band[1] - band[0]) as usize) << max_lm <= MAX_BAND_BINS);
        if !fits || count > MEAN_ENERGY.len() || edges[count] as usize > short_size || !is_supported_size(short_size) {
            return Err(Error::OutOfMemory);
        }
        Ok(Self::build(rate, short_size, max_lm))
    }

    const fn build(rate: u32, short_size: usize, max_lm: usize) -> Self {
        let (zero, pole, gain, inverse_gain) = match rate {
            ..12000 => (0.350_006_1, -0.179_992_68, 0.271_996_8, 3.676_513_7),
            12000..24000 => (0.600_006_1, -0.179_992_68, 0.442_499_88, 2.259_887_7),
            24000..40000 => (0.779_998_8, -0.100_006_1, 0.749_977_1, 1.333_374),
            _ => (0.850_006_1, 0.0, 1.0, 1.0),
        };
        let mut mode = Self {
            rate,
            short_size,
            max_lm,
            overlap: short_size / 4 * 4,
            bands: Bands::new(rate, short_size),
            widths: [0; LANES],
            log_widths: [0; LANES],
            standard_bands: [0; LANES],
            allocation: [[0; LANES]; _],
            caps: [[[0; LANES]; 2]; 4],
            emphasis: Emphasis { zero, pole, gain, inverse_gain },
            window: [0.0; _],
        };
        let mut band = 0;
        while band < mode.bands.count {
            mode.describe_band(band);
            band += 1;
        }
        // The Vorbis power-complementary window (RFC 6716 §4.3.7).
        let mut at = 0;
        while at < mode.overlap {
            let sine = sin_turns(0.25 * (at as f64 + 0.5) / mode.overlap as f64);
            mode.window[at] = sin_turns(0.25 * sine * sine) as f32;
            at += 1;
        }
        mode
    }

    const fn describe_band(&mut self, band: usize) {
        let width = self.bands.edges[band + 1] - self.bands.edges[band];
        (self.widths[band], self.log_widths[band]) = (width, log2_eighths(width as u32));
        let mut at = 0;
        while at < 2 * (self.max_lm + 1) {
            self.caps[at / 2][at % 2][band] = band_cap(width, at as i32 / 2, at as i32 % 2 + 1);
            at += 1;
        }
        // The standard allocation, interpolated at the band's lower edge. A standard bin is 400 of these units.
        let place = self.bands.edges[band] * self.rate as i32 / self.short_size as i32;
        let mut below = ALLOCATION[0].len() - 1;
        while 400 * BAND_EDGES[below] as i32 > place {
            below -= 1;
        }
        self.standard_bands[band] = below as u8;
        let above = if below + 1 < ALLOCATION[0].len() { below + 1 } else { below };
        let (past, short) = (place - 400 * BAND_EDGES[below] as i32, 400 * BAND_EDGES[below + 1] as i32 - place);
        let mut row = 0;
        while row < ALLOCATION.len() {
            let (low, high) = (ALLOCATION[row][below] as i32, ALLOCATION[row][above] as i32);
            self.allocation[row][band] = ((short * low + past * high) / (short + past)) as u8;
            row += 1;
        }
    }

    #[inline(always)]
    pub fn band_count(&self) -> usize {
        self.bands.count
    }

    /// The first bin of a band in a short block.
    #[inline(always)]
    pub(super) fn edge(&self, band: usize) -> usize {
        self.bands.edges[band] as usize
    }

    /// Takes a table for the bands of the standard mode to the bands of this one.
    #[inline(always)]
    pub(super) fn by_frequency(&self, table: &[f32; 21]) -> PerBand {
        if std::ptr::eq(self, &STANDARD) {
            return per_band(|band| table[band.min(20)]);
        }
        per_band(|band| table[usize::from(self.standard_bands[band]).min(20)])
    }

    /// The value for `band` on a line from one at the bottom of the spectrum to one at the top.
    #[inline(always)]
    pub(super) fn between(&self, [bottom, top]: [f32; 2], band: usize) -> f32 {
        bottom + (top - bottom) / 20.0 * f32::from(self.standard_bands[band])
    }

    /// The rising slope of the window.
    #[inline(always)]
    pub fn window(&self) -> &[f32] {
        &self.window[..self.overlap]
    }

    /// The `lm` of a frame of `size` samples, if the mode has one.
    pub fn lm_of(&self, size: usize) -> Option<usize> {
        (0..=self.max_lm).find(|lm| self.short_size << lm == size)
    }
}

impl Bands {
    const fn new(rate: u32, short_size: usize) -> Self {
        if rate as usize != 400 * short_size {
            return Self::critical(rate as i32, short_size as i32).without_empty();
        }
        let (mut bands, mut band) = (Self { count: 0, edges: [0; _] }, 0);
        while band < BAND_EDGES.len() && BAND_EDGES[band] as usize <= short_size {
            (bands.edges[band], bands.count) = (BAND_EDGES[band] as i32, band);
            band += 1;
        }
        bands
    }

    /// One bin a band while critical bands are narrower than that, and then critical bands of even width.
    const fn critical(rate: i32, size: i32) -> Self {
        const HZ: &[i32; 26] = &CRITICAL_BAND_EDGES;
        let bin_hz = (rate + size) / (2 * size);
        let (mut top, mut first_wide) = (1, 0);
        while top + 1 < HZ.len() && 2 * HZ[top + 1] < rate {
            top += 1;
        }
        while first_wide < top && HZ[first_wide + 1] - HZ[first_wide] < bin_hz {
            first_wide += 1;
        }
        let singles = ((HZ[first_wide] + bin_hz / 2) / bin_hz) as usize;
        let (count, mut edges, mut band) = (singles + top - first_wide, [0; _], 0);
        // Half of each rounding error is carried into the next edge.
        let mut error = if singles > 0 { (singles as i32 - 1) * bin_hz - HZ[first_wide - 1] } else { 0 };
        while band < count {
            edges[band] = band as i32;
            if band >= singles {
                let hz = HZ[first_wide + band - singles];
                let edge = (hz + error / 2 + bin_hz) / (2 * bin_hz) * 2;
                error = edge * bin_hz - hz;
                edges[band] = if edge > band as i32 { edge } else { band as i32 };
            }
            band += 1;
        }
        let end = (HZ[top] + bin_hz) / (2 * bin_hz) * 2;
        edges[count] = if end < size { end } else { size };
        // No band may be narrower than the one below it.
        band = 1;
        while band + 1 < count {
            let excess = 2 * edges[band] - edges[band - 1] - edges[band + 1];
            edges[band] -= if excess > 0 { excess / 2 } else { 0 };
            band += 1;
        }
        Self { count, edges }
    }

    const fn without_empty(self) -> Self {
        let (mut kept, mut band) = (Self { count: 0, edges: [0; _] }, 1);
        while band <= self.count {
            if self.edges[band] > kept.edges[kept.count] {
                kept.count += 1;
                kept.edges[kept.count] = self.edges[band];
            }
            band += 1;
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standard_mode_has_the_tables_of_the_specification() {
        for (row, want) in STANDARD.allocation.iter().zip(ALLOCATION) {
            assert_eq!(row[..21], want);
        }
        assert_eq!(STANDARD.caps[0][0][..9], [224, 224, 224, 224, 224, 224, 224, 224, 160]);
        assert_eq!(STANDARD.caps[3][1][16..21], [187, 175, 140, 66, 40]);
        let window = STANDARD.window();
        assert!(window.iter().zip(window.iter().rev()).all(|(a, b)| (a * a + b * b - 1.0).abs() < 1e-6));
    }

    #[test]
    fn every_size_gives_a_mode_or_an_error() {
        let rates = (8000..=96000).step_by(1000).chain([11025, 22050, 44100, 88200]);
        let modes = rates.flat_map(|rate| (0..1100).filter_map(move |size| Mode::custom(rate, size).ok()));
        assert!(modes.inspect(|mode| assert!(mode.edge(mode.band_count()) <= mode.short_size)).count() > 2000);
    }
}
