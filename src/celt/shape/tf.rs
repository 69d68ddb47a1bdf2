//! The time-frequency (TF) change: alters a band's resolution by Haar steps, which make up the RFC's Hadamard
//! transform, and lays its blocks one after the other (RFC 6716 §4.3.4.5).

use std::array::from_fn;
use std::convert::identity;
use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::Simd;

use super::Band;
use crate::celt::pvq::MAX_BAND_BINS;
use crate::dsp::lanes::{butterfly, load_within, starts, store_within};

/// The way from a band's interleaved blocks to the order in which it is coded.
#[derive(Clone, Copy)]
pub struct TfChange {
    len: usize,
    original_blocks: usize,
    /// Haar steps that merge blocks, and that split them. One of the two is zero.
    merges: u32,
    splits: u32,
}

impl TfChange {
    #[inline(always)]
    pub fn new(band: &Band) -> Self {
        debug_assert!(band.blocks.is_power_of_two() && band.len.is_multiple_of(band.blocks));
        debug_assert!(band.blocks >> band.haar_steps.max(0) > 0, "more merges than blocks");
        let block_len = band.len >> band.blocks.trailing_zeros();
        let splits = ((-band.haar_steps).max(0) as u32).min(block_len.trailing_zeros());
        Self { len: band.len, original_blocks: band.blocks, merges: band.haar_steps.max(0) as u32, splits }
    }

    #[inline(always)]
    pub fn is_needed(self) -> bool {
        self.original_blocks > 1 || self.splits > 0
    }

    /// The blocks that are coded.
    #[inline(always)]
    pub fn blocks(self) -> usize {
        self.original_blocks >> self.merges << self.splits
    }

    #[inline(always)]
    pub fn block_len(self) -> usize {
        self.len >> self.blocks().trailing_zeros()
    }

    /// The coded blocks that may be filled, given the original ones.
    #[inline(always)]
    pub fn coded_mask(self, fillable: u8) -> u32 {
        let mut fillable = u32::from(fillable);
        // A merged block may be filled if either of its pair may, and a split one passes that on to both halves.
        for _ in 0..self.merges {
            fillable = (0..4).fold(0, |merged, pair| merged | u32::from(fillable >> (2 * pair) & 3 != 0) << pair);
        }
        for split in 0..self.splits {
            fillable |= fillable << (self.original_blocks << split);
        }
        fillable
    }

    /// The collapse mask of the original blocks, given that of the coded ones.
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

    /// From the order of the MDCT to that of coding. `band` has slack after it.
    #[inline(always)]
    pub fn apply<S: Simd>(self, simd: S, band: &mut [f32]) {
        self.haar_steps(simd, band);
        if self.blocks() > 1 {
            self.transpose::<true>(band);
        }
    }

    /// The inverse of `apply`.
    #[inline(always)]
    pub fn undo<S: Simd>(self, simd: S, band: &mut [f32]) {
        if self.blocks() > 1 {
            self.transpose::<false>(band);
        }
        self.haar_steps(simd, band);
    }

    /// The steps commute and each is its own inverse, so this serves both ways.
    #[inline(always)]
    fn haar_steps<S: Simd>(self, simd: S, band: &mut [f32]) {
        // A bit for each distance at which bins are paired.
        let strides = ((1 << self.merges) - 1) | (((1 << self.splits) - 1) * self.original_blocks);
        if strides == 0 {
            return;
        }
        let gain = [1.0, FRAC_1_SQRT_2, 0.5, 0.5 * FRAC_1_SQRT_2][(self.merges + self.splits) as usize % 4];
        for at in starts(self.len) {
            let mut vector = load_within(simd, band, at, self.len) * gain;
            vector = if strides & 1 == 0 { vector } else { butterfly::<S, 1>(simd, vector) };
            vector = if strides & 2 == 0 { vector } else { butterfly::<S, 2>(simd, vector) };
            vector = if strides & 4 == 0 { vector } else { butterfly::<S, 4>(simd, vector) };
            vector = if strides & 8 == 0 { vector } else { butterfly::<S, 8>(simd, vector) };
            store_within(simd, vector, band, at, self.len);
        }
    }

    /// Gathers the interleaved blocks, or scatters them back.
    #[inline(never)]
    fn transpose<const GATHER: bool>(self, band: &mut [f32]) {
        // Blocks made from a long one are put in order of sequency, which is roughly order in time.
        let band = &mut band[..self.len];
        match (self.original_blocks, self.blocks()) {
            (1, 2) => transpose::<2, GATHER>(band, [1, 0]),
            (1, 4) => transpose::<4, GATHER>(band, [3, 0, 2, 1]),
            (1, _) => transpose::<8, GATHER>(band, [7, 0, 4, 3, 6, 1, 5, 2]),
            (_, blocks) => match blocks << self.merges {
                2 => transpose::<2, GATHER>(band, from_fn(identity)),
                4 => transpose::<4, GATHER>(band, from_fn(identity)),
                8 => transpose::<8, GATHER>(band, from_fn(identity)),
                _ => transpose::<16, GATHER>(band, from_fn(identity)),
            },
        }
    }
}

/// Gathers interleaved blocks so that each lies at its `places` among them, or scatters them back.
#[inline(always)]
fn transpose<const BLOCKS: usize, const GATHER: bool>(band: &mut [f32], places: [usize; BLOCKS]) {
    // A byte indexes this without a bounds check.
    let mut blocks = [0.0; (MAX_BAND_BINS + 1).next_power_of_two()];
    if !GATHER {
        blocks[..band.len()].copy_from_slice(band);
    }
    let starts = places.map(|place| (place * (band.len() / BLOCKS)) as u8);
    for (at, row) in (0..=u8::MAX).zip(band.as_chunks_mut::<BLOCKS>().0) {
        for (value, start) in row.iter_mut().zip(starts) {
            let in_block = &mut blocks[usize::from(start + at)];
            if GATHER { *in_block = *value } else { *value = *in_block }
        }
    }
    if GATHER {
        band.copy_from_slice(&blocks[..band.len()]);
    }
}
