//! Finishes each band in turn: fills its empty leaves, undoes its TF change, and keeps it for folding.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::CHANNEL_STRIDE;
use super::symbols::{BandSymbols, Coupling, Symbols};
use crate::celt::eighths::BIT;
use crate::celt::header::Spread;
use crate::celt::pvq::{Codeword, MAX_BAND_BINS};
use crate::celt::shape::folding::{self, CollapseMasks};
use crate::celt::shape::tf::TfChange;
use crate::celt::shape::{Band, ENERGY_FLOOR, Noise, Shapes};
use crate::celt::{Bins, LANES};
use crate::dsp::lanes::{self, SLACK, load, splice, starts, store};
use crate::dsp::simd::{once, with_simd};

/// What the format adds to each folded bin, with a random sign: 48 dB under their level.
const FOLDING_DITHER: f32 = 1.0 / 256.0;

type BandBins = [f32; MAX_BAND_BINS + SLACK];

/// What a band needs of those below it.
pub struct BandBuilder<'a> {
    shapes: &'a Shapes<'a>,
    noise: &'a mut Noise,
    /// The lower bands at unit power a bin.
    folds: &'a mut [Bins; 2],
    /// Where the bins that a band would copy end.
    fold_end: Option<usize>,
    /// The band before had more than a bit a bin.
    was_well_coded: bool,
    pub masks: CollapseMasks,
}

impl<'a> BandBuilder<'a> {
    #[inline(always)]
    pub fn new(shapes: &'a Shapes<'a>, noise: &'a mut Noise, folds: &'a mut [Bins; 2]) -> Self {
        Self { shapes, noise, folds, fold_end: None, was_well_coded: true, masks: [[0; LANES]; 2] }
    }

    /// Finishes the bands of `symbols`, whose pulses are in `spectra`.
    pub fn build(&mut self, symbols: &Symbols, spectra: &mut [Bins; 2]) {
        with_simd!(simd => for index in symbols.bands.clone() {
            let band = Band::new(self.shapes, index, symbols.by_band[index].bits.into());
            self.band(simd, &band, &symbols.by_band[index], symbols.leaves(), spectra);
        });
    }

    #[inline(always)]
    fn band<S: Simd>(
        &mut self,
        simd: S,
        band: &Band,
        symbols: &BandSymbols,
        leaves: &[Codeword],
        spectra: &mut [Bins; 2],
    ) {
        let source = self.fold_source(band);
        let is_dual = self.shapes.is_dual(band.index);
        let tf_change = TfChange::new(band);
        let mut masks = [0; 2];
        for (channel, spectrum) in spectra.iter_mut().enumerate().take(self.shapes.frame.channels.count()) {
            let out = &mut spectrum[band.start..];
            // A side is neither filled nor copied from.
            let is_side = channel == 1 && !is_dual;
            let vector = symbols.vectors[channel];
            let leaves = &leaves[vector.leaves()];
            let mut mask = u32::from(vector.pulsed_leaves > 0);
            if band.blocks > 1 {
                mask = pulsed_blocks(&out[..band.len], tf_change.block_len());
            }
            let is_silent_mid = matches!(symbols.coupling, Coupling::MidSide(stereo) if stereo.gains[0] == 0.0);
            if vector.has_empty_leaves() && !is_side && !is_silent_mid {
                let [left, right] = folding::fillable_blocks(self.shapes, band, source, &self.masks);
                let fillable = tf_change.coded_mask(if is_dual { [left, right][channel] } else { left | right });
                let fold = source.map(|source| &self.folds[channel][source..]);
                let filler = Filler { band, fillable, fold, noise: self.noise };
                mask |= once!(simd, { filler.fill(simd, leaves, out) });
            }
            if let Coupling::Signs(is_negative) = symbols.coupling {
                out[0] = if is_negative[channel] { -1.0 } else { 1.0 };
                mask = 1;
            } else if tf_change.is_needed() && !leaves.is_empty() {
                tf_change.undo(simd, out);
                mask = tf_change.original_mask(mask);
            }
            masks[channel] = mask as u8;
            if !is_side {
                let to_unit_power = (band.len as i32 as f32).sqrt();
                lanes::spill_scaled(simd, out, to_unit_power, &mut self.folds[channel][band.start..], band.len);
            }
        }
        let [left, right] = masks;
        [self.masks[0][band.index], self.masks[1][band.index]] = if is_dual { masks } else { [left | right; 2] };
    }

    /// Makes the lower bands ready for `band`, and returns where it copies from; without that, it takes noise.
    #[inline(always)]
    fn fold_source(&mut self, band: &Band) -> Option<usize> {
        let frame = self.shapes.frame;
        let [left, right] = self.folds;
        let first_bin = frame.bins(frame.bands.start).start;
        let is_second = band.index == frame.bands.start + 1;
        let has_enough_below = band.start >= first_bin + band.len;
        // Folding copies from just below the last band that followed a well-coded one.
        if (has_enough_below || is_second) && (self.was_well_coded || self.fold_end.is_none()) {
            self.fold_end = Some(band.start);
        }
        self.was_well_coded = band.bits > BIT * band.len as i32;
        if is_second && !has_enough_below {
            folding::extend_first_band(first_bin, band, [left, right]);
        }
        let extent = self.shapes.allocation.extent;
        if extent.is_dual && band.index == extent.intensity {
            folding::merge_channels(&mut left[..band.start], right);
        }
        let may_fold = self.shapes.spread != Spread::Aggressive || band.blocks > 1 || band.haar_steps < 0;
        self.fold_end.filter(|_| may_fold).map(|end| end.saturating_sub(band.len).max(first_bin))
    }
}

/// Where a leaf starts in its band.
#[inline(always)]
fn offset(band: &Band, leaf: &Codeword) -> usize {
    usize::from(leaf.start) % CHANNEL_STRIDE - band.start
}

/// A bit for each coded block of a vector that has pulses. Spreading keeps them within their blocks.
#[inline(always)]
fn pulsed_blocks(bins: &[f32], block_len: usize) -> u32 {
    let blocks = bins.chunks_exact(block_len).rev();
    // The shift drops the sign, which a zero may have.
    let any = |block: &[f32]| block.iter().fold(0, |any, value| any | value.to_bits() << 1) != 0;
    blocks.fold(0, |mask, block| mask << 1 | u32::from(any(block)))
}

/// Fills the leaves of a vector that have no pulses.
struct Filler<'a> {
    band: &'a Band,
    /// A bit for each coded block that may be filled.
    fillable: u32,
    /// The lower bins to copy, in the order of the MDCT; without them, noise.
    fold: Option<&'a [f32]>,
    noise: &'a mut Noise,
}

impl Filler<'_> {
    /// Returns a bit for each coded block that it gave energy.
    #[inline(always)]
    fn fill<S: Simd>(self, simd: S, leaves: &[Codeword], out: &mut [f32]) -> u32 {
        let Self { band, fillable, noise, .. } = self;
        let mut fold = self.fold;
        let tf_change = TfChange::new(band);
        let mut reordered: BandBins;
        if let Some(source) = fold
            && tf_change.is_needed()
        {
            reordered = [0.0; _];
            reordered[..band.len].copy_from_slice(&source[..band.len]);
            tf_change.apply(simd, &mut reordered);
            fold = Some(&reordered);
        }
        let mut filling: BandBins = [0.0; _];
        let mut mask = 0;
        for leaf in leaves.iter().filter(|leaf| leaf.pulses == 0 && leaf.gain != 0.0) {
            let offset = offset(band, leaf);
            let len = usize::from(leaf.len);
            let own_blocks = ((1 << leaf.blocks) - 1) << (offset as u32 / tf_change.block_len() as u32);
            if fillable & own_blocks == 0 {
                continue;
            }
            let mut energy = f32x16::splat(simd, 0.0);
            for at in starts(len) {
                let vector = match fold {
                    Some(fold) => load(simd, fold, offset + at) + noise.signs(simd, len - at, FOLDING_DITHER),
                    None => noise.uniform(simd, len - at),
                };
                store(vector, &mut filling, at);
                let inside = splice(simd, vector, len - at, 0.0);
                energy = inside.mul_add(inside, energy);
            }
            let gain = leaf.gain / (energy.reduce_sum() + ENERGY_FLOOR).sqrt();
            lanes::copy_scaled(simd, &filling, gain, &mut out[offset..], len);
            mask |= if fold.is_some() { fillable & own_blocks } else { own_blocks };
        }
        mask
    }
}
