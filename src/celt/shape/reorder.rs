//! Changes a band's time-frequency resolution, and lays its blocks one after the other (RFC 6716 §4.3.4.5).

use std::f32::consts::FRAC_1_SQRT_2;

use super::split::Part;
use super::{Band, MAX_BAND_BINS};

/// The way from a band's interleaved blocks to the order in which it is coded.
#[derive(Clone, Copy)]
pub struct Reordering {
    len: usize,
    original_blocks: usize,
    /// Haar steps that merge blocks, and that split them. One of the two is zero.
    merges: u32,
    splits: u32,
}

impl Reordering {
    #[inline(always)]
    pub fn new(band: &Band) -> Self {
        let block_len = band.len >> band.blocks.trailing_zeros();
        let splits = ((-band.haar_steps).max(0) as u32).min(block_len.trailing_zeros());
        Self { len: band.len, original_blocks: band.blocks, merges: band.haar_steps.max(0) as u32, splits }
    }

    #[inline(always)]
    pub fn is_needed(self) -> bool {
        self.original_blocks > 1 || self.splits > 0
    }

    #[inline(always)]
    fn blocks(self) -> usize {
        self.original_blocks >> self.merges << self.splits
    }

    /// The band as one part. `fillable` has a bit for each of its original blocks.
    #[inline(always)]
    pub fn whole(self, band: &Band, bits: i32, gain: f32, mut fillable: u32) -> Part {
        for _ in 0..self.merges {
            fillable = (0..4).fold(0, |merged, pair| merged | u32::from(fillable >> (2 * pair) & 3 != 0) << pair);
        }
        for split in 0..self.splits {
            fillable |= fillable << (self.original_blocks << split);
        }
        let Band { len, lm, log_len, .. } = *band;
        Part { offset: 0, len, blocks: self.blocks(), first_block: 0, bits, gain, fillable, lm, log_len }
    }

    /// The original blocks that have energy, given the coded blocks that have.
    #[inline(always)]
    pub fn original_mask(self, mut mask: u32) -> u32 {
        for split in (0..self.splits).rev() {
            mask |= mask >> (self.original_blocks << split);
        }
        for _ in 0..self.merges {
            mask = (0..4).fold(0, |doubled, block| doubled | ((mask >> block & 1) * 3) << (2 * block));
        }
        mask & ((1 << self.original_blocks) - 1)
    }

    #[inline(always)]
    pub fn apply(self, band: &mut [f32]) {
        let band = &mut band[..self.len];
        self.haar_steps(band);
        self.transpose::<true>(band);
    }

    #[inline(always)]
    pub fn undo(self, band: &mut [f32]) {
        let band = &mut band[..self.len];
        self.transpose::<false>(band);
        self.haar_steps(band);
    }

    /// The steps commute and each is its own inverse, so this serves both ways.
    #[inline(always)]
    fn haar_steps(self, band: &mut [f32]) {
        let strides = ((1 << self.merges) - 1) | (((1 << self.splits) - 1) * self.original_blocks);
        match strides {
            0 => {}
            0b1 => hadamard::<2, 1>(band),
            0b11 => hadamard::<4, 1>(band),
            0b111 => hadamard::<8, 1>(band),
            0b10 => hadamard::<4, 2>(band),
            0b100 => hadamard::<8, 4>(band),
            _ => hadamard::<16, 8>(band),
        }
    }

    #[inline(always)]
    fn transpose<const GATHER: bool>(self, band: &mut [f32]) {
        // Blocks made from a long one are put in order of sequency, which is roughly order in time.
        let is_long = self.original_blocks == 1;
        match self.blocks() << self.merges {
            _ if self.blocks() == 1 => {}
            2 => transpose::<2, GATHER>(band, if is_long { [1, 0] } else { [0, 1] }),
            4 => transpose::<4, GATHER>(band, if is_long { [3, 0, 2, 1] } else { [0, 1, 2, 3] }),
            8 => {
                transpose::<8, GATHER>(band, if is_long { [7, 0, 4, 3, 6, 1, 5, 2] } else { [0, 1, 2, 3, 4, 5, 6, 7] })
            }
            _ => transpose::<16, GATHER>(band, std::array::from_fn(|block| block as u8)),
        }
    }
}

/// Haar steps at each stride from `FIRST` up, within runs of `RUN`.
#[inline(always)]
fn hadamard<const RUN: usize, const FIRST: usize>(band: &mut [f32]) {
    for run in band.as_chunks_mut::<RUN>().0 {
        let mut values = *run;
        for stride in (FIRST.ilog2()..RUN.ilog2()).map(|step| 1 << step) {
            let before = values.map(|value| value * FRAC_1_SQRT_2);
            for (at, value) in values.iter_mut().enumerate() {
                *value = before[at ^ stride] + if at & stride == 0 { before[at] } else { -before[at] };
            }
        }
        *run = values;
    }
}

/// Gathers `BLOCKS` interleaved blocks into the given places, or scatters them back.
#[inline(never)]
fn transpose<const BLOCKS: usize, const GATHER: bool>(band: &mut [f32], places: [u8; BLOCKS]) {
    let block_len = band.len() / BLOCKS;
    // A byte indexes this without a bounds check.
    let mut blocks = [0.0; (MAX_BAND_BINS + 1).next_power_of_two()];
    if !GATHER {
        blocks[..band.len()].copy_from_slice(band);
    }
    for (bin, run) in band.as_chunks_mut::<BLOCKS>().0.iter_mut().enumerate() {
        for (value, place) in run.iter_mut().zip(places) {
            let in_block = &mut blocks[usize::from((usize::from(place) * block_len + bin) as u8)];
            if GATHER { *in_block = *value } else { *value = *in_block }
        }
    }
    if GATHER {
        band.copy_from_slice(&blocks[..band.len()]);
    }
}
