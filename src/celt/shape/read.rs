//! Decodes the shapes: from PVQ codewords, or by folding where there are no pulses (RFC 6716 §4.3.4).

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::budget::BandBudget;
use super::folding::{self, CollapseMasks, Fill};
use super::split::{self, Part, PartCoder};
use super::spreading::Spreading;
use super::stereo::JointStereo;
use super::tf::TfChange;
use super::{Band, ENERGY_FLOOR, Noise, Shapes};
use crate::celt::eighths::BIT;
use crate::celt::header::Spread;
use crate::celt::pvq::{MAX_BAND_BINS, codebook};
use crate::celt::{Bins, LANES};
use crate::dsp::lanes::{self, SLACK, load, load_within, starts, store};
use crate::dsp::simd::{once, with_simd};
use crate::range::RangeDecoder;

/// If mid and side leave a channel less energy than this, the format makes both channels the mid.
const LEAST_CHANNEL_ENERGY: f32 = 6e-4;
/// What the format adds to each folded bin, with a random sign: 48 dB under their level.
const FOLDING_DITHER: f32 = 1.0 / 256.0;

type BandBins = [f32; MAX_BAND_BINS + SLACK];

/// Decodes every band into `spectra`. `folds` is working memory, for the bands that later ones may copy.
#[inline(never)]
pub fn read(
    bits: &mut RangeDecoder,
    shapes: &Shapes,
    noise: &mut Noise,
    spectra: &mut [Bins; 2],
    folds: &mut [Bins; 2],
) -> CollapseMasks {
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
) -> CollapseMasks {
    let frame = shapes.frame;
    let extent = shapes.allocation.extent;
    let budget = BandBudget::new(bits, shapes.allocation);
    let mut reader = BandReader { simd, bits, shapes, budget, noise, pulses: [0.0; _], reordered_fold: [0.0; _] };
    let mut masks = [[0; LANES]; 2];
    let mut is_dual = extent.is_dual;
    let mut fold_end = None;
    // The band before had more than a bit a bin.
    let mut was_well_coded = true;
    let [left, right] = spectra;
    let [left_fold, right_fold] = folds;
    for index in frame.bands.clone() {
        let band = reader.budget.start_band(reader.bits, shapes, index);
        let first_bin = frame.bins(frame.bands.start).start;
        let is_second = index == frame.bands.start + 1;
        let has_enough_below = band.start >= first_bin + band.len;
        // Folding copies from just below the last band that followed a well-coded one.
        if (has_enough_below || is_second) && (was_well_coded || fold_end.is_none()) {
            fold_end = Some(band.start);
        }
        if is_second && !has_enough_below {
            folding::extend_first_band(first_bin, &band, [left_fold, right_fold]);
        }
        if is_dual && index == extent.intensity {
            is_dual = false;
            folding::merge_channels(&mut left_fold[..band.start], right_fold);
        }
        let may_fold = shapes.spread != Spread::Aggressive || band.blocks > 1 || band.haar_steps < 0;
        let source = fold_end.filter(|_| may_fold).map(|end| end.saturating_sub(band.len).max(first_bin));
        let [left_blocks, right_blocks] = folding::fillable_blocks(shapes, &band, source, &masks);
        let x = &mut left[band.start..];
        let y = &mut right[band.start..];
        let mut fill = Fill { fold: Some(left_fold), source, blocks: left_blocks | right_blocks };
        [masks[0][index], masks[1][index]] = if frame.channels.count() == 1 {
            [reader.vector(&band, band.bits, 1.0, x, &mut fill); 2]
        } else if is_dual {
            let left_mask = reader.vector(&band, band.bits / 2, 1.0, x, &mut Fill { blocks: left_blocks, ..fill });
            let mut right_fill = Fill { fold: Some(right_fold), source, blocks: right_blocks };
            let right_mask = reader.vector(&band, band.bits / 2, 1.0, y, &mut right_fill);
            [left_mask, right_mask]
        } else {
            [reader.joint(&band, x, y, fill); 2]
        };
        was_well_coded = band.bits > BIT * band.len as i32;
    }
    masks
}

struct BandReader<'a, 'b, S: Simd> {
    simd: S,
    bits: &'a mut RangeDecoder<'b>,
    shapes: &'a Shapes<'a>,
    budget: BandBudget,
    noise: &'a mut Noise,
    pulses: BandBins,
    reordered_fold: BandBins,
}

impl<S: Simd> BandReader<'_, '_, S> {
    /// Decodes mid and side into left and right, and returns their collapse mask.
    #[inline(always)]
    fn joint(&mut self, band: &Band, x: &mut [f32], y: &mut [f32], mut fill: Fill) -> u8 {
        let mut no_fill = Fill::NONE;
        if band.len == 1 {
            return self.vector(band, 0, 1.0, x, &mut fill) | self.vector(band, 0, 1.0, y, &mut no_fill);
        }
        let mut joint = JointStereo::code(self.bits, &mut self.budget, self.shapes, band, 0.0);
        let [mid_gain, side_gain] = joint.theta.gains;
        let polarity = if joint.is_inverted { -1.0 } else { 1.0 };
        if band.len == 2 {
            let is_clockwise = joint.code_weaker_sign(self.bits, &mut self.budget, false);
            let sign = if is_clockwise { -1.0 } else { 1.0 };
            let mask = self.vector(band, joint.bits, 1.0, x, &mut fill);
            let stronger = [x[0], x[1]];
            let weaker = [-sign * x[1], sign * x[0]];
            let (mid, side) = if joint.theta.stronger() == 0 { (stronger, weaker) } else { (weaker, stronger) };
            for bin in 0..2 {
                let mid = mid_gain * mid[bin];
                let side = side_gain * side[bin];
                x[bin] = mid - side;
                y[bin] = polarity * (mid + side);
            }
            return mask;
        }
        if joint.theta.silences(0) {
            fill.blocks = 0;
        }
        let division = joint.theta.divide(joint.bits, &self.budget);
        let mut mask = 0;
        for half in [division.leader, 1 - division.leader] {
            let bits =
                if half == division.leader { division.leader_bits } else { division.follower_bits(&self.budget) };
            let (gain, out, fill) =
                if half == 0 { (1.0, &mut *x, &mut fill) } else { (side_gain, &mut *y, &mut no_fill) };
            mask |= self.vector(band, bits, gain, out, fill);
        }
        // The mid is still at unit norm, for folding. Left and right have the energies `shared` ∓ `cross`.
        let shared = mid_gain * mid_gain + lanes::dot(self.simd, y, y, band.len);
        let cross = 2.0 * mid_gain * lanes::dot(self.simd, x, y, band.len);
        let matrix = if shared - cross.abs() < LEAST_CHANNEL_ENERGY {
            [[1.0, 0.0], [polarity, 0.0]]
        } else {
            let left = 1.0 / (shared - cross).sqrt();
            let right = polarity / (shared + cross).sqrt();
            [[left * mid_gain, -left], [right * mid_gain, right]]
        };
        lanes::mix(self.simd, matrix, x, y, band.len);
        mask
    }

    /// Decodes one channel of a band with norm `gain`, and returns its collapse mask.
    #[inline(always)]
    fn vector(&mut self, band: &Band, bits: i32, gain: f32, out: &mut [f32], fill: &mut Fill) -> u8 {
        if band.len > 1 {
            return self.long_vector(band, bits, gain, out, fill);
        }
        out[0] = if self.budget.code_sign(self.bits, false) { -1.0 } else { 1.0 };
        if let Some(fold) = &mut fill.fold {
            fold[band.start] = out[0];
        }
        1
    }

    #[inline(always)]
    fn long_vector(&mut self, band: &Band, bits: i32, gain: f32, out: &mut [f32], fill: &mut Fill) -> u8 {
        once!(self.simd, {
            let simd = self.simd;
            let tf_change = TfChange::new(band);
            let fold = fill.fold.as_deref().zip(fill.source).map(|(fold, source)| &fold[source..]);
            let pending = PendingTfChange { tf_change, len: band.len, reordered: &mut self.reordered_fold };
            let mut parts = PartReader {
                simd,
                out,
                fold,
                pending_tf_change: tf_change.is_needed().then_some(pending),
                pulses: &mut self.pulses,
                noise: self.noise,
                spread: self.shapes.spread,
                tracks_blocks: band.blocks > 1,
                mask: 0,
            };
            let whole = tf_change.whole(band, bits, gain, fill.blocks.into());
            split::code(simd, self.bits, &mut self.budget, whole, &mut parts);
            let mask = tf_change.original_mask(parts.mask) as u8;
            if tf_change.is_needed() {
                tf_change.undo(simd, out);
            }
            if let Some(fold) = &mut fill.fold {
                let to_unit_power = (band.len as i32 as f32).sqrt();
                lanes::spill_scaled(simd, out, to_unit_power, &mut fold[band.start..], band.len);
            }
            mask
        })
    }
}

/// Most bands never fold, so the source is put in coding order only when a part needs it.
struct PendingTfChange<'a> {
    tf_change: TfChange,
    len: usize,
    reordered: &'a mut BandBins,
}

struct PartReader<'a, S: Simd> {
    simd: S,
    out: &'a mut [f32],
    fold: Option<&'a [f32]>,
    pending_tf_change: Option<PendingTfChange<'a>>,
    pulses: &'a mut BandBins,
    noise: &'a mut Noise,
    spread: Spread,
    /// It matters which blocks have energy, and not only whether any has.
    tracks_blocks: bool,
    /// The collapse mask of the parts so far.
    mask: u32,
}

impl<S: Simd> PartReader<'_, S> {
    /// Puts the pulses in `self.pulses`, and returns their energy and their collapse mask.
    #[inline(always)]
    fn read_pulses(&mut self, bits: &mut RangeDecoder, part: &Part, pulses: usize) -> (f32, u32) {
        let index = bits.uniform(codebook::size(part.len, pulses));
        starts(part.len).for_each(|at| store(f32x16::splat(self.simd, 0.0), self.pulses, at));
        let vector = &mut self.pulses[..part.len];
        let energy = codebook::vector_at(self.simd, index, pulses, vector);
        let mut mask = 1;
        if self.tracks_blocks && part.blocks > 1 {
            let blocks = vector.chunks_exact(part.len >> part.blocks.trailing_zeros()).rev();
            // The shift drops the sign, which a zero may have.
            let any = |block: &[f32]| block.iter().fold(0, |any, value| any | value.to_bits() << 1) != 0;
            mask = blocks.fold(0, |mask, block| mask << 1 | u32::from(any(block)));
        }
        if let Some(spreading) = Spreading::new(part, pulses, self.spread) {
            spreading.spread(self.simd, self.pulses);
        }
        (energy, mask)
    }

    /// The same for a part with no pulses.
    #[inline(always)]
    fn fold_or_noise(&mut self, part: &Part) -> (f32, u32) {
        let simd = self.simd;
        let all_blocks = (1 << part.blocks) - 1;
        if part.fillable & all_blocks == 0 {
            starts(part.len).for_each(|at| store(f32x16::splat(simd, 0.0), self.pulses, at));
            return (1.0, 0);
        }
        if let Some(fold) = self.fold
            && let Some(PendingTfChange { tf_change, len, reordered }) = self.pending_tf_change.take()
        {
            reordered[..len].copy_from_slice(&fold[..len]);
            tf_change.apply(simd, reordered);
            self.fold = Some(reordered);
        }
        let mut energy = f32x16::splat(simd, 0.0);
        for at in starts(part.len) {
            let vector = match self.fold {
                Some(fold) => {
                    load(simd, fold, part.offset + at) + self.noise.signs(simd, part.len - at, FOLDING_DITHER)
                }
                None => self.noise.uniform(simd, part.len - at),
            };
            store(vector, self.pulses, at);
            let inside = load_within(simd, self.pulses, at, part.len);
            energy = inside.mul_add(inside, energy);
        }
        let mask = if self.fold.is_some() { part.fillable & all_blocks } else { all_blocks };
        (energy.reduce_sum() + ENERGY_FLOOR, mask)
    }
}

impl<S: Simd> PartCoder<RangeDecoder<'_>> for PartReader<'_, S> {
    #[inline(always)]
    fn theta(&self, _: usize, _: usize) -> f32 {
        0.0
    }

    #[inline(always)]
    fn code(&mut self, bits: &mut RangeDecoder, part: &Part, pulses: usize) {
        let (energy, mask) = if pulses > 0 { self.read_pulses(bits, part, pulses) } else { self.fold_or_noise(part) };
        lanes::copy_scaled(self.simd, self.pulses, part.gain / energy.sqrt(), &mut self.out[part.offset..], part.len);
        self.mask |= mask << part.first_block;
    }
}
