//! Folding: a part of a band that gets no pulses is filled with a copy of lower bands, or else with noise.
//!
//! RFC 6716 leaves the details to its reference decoder; RFC 8251 §9 amends them for hybrid frames.

use fearless_simd::Simd;

use super::{Band, Shapes};
use crate::celt::eighths::BIT;
use crate::celt::header::Spread;
use crate::celt::pvq::MAX_BAND_BINS;
use crate::celt::{Bins, PerBand};
use crate::dsp::lanes::{SLACK, load, starts, store};

/// For each channel and band, a bit for each block that has energy. Anti-collapse fills the others (RFC 6716 §4.3.5).
pub type CollapseMasks = [PerBand<u8>; 2];

pub type BandBins = [f32; MAX_BAND_BINS + SLACK];

/// The bin from which `band` copies; without that, it takes noise. `bits` gives the eighths that a lower band had.
#[inline(always)]
pub fn source(shapes: &Shapes, band: &Band, bits: impl Fn(usize) -> i32) -> Option<usize> {
    let frame = shapes.frame;
    if shapes.spread == Spread::Aggressive && band.blocks == 1 && band.haar_steps >= 0 {
        return None;
    }
    let second = frame.bands.start + 1;
    let first_bin = frame.bins(frame.bands.start).start;
    // The copy ends just below the last band that followed one of more than a bit a bin, and has enough below it.
    let follows_well_coded = |index: usize| bits(index - 1) > BIT * frame.bins(index - 1).len() as i32;
    let has_enough_below = |index: usize| frame.bins(index).start >= first_bin + frame.bins(index).len();
    let end = (second..band.index + 1)
        .rfind(|&index| index == second || follows_well_coded(index) && has_enough_below(index))?;
    Some(frame.bins(end).start.saturating_sub(band.len).max(first_bin))
}

/// Copies the bins that `band` folds from `source` to `out`, at unit power a bin, and returns the blocks that have
/// energy in them. `spectra` has the lower bands as they are coded, and `channel` is 0 for a mid.
#[inline(always)]
pub fn copy<S: Simd>(
    simd: S,
    shapes: &Shapes,
    band: &Band,
    (channel, source): (usize, usize),
    (spectra, masks): (&[Bins; 2], &CollapseMasks),
    out: &mut BandBins,
) -> u8 {
    let frame = shapes.frame;
    let end = band.start.min(source + band.len);
    let mut blocks = 0;
    let mut lower = (frame.bands.start..band.index).rfind(|&lower| frame.bins(lower).start <= source).unwrap_or(0);
    let mut from = source;
    while from < end {
        // Where dual stereo has given way to intensity stereo, the mid folds from the mean of both channels.
        let other = if shapes.is_dual(lower) && !shapes.is_dual(band.index) { 1 } else { channel };
        blocks |= masks[channel][lower] | masks[other][lower];
        let bins = frame.bins(lower);
        let pair = [channel, other].map(|channel| &spectra[channel][from..]);
        copy_mean(simd, pair, bins.len(), &mut out[from - source..], bins.end.min(end) - from);
        from = bins.end;
        lower += 1;
    }
    // A first band that is too narrow to fill the second has its end repeated (RFC 8251 §9).
    let copied = end - source;
    if copied < band.len {
        let missing = (band.len - copied).min(copied);
        copy_mean(simd, [&spectra[channel][end - missing..]; 2], copied, &mut out[copied..], missing);
    }
    blocks
}

/// Takes `len` bins from bands of `band_len` and unit norm. It also overwrites the slack of `out`.
#[inline(always)]
fn copy_mean<S: Simd>(simd: S, [first, second]: [&[f32]; 2], band_len: usize, out: &mut [f32], len: usize) {
    let gain = 0.5 * (band_len as i32 as f32).sqrt();
    for at in starts(len) {
        store((load(simd, first, at) + load(simd, second, at)) * gain, out, at);
    }
}
