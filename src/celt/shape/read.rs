//! Decodes the shapes, and fills those that got no pulses with noise or with lower bands (RFC 6716 §4.3.4).

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::angle::Joint;
use super::reorder::Reordering;
use super::rotation::Rotation;
use super::split::{self, Part, Parts};
use super::{Band, MAX_BAND_BINS, Noise, Purse, Shapes, codebook};
use crate::celt::header::Spread;
use crate::celt::{Bins, LANES, PerBand};
use crate::dsp::lanes::{self, SLACK, load, load_within, starts, store};
use crate::dsp::simd::with_simd;
use crate::range::RangeDecoder;

/// For each channel and band, a bit for each block that has energy.
pub type Filled = [PerBand<u8>; 2];

type BandBins = [f32; MAX_BAND_BINS + SLACK];

/// Decodes every band into `spectra`. `folds` is working memory, for the bands that later ones may copy.
#[inline(never)]
pub fn read(
    bits: &mut RangeDecoder,
    shapes: &Shapes,
    noise: &mut Noise,
    spectra: &mut [Bins; 2],
    folds: &mut [Bins; 2],
) -> Filled {
    with_simd!(simd => read_bands(simd, bits, shapes, noise, spectra, folds))
}

#[inline(always)]
fn read_bands<S: Simd>(
    simd: S,
    bits: &mut RangeDecoder,
    shapes: &Shapes,
    noise: &mut Noise,
    spectra: &mut [Bins; 2],
    folds: &mut [Bins; 2],
) -> Filled {
    let (frame, extent) = (shapes.frame, shapes.allocation.extent);
    let purse = Purse::new(bits, shapes.allocation);
    let mut reader = Reader { simd, bits, shapes, purse, noise, pulses: [0.0; _], reordered_fold: [0.0; _] };
    let (mut filled, mut is_dual, mut fold_end) = ([[0; LANES]; 2], extent.is_dual, None);
    let mut was_rich = true;
    let ([left, right], [left_fold, right_fold]) = (spectra, folds);
    for index in frame.bands.clone() {
        let band = reader.purse.open(reader.bits, shapes, index);
        let (first_bin, is_second) = (frame.bins(frame.bands.start).start, index == frame.bands.start + 1);
        // Folding copies from just below the last band that followed a well-coded one.
        if (band.start >= first_bin + band.len || is_second) && (was_rich || fold_end.is_none()) {
            fold_end = Some(band.start);
        }
        if is_second && band.start < first_bin + band.len {
            // The first band is too narrow to fill the second, so its end is repeated (RFC 8251 §9).
            let repeated = (2 * band.start).saturating_sub(first_bin + band.len)..band.start;
            left_fold.copy_within(repeated.clone(), band.start);
            right_fold.copy_within(repeated, band.start);
        }
        if is_dual && index == extent.intensity {
            is_dual = false;
            left_fold[..band.start]
                .iter_mut()
                .zip(&*right_fold)
                .for_each(|(left, right)| *left = 0.5 * (*left + right));
        }
        let may_fold = shapes.spread != Spread::Aggressive || band.blocks > 1 || band.haar_steps < 0;
        let source = fold_end.filter(|_| may_fold).map(|end| end.saturating_sub(band.len).max(first_bin));
        let [left_blocks, right_blocks] = fillable_blocks(shapes, &band, source, &filled);
        let (x, y) = (&mut left[band.start..], &mut right[band.start..]);
        let mut fill = Fill { fold: Some(left_fold), source, blocks: left_blocks | right_blocks };
        [filled[0][index], filled[1][index]] = if frame.channels.count() == 1 {
            [reader.vector(&band, band.bits, 1.0, x, &mut fill); 2]
        } else if is_dual {
            let first = reader.vector(&band, band.bits / 2, 1.0, x, &mut Fill { blocks: left_blocks, ..fill });
            [
                first,
                reader.vector(
                    &band,
                    band.bits / 2,
                    1.0,
                    y,
                    &mut Fill { fold: Some(right_fold), source, blocks: right_blocks },
                ),
            ]
        } else {
            [reader.joint(&band, x, y, fill); 2]
        };
        was_rich = band.bits > 8 * band.len as i32;
    }
    filled
}

/// The blocks that have energy in the bands that a fold from bin `source` would copy.
#[inline(always)]
fn fillable_blocks(shapes: &Shapes, band: &Band, source: Option<usize>, filled: &Filled) -> [u8; 2] {
    let Some(source) = source else { return [((1_u32 << band.blocks) - 1) as u8; 2] };
    let mut blocks = [0; 2];
    for lower in (shapes.frame.bands.start..band.index).rev() {
        let first_bin = shapes.frame.bins(lower).start;
        if first_bin < source + band.len {
            blocks = [blocks[0] | filled[0][lower], blocks[1] | filled[1][lower]];
        }
        if first_bin <= source {
            break;
        }
    }
    blocks
}

/// What a vector may be filled with.
struct Fill<'a> {
    /// The lower bands at unit power a bin. The vector is added to them.
    fold: Option<&'a mut Bins>,
    /// Where to copy from in `fold`; without that, noise.
    source: Option<usize>,
    /// The blocks to fill.
    blocks: u8,
}

struct Reader<'a, 'b, S: Simd> {
    simd: S,
    bits: &'a mut RangeDecoder<'b>,
    shapes: &'a Shapes<'a>,
    purse: Purse,
    noise: &'a mut Noise,
    pulses: BandBins,
    reordered_fold: BandBins,
}

impl<S: Simd> Reader<'_, '_, S> {
    /// Decodes mid and side into left and right.
    #[inline(always)]
    fn joint(&mut self, band: &Band, x: &mut [f32], y: &mut [f32], mut fill: Fill) -> u8 {
        let mut no_fill = Fill { fold: None, source: None, blocks: 0 };
        if band.len == 1 {
            return self.vector(band, 0, 1.0, x, &mut fill) | self.vector(band, 0, 1.0, y, &mut no_fill);
        }
        let mut joint = Joint::code(self.bits, &mut self.purse, self.shapes, band, 0.0);
        let ([mid_gain, side_gain], polarity) = (joint.angle.gains, if joint.is_inverted { -1.0 } else { 1.0 });
        if band.len == 2 {
            let sign = if joint.code_handedness(self.bits, &mut self.purse, false) { -1.0 } else { 1.0 };
            let filled = self.vector(band, joint.bits, 1.0, x, &mut fill);
            let (stronger, weaker) = ([x[0], x[1]], [-sign * x[1], sign * x[0]]);
            let (mid, side) = if joint.angle.stronger() == 0 { (stronger, weaker) } else { (weaker, stronger) };
            for bin in 0..2 {
                let (mid, side) = (mid_gain * mid[bin], side_gain * side[bin]);
                (x[bin], y[bin]) = (mid - side, polarity * (mid + side));
            }
            return filled;
        }
        if joint.angle.silences(0) {
            fill.blocks = 0;
        }
        let (division, mut filled) = (joint.angle.divide(joint.bits, &self.purse), 0);
        for half in [division.leader, 1 - division.leader] {
            let bits = if half == division.leader { division.leader_bits } else { division.follower_bits(&self.purse) };
            let (gain, out, fill) =
                if half == 0 { (1.0, &mut *x, &mut fill) } else { (side_gain, &mut *y, &mut no_fill) };
            filled |= self.vector(band, bits, gain, out, fill);
        }
        let shared = mid_gain * mid_gain + lanes::dot(self.simd, y, y, band.len);
        let cross = 2.0 * mid_gain * lanes::dot(self.simd, x, y, band.len);
        let matrix = if shared - cross.abs() < 6e-4 {
            [[1.0, 0.0], [polarity, 0.0]]
        } else {
            let (left, right) = (1.0 / (shared - cross).sqrt(), polarity / (shared + cross).sqrt());
            [[left * mid_gain, -left], [right * mid_gain, right]]
        };
        lanes::mix(self.simd, matrix, x, y, band.len);
        filled
    }

    /// Decodes one channel of a band with norm `gain`, and returns the blocks that have energy.
    #[inline(always)]
    fn vector(&mut self, band: &Band, bits: i32, gain: f32, out: &mut [f32], fill: &mut Fill) -> u8 {
        if band.len > 1 {
            return self.long_vector(band, bits, gain, out, fill);
        }
        out[0] = if self.purse.code_sign(self.bits, false) { -1.0 } else { 1.0 };
        if let Some(fold) = &mut fill.fold {
            fold[band.start] = out[0];
        }
        1
    }

    #[inline(never)]
    fn long_vector(&mut self, band: &Band, bits: i32, gain: f32, out: &mut [f32], fill: &mut Fill) -> u8 {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let (simd, reordering) = (self.simd, Reordering::new(band));
                let mut parts = PartReader {
                    simd,
                    out,
                    fold: fill.fold.as_deref().zip(fill.source).map(|(fold, source)| &fold[source..]),
                    pending_reordering: reordering.is_needed().then_some((
                        reordering,
                        band.len,
                        &mut self.reordered_fold,
                    )),
                    pulses: &mut self.pulses,
                    noise: self.noise,
                    spread: self.shapes.spread,
                    tracks_blocks: band.blocks > 1,
                    filled: 0,
                };
                split::code(
                    simd,
                    self.bits,
                    &mut self.purse,
                    reordering.whole(band, bits, gain, fill.blocks.into()),
                    &mut parts,
                );
                let filled = reordering.original_mask(parts.filled) as u8;
                if reordering.is_needed() {
                    reordering.undo(simd, out);
                }
                if let Some(fold) = &mut fill.fold {
                    lanes::spill_scaled(simd, out, (band.len as i32 as f32).sqrt(), &mut fold[band.start..], band.len);
                }
                filled
            },
        )
    }
}

struct PartReader<'a, S: Simd> {
    simd: S,
    out: &'a mut [f32],
    fold: Option<&'a [f32]>,
    /// Most bands never fold, so the source is put in coding order only when a part needs it.
    pending_reordering: Option<(Reordering, usize, &'a mut BandBins)>,
    pulses: &'a mut BandBins,
    noise: &'a mut Noise,
    spread: Spread,
    /// It matters which blocks have energy, and not only whether any has.
    tracks_blocks: bool,
    filled: u32,
}

impl<S: Simd> PartReader<'_, S> {
    /// Puts the pulses in `self.pulses`, and returns their energy and the blocks that have any.
    #[inline(always)]
    fn read_pulses(&mut self, bits: &mut RangeDecoder, part: &Part, pulses: usize) -> (f32, u32) {
        let index = bits.uniform(codebook::size(part.len, pulses));
        starts(part.len).for_each(|at| store(f32x16::splat(self.simd, 0.0), self.pulses, at));
        let vector = &mut self.pulses[..part.len];
        let (energy, mut filled) = (codebook::vector_at(self.simd, index, pulses, vector), 1);
        if self.tracks_blocks && part.blocks > 1 {
            let blocks = vector.chunks_exact(part.len >> part.blocks.trailing_zeros()).rev();
            let any = |block: &[f32]| block.iter().fold(0, |any, value| any | value.to_bits() << 1) != 0;
            filled = blocks.fold(0, |filled, block| filled << 1 | u32::from(any(block)));
        }
        if let Some(rotation) = Rotation::new(part, pulses, self.spread) {
            rotation.spread(self.simd, self.pulses);
        }
        (energy, filled)
    }

    /// The same for a part with no pulses.
    #[inline(always)]
    fn invent(&mut self, part: &Part) -> (f32, u32) {
        let (simd, all_blocks) = (self.simd, (1 << part.blocks) - 1);
        if part.fillable & all_blocks == 0 {
            starts(part.len).for_each(|at| store(f32x16::splat(simd, 0.0), self.pulses, at));
            return (1.0, 0);
        }
        if let Some(fold) = self.fold
            && let Some((reordering, len, reordered)) = self.pending_reordering.take()
        {
            reordered[..len].copy_from_slice(&fold[..len]);
            reordering.apply(simd, reordered);
            self.fold = Some(reordered);
        }
        let mut energy = f32x16::splat(simd, 0.0);
        for at in starts(part.len) {
            let vector = match self.fold {
                Some(fold) => load(simd, fold, part.offset + at) + self.noise.signs(simd, part.len - at, 1.0 / 256.0),
                None => self.noise.uniform(simd, part.len - at),
            };
            store(vector, self.pulses, at);
            let inside = load_within(simd, self.pulses, at, part.len);
            energy = inside.mul_add(inside, energy);
        }
        (energy.reduce_sum() + 1e-15, if self.fold.is_some() { part.fillable & all_blocks } else { all_blocks })
    }
}

impl<S: Simd> Parts<RangeDecoder<'_>> for PartReader<'_, S> {
    #[inline(always)]
    fn angle(&self, _: usize, _: usize) -> f32 {
        0.0
    }

    #[inline(always)]
    fn code(&mut self, bits: &mut RangeDecoder, part: &Part, pulses: usize) {
        let (energy, filled) = if pulses > 0 { self.read_pulses(bits, part, pulses) } else { self.invent(part) };
        lanes::copy_scaled(self.simd, self.pulses, part.gain / energy.sqrt(), &mut self.out[part.offset..], part.len);
        self.filled |= filled << part.first_block;
    }
}
