//! The pulses of a frame in the bitstream (RFC 6716 §4.2.7.8).
//!
//! Each shell block of 16 samples sends its pulse count, the sum of its magnitudes. The locations follow: how that sum
//! splits between halves, quarters and so on. Blocks whose sum would pass 16 send their least significant bits (LSBs)
//! apart. The signs come last. This file writes them, and `decoder/pulses` reads them.

use fearless_simd::prelude::*;
use fearless_simd::{i16x16, i16x32, u8x16};

use super::MAX_FRAME;
use super::layout::FrameShape;
use super::side_info::SideInfo;
use super::symbols::{Coder, ICDF_BITS, cost, costs};
use super::tables::excitation::{LSB, POSITIVE, PULSE_COUNT, RATE_LEVEL, SPLIT};
use crate::dsp::simd::with_simd;
use crate::range::RangeEncoder;

/// The quantised excitation, `e_raw`. Past the frame's length it is padded to whole blocks.
pub type Pulses = [i16; MAX_FRAME];

/// The largest magnitude that [`write`] takes.
pub const MAX_PULSE: i16 = 511;
/// Pulses other than zero stand for this much less than their magnitude, in Q10 (§4.2.7.8.6).
pub const PULSE_SHRINK_Q10: i32 = 80;

/// Samples in a shell block, which is also the most pulses that one can have.
pub const BLOCK: usize = 16;
pub const MAX_BLOCKS: usize = MAX_FRAME / BLOCK;
/// A block is split in halves this many times, down to single samples. Level 0 is the last split.
pub const SPLIT_LEVELS: usize = BLOCK.ilog2() as usize;
/// The pulse count that stands for one more LSB (§4.2.7.8.2).
pub const ESCAPE: usize = 17;
/// The distribution of the count that follows an escape: the special rate level 9.
pub const AFTER_ESCAPE: &[u8; ESCAPE + 1] = &PULSE_COUNT[9];
/// The most LSBs that a block can have.
pub const MAX_LSBS: u8 = 10;
/// Blocks of this many pulses or more share a distribution of signs (§4.2.7.8.5).
const MAX_SIGN_PULSES: u8 = 6;

// The linear congruential generator (LCG) of §4.2.7.8.6.
pub const LCG_MULTIPLIER: i32 = 196_314_165;
pub const LCG_INCREMENT: i32 = 907_633_515;

/// A step of the LCG, whose top bit flips each sample's sign.
#[inline(always)]
pub const fn next_seed(seed: i32) -> i32 {
    seed.wrapping_mul(LCG_MULTIPLIER).wrapping_add(LCG_INCREMENT)
}

/// What the pulse count symbols of a shell block say (§4.2.7.8.2).
#[derive(Clone, Copy, Default)]
pub struct BlockCount {
    /// The sum of the magnitudes without their LSBs.
    pub pulses: u8,
    /// The LSBs that each sample has.
    pub lsbs: u8,
}

impl BlockCount {
    /// For each block, the count that a positive sign has out of 256 (§4.2.7.8.5).
    #[inline(always)]
    pub fn positive_counts(counts: &[Self], info: &SideInfo) -> [u8; MAX_BLOCKS] {
        let by_pulses = &POSITIVE[info.kind as usize][usize::from(info.high_offset)];
        let mut positive = [0; MAX_BLOCKS];
        for (positive, count) in positive.iter_mut().zip(counts) {
            *positive = by_pulses[usize::from(count.pulses.min(MAX_SIGN_PULSES))];
        }
        positive
    }
}

/// Calls `visit` with the place of each of `values` that is not zero. It takes no branch for each, and few loops.
#[inline(always)]
pub fn for_each_occupied<S: Simd>(simd: S, values: &Pulses, mut visit: impl FnMut(usize)) {
    for (run, values) in values.as_chunks::<64>().0.iter().enumerate() {
        let zeros = |at: usize| i16x32::from_slice(simd, &values[at..at + 32]).simd_eq(0).to_bitmask() << at;
        let mut occupied = !(zeros(0) | zeros(32));
        while occupied != 0 {
            visit(64 * run + occupied.trailing_zeros() as usize);
            occupied &= occupied - 1;
        }
    }
}

/// Writes the excitation of a frame.
pub fn write(bits: &mut RangeEncoder, info: &SideInfo, shape: FrameShape, pulses: &Pulses) {
    with_simd!(Narrow; simd => write_with(simd, bits, info, shape, pulses));
}

#[inline(always)]
fn write_with<S: Simd>(simd: S, bits: &mut RangeEncoder, info: &SideInfo, shape: FrameShape, pulses: &Pulses) {
    let blocks = &pulses.as_chunks::<BLOCK>().0[..shape.len().div_ceil(BLOCK)];
    debug_assert!(blocks.as_flattened().iter().all(|pulse| pulse.abs() <= MAX_PULSE));
    debug_assert!(pulses[BLOCK * blocks.len()..].iter().all(|&pulse| pulse == 0));
    let mut counts = [BlockCount::default(); MAX_BLOCKS];
    for (count, block) in counts.iter_mut().zip(blocks) {
        let sum = |lsbs: u8| block.iter().map(|pulse| pulse.abs() >> lsbs).sum::<i16>();
        let lsbs = (0..MAX_LSBS).find(|&lsbs| sum(lsbs) < ESCAPE as i16).unwrap_or(MAX_LSBS - 1);
        *count = BlockCount { pulses: sum(lsbs) as u8, lsbs };
    }
    let counts = &counts[..blocks.len()];

    let rate_level = bits.code(best_rate_level(counts, info), &RATE_LEVEL[usize::from(info.is_voiced())]);
    let count_icdf = &PULSE_COUNT[rate_level];
    for count in counts {
        let mut icdf = count_icdf;
        for _ in 0..count.lsbs {
            bits.code(ESCAPE, icdf);
            icdf = AFTER_ESCAPE;
        }
        bits.code(count.pulses.into(), icdf);
    }
    write_locations(simd, bits, blocks, counts);
    for (block, count) in blocks.iter().zip(counts).filter(|(_, count)| count.lsbs > 0) {
        for pulse in block {
            (0..count.lsbs).rev().for_each(|bit| bits.weighted_bit(pulse.abs() >> bit & 1 == 1, LSB[0]));
        }
    }
    let positive_counts = BlockCount::positive_counts(counts, info);
    for_each_occupied(
        simd,
        pulses,
        #[inline(always)]
        |at| bits.weighted_bit(pulses[at] > 0, positive_counts[at / BLOCK]),
    );
}

/// The rate level under which the pulse counts take the fewest bits (§4.2.7.8.1).
fn best_rate_level(counts: &[BlockCount], info: &SideInfo) -> usize {
    const LEVELS: usize = RATE_LEVEL[0].len();
    const LEVEL_COSTS: [[f32; LEVELS]; 2] = [costs(&RATE_LEVEL[0]), costs(&RATE_LEVEL[1])];
    /// By count, then by level.
    const COUNT_COSTS: [[f32; LEVELS]; ESCAPE + 1] = {
        let mut table = [[0.0; LEVELS]; ESCAPE + 1];
        let mut at = 0;
        while at < LEVELS * (ESCAPE + 1) {
            table[at / LEVELS][at % LEVELS] = cost(at / LEVELS, &PULSE_COUNT[at % LEVELS]);
            at += 1;
        }
        table
    };
    let mut totals = LEVEL_COSTS[usize::from(info.is_voiced())];
    for count in counts {
        let symbol = if count.lsbs > 0 { ESCAPE } else { count.pulses.into() };
        totals.iter_mut().zip(&COUNT_COSTS[symbol]).for_each(|(total, cost)| *total += cost);
    }
    (0..LEVELS).fold(0, |best, level| if totals[level] < totals[best] { level } else { best })
}

/// Writes where the pulses of each block lie (§4.2.7.8.3).
#[inline(always)]
fn write_locations<S: Simd>(simd: S, bits: &mut RangeEncoder, blocks: &[[i16; BLOCK]], counts: &[BlockCount]) {
    /// The first sample and the level of each split, in the order that they are sent. The last lane has none.
    const STARTS: [u8; BLOCK] = [0, 0, 0, 0, 2, 4, 4, 6, 8, 8, 8, 10, 12, 12, 14, 0];
    const LEVELS: [u8; BLOCK] = [3, 2, 1, 0, 0, 1, 0, 0, 2, 1, 0, 0, 1, 0, 0, 0];
    let starts = u8x16::load_array(simd, STARTS);
    let half_lens = u8x16::from_fn(simd, |lane| 1 << LEVELS[lane]);
    // The pulses in each split, and those in its first half.
    let mut wholes: Pulses = [0; _];
    let mut firsts = [[0; BLOCK]; MAX_BLOCKS];
    for (((block, count), wholes), firsts) in blocks.iter().zip(counts).zip(wholes.as_chunks_mut().0).zip(&mut firsts) {
        let magnitudes = i16x16::load_array_ref(simd, block).abs() >> u32::from(count.lsbs);
        let magnitudes = u8x16::from_fn(simd, |lane| magnitudes[lane] as u8);
        let mut up_to = magnitudes + magnitudes.shift_elements_right::<1>(0);
        up_to += up_to.shift_elements_right::<2>(0);
        up_to += up_to.shift_elements_right::<4>(0);
        up_to += up_to.shift_elements_right::<8>(0);
        let before = (up_to - magnitudes).swizzle_dyn(starts);
        (up_to.swizzle_dyn(starts + half_lens - 1) - before).store_array(firsts);
        let whole = up_to.swizzle_dyn(starts + half_lens + half_lens - 1) - before;
        *wholes = <[u8; BLOCK]>::from(whole).map(i16::from);
        wholes[BLOCK - 1] = 0;
    }
    for_each_occupied(
        simd,
        &wholes,
        #[inline(always)]
        |at| {
            let icdf = &SPLIT[usize::from(LEVELS[at % BLOCK])][wholes[at] as usize];
            bits.symbol(firsts.as_flattened()[at].into(), icdf, ICDF_BITS);
        },
    );
}
