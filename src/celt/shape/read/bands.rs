//! Finishes each band in turn: fills its empty leaves, and undoes its TF change.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::CHANNEL_STRIDE;
use super::symbols::{Coupling, Symbols};
use crate::celt::Bins;
use crate::celt::pvq::Codeword;
use crate::celt::shape::folding::{self, BandBins, CollapseMasks};
use crate::celt::shape::tf::TfChange;
use crate::celt::shape::{Band, ENERGY_FLOOR, Noise, Shapes};
use crate::dsp::lanes::{self, load, splice, starts};
use crate::dsp::simd::with_simd;

/// What the format adds to each folded bin, with a random sign: 48 dB under their level.
const FOLDING_DITHER: f32 = 1.0 / 256.0;

/// A frame whose pulses are in `spectra`.
pub struct BandFinisher<'a> {
    pub shapes: &'a Shapes<'a>,
    pub symbols: &'a Symbols,
    pub noise: &'a mut Noise,
    pub spectra: &'a mut [Bins; 2],
    pub masks: &'a mut CollapseMasks,
}

impl BandFinisher<'_> {
    /// Finishes the bands that were read last.
    pub fn finish(mut self) {
        with_simd!(simd => {
            let mut fold: BandBins = [0.0; _];
            for index in self.symbols.bands.clone() {
                let [first, second] = self.band(simd, index, &mut fold);
                let masks = if self.shapes.is_dual(index) { [first, second] } else { [first | second; 2] };
                [self.masks[0][index], self.masks[1][index]] = masks;
            }
        });
    }

    /// Returns the collapse masks of its vectors.
    #[inline(always)]
    fn band<S: Simd>(&mut self, simd: S, index: usize, fold: &mut BandBins) -> [u8; 2] {
        let shapes = self.shapes;
        let symbols = &self.symbols.by_band[index];
        if let Coupling::Signs(is_negative) = symbols.coupling {
            let channels = self.spectra.iter_mut().zip(is_negative).take(shapes.frame.channels.count());
            for (spectrum, is_negative) in channels {
                spectrum[shapes.frame.bins(index).start] = if is_negative { -1.0 } else { 1.0 };
            }
            return [1; 2];
        }
        let [first, second] = symbols.vectors;
        let is_silent_mid = matches!(symbols.coupling, Coupling::MidSide(stereo) if stereo.gains[0] == 0.0);
        // A side is never filled.
        let is_filled = [first.has_empty_leaves() & !is_silent_mid, second.has_empty_leaves() & shapes.is_dual(index)];
        let mut masks = symbols.vectors.map(|vector| u8::from(vector.pulsed_leaves > 0));
        if shapes.is_transient | (shapes.haar_steps[index] != 0) | is_filled[0] | is_filled[1] {
            let band = Band::new(shapes, index, symbols.bits.into());
            for (channel, mask) in masks.iter_mut().enumerate() {
                *mask = self.vector(simd, &band, channel, is_filled[channel].then_some(&mut *fold));
            }
        }
        masks
    }

    /// Returns its collapse mask. With working memory to `fold` in, its empty leaves are filled.
    #[inline(always)]
    fn vector<S: Simd>(&mut self, simd: S, band: &Band, channel: usize, fold: Option<&mut BandBins>) -> u8 {
        let vector = self.symbols.by_band[band.index].vectors[channel];
        if vector.pulsed_leaves == 0 && fold.is_none() {
            return 0;
        }
        let tf_change = TfChange::new(band);
        let mut mask = u32::from(vector.pulsed_leaves > 0);
        if band.blocks > 1 && mask > 0 {
            mask = pulsed_blocks(&self.spectra[channel][band.start..][..band.len], tf_change.block_len());
        }
        if let Some(fold) = fold {
            mask |= self.fill(simd, band, channel, fold);
        }
        if tf_change.is_needed() {
            tf_change.undo(simd, &mut self.spectra[channel][band.start..]);
        }
        tf_change.original_mask(mask) as u8
    }

    /// Fills the leaves of a vector that have no pulses, and returns a bit for each coded block that it gave energy.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, band: &Band, channel: usize, fold: &mut BandBins) -> u32 {
        let tf_change = TfChange::new(band);
        let source = folding::source(self.shapes, band, |lower| self.symbols.by_band[lower].bits.into());
        let mut fillable = u32::MAX;
        if let Some(source) = source {
            let blocks = folding::copy(simd, self.shapes, band, (channel, source), (self.spectra, self.masks), fold);
            fillable = tf_change.coded_mask(blocks);
            if tf_change.is_needed() {
                tf_change.apply(simd, fold);
            }
        }
        let mut mask = 0;
        let leaves = &self.symbols.leaves()[self.symbols.by_band[band.index].vectors[channel].leaves()];
        for leaf in leaves.iter().filter(|leaf| leaf.pulses == 0 && leaf.gain != 0.0) {
            let offset = offset(band, leaf);
            let len = usize::from(leaf.len);
            let own_blocks = ((1 << leaf.blocks) - 1) << (offset as u32 / tf_change.block_len() as u32);
            if fillable & own_blocks == 0 {
                continue;
            }
            mask |= fillable & own_blocks;
            let out = &mut self.spectra[channel][band.start + offset..];
            let mut energy = f32x16::splat(simd, 0.0);
            for at in starts(len) {
                let vector = match source {
                    Some(_) => load(simd, fold, offset + at) + self.noise.signs(simd, len - at, FOLDING_DITHER),
                    None => self.noise.uniform(simd, len - at),
                };
                lanes::store_within(simd, vector, out, at, len);
                let inside = splice(simd, vector, len - at, 0.0);
                energy = inside.mul_add(inside, energy);
            }
            lanes::scale(simd, leaf.gain / (energy.reduce_sum() + ENERGY_FLOOR).sqrt(), out, len);
        }
        mask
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
