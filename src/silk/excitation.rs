//! The pulses of a frame in the bitstream (RFC 6716 §4.2.7.8).
//!
//! Each block of 16 sends the sum of its magnitudes, then how that sum splits between halves, quarters and so on.
//! Blocks whose sum would pass 16 send their low bits apart. The signs come last.

use super::MAX_FRAME;
use super::layout::Shape;
use super::side_info::SideInfo;
use super::symbols::{Coder, costs};
use super::tables::excitation::{LOW_BIT, POSITIVE, PULSE_COUNT, RATE_LEVEL, SPLIT};
use crate::range::{RangeDecoder, RangeEncoder};

/// The quantised excitation. Past the frame's length it is padded to whole blocks.
pub type Pulses = [i16; MAX_FRAME];

/// The largest magnitude that [`write`] takes.
pub const MAX_PULSE: i16 = 511;
/// Pulses other than zero stand for this much less than their magnitude, in Q10.
pub const SHRINK: i32 = 80;

const BLOCK: usize = 16;
const MAX_BLOCKS: usize = MAX_FRAME / BLOCK;
/// The count that stands for one more low bit, and the distribution of what follows it.
const ESCAPE: usize = 17;
const AFTER_ESCAPE: &[u8; 18] = &PULSE_COUNT[9];

/// The generator whose top bit flips each sample's sign (§4.2.7.8.6).
#[inline(always)]
pub fn next_seed(seed: i32) -> i32 {
    seed.wrapping_mul(196_314_165).wrapping_add(907_633_515)
}

#[derive(Clone, Copy, Default)]
struct Size {
    count: u8,
    low_bits: u8,
}

impl Size {
    fn sign_icdf(self, info: &SideInfo) -> [u8; 2] {
        [POSITIVE[info.kind as usize][usize::from(info.high_offset)][usize::from(self.count.min(6))], 0]
    }
}

/// Reads into `pulses`, which must be zeros.
pub fn read(bits: &mut RangeDecoder, info: &SideInfo, shape: Shape, pulses: &mut Pulses) {
    let blocks = &mut pulses.as_chunks_mut::<BLOCK>().0[..shape.len().div_ceil(BLOCK)];
    let counts = &PULSE_COUNT[bits.symbol(&RATE_LEVEL[usize::from(info.is_voiced())], 8)];
    let mut sizes = [Size::default(); MAX_BLOCKS];
    for size in &mut sizes[..blocks.len()] {
        size.count = bits.symbol(counts, 8) as u8;
        while usize::from(size.count) == ESCAPE {
            size.low_bits += 1;
            // After ten low bits the distribution moves down by one, which leaves no escape.
            size.count = bits.symbol(&AFTER_ESCAPE[usize::from(size.low_bits == 10)..], 8) as u8;
        }
    }
    for (block, size) in blocks.iter_mut().zip(&sizes) {
        read_block(bits, size.count.into(), block);
    }
    for (block, size) in blocks.iter_mut().zip(&sizes).filter(|(_, size)| size.low_bits > 0) {
        for pulse in block {
            (0..size.low_bits).for_each(|_| *pulse = 2 * *pulse + bits.symbol(&LOW_BIT, 8) as i16);
        }
    }
    for (block, size) in blocks.iter_mut().zip(&sizes) {
        let [positive, _] = size.sign_icdf(info);
        for at in occupied(block) {
            block[at] *= 1 - 2 * i16::from(!bits.weighted_bit(positive));
        }
    }
}

/// The places of a block's pulses, found without a branch for each sample.
#[inline(always)]
fn occupied(block: &[i16; BLOCK]) -> impl Iterator<Item = usize> + use<> {
    let mut mask = (0..BLOCK).fold(0u16, |mask, at| mask | u16::from(block[at] != 0) << at);
    std::iter::from_fn(move || {
        let at = std::num::NonZero::new(mask)?.trailing_zeros();
        mask &= mask - 1;
        Some(at as usize)
    })
}

#[inline(always)]
fn read_block(bits: &mut RangeDecoder, count: usize, block: &mut [i16; BLOCK]) {
    // The parts that still hold pulses, the next to be split on top.
    let mut parts = [(0u8, 0u8, 0u8); 8];
    parts[0] = (0, 3, count as u8);
    let mut waiting = usize::from(count > 0);
    while waiting > 0 {
        waiting -= 1;
        let (mut start, mut level, mut count) = parts[waiting & 7];
        loop {
            let first = bits.symbol_of_16(&SPLIT[usize::from(level & 3)][usize::from(count)]) as u8;
            let (second, second_start) = (count - first, start + (1 << level));
            if level == 0 {
                (block[usize::from(start & 15)], block[usize::from(second_start & 15)]) = (first.into(), second.into());
                break;
            }
            level -= 1;
            parts[waiting & 7] = (second_start, level, second);
            waiting += usize::from((first > 0) & (second > 0));
            (start, count) = if first > 0 { (start, first) } else { (second_start, second) };
        }
    }
}

pub fn write(bits: &mut RangeEncoder, info: &SideInfo, shape: Shape, pulses: &Pulses) {
    let blocks = &pulses.as_chunks::<BLOCK>().0[..shape.len().div_ceil(BLOCK)];
    let mut sizes = [Size::default(); MAX_BLOCKS];
    for (size, block) in sizes.iter_mut().zip(blocks) {
        let sum = |low_bits: u8| block.iter().map(|pulse| pulse.abs() >> low_bits).sum::<i16>();
        let low_bits = (0..10).find(|&low_bits| sum(low_bits) < ESCAPE as i16).unwrap_or(9);
        *size = Size { count: sum(low_bits) as u8, low_bits };
    }
    let sizes = &sizes[..blocks.len()];
    let counts = &PULSE_COUNT[bits.code(best_rate_level(sizes, info), &RATE_LEVEL[usize::from(info.is_voiced())])];
    for size in sizes {
        let mut icdf = counts;
        for _ in 0..size.low_bits {
            bits.code(ESCAPE, icdf);
            icdf = AFTER_ESCAPE;
        }
        bits.code(size.count.into(), icdf);
    }
    for (block, size) in blocks.iter().zip(sizes).filter(|(_, size)| size.count > 0) {
        write_block(bits, &block.map(|pulse| (pulse.abs() >> size.low_bits) as u8));
    }
    for (block, size) in blocks.iter().zip(sizes).filter(|(_, size)| size.low_bits > 0) {
        for pulse in block {
            (0..size.low_bits).rev().for_each(|bit| bits.symbol((pulse.abs() >> bit & 1) as usize, &LOW_BIT, 8));
        }
    }
    for (block, size) in blocks.iter().zip(sizes) {
        let icdf = size.sign_icdf(info);
        occupied(block).for_each(|at| bits.symbol(usize::from(block[at] > 0), &icdf, 8));
    }
}

fn best_rate_level(sizes: &[Size], info: &SideInfo) -> usize {
    const LEVELS: usize = RATE_LEVEL[0].len();
    const LEVEL_COSTS: [[f32; LEVELS]; 2] = [costs(&RATE_LEVEL[0]), costs(&RATE_LEVEL[1])];
    /// By count, then by level.
    const COUNT_COSTS: [[f32; LEVELS]; ESCAPE + 1] = {
        let (mut table, mut at) = ([[0.0; LEVELS]; ESCAPE + 1], 0);
        while at < LEVELS * (ESCAPE + 1) {
            table[at / LEVELS][at % LEVELS] = super::symbols::cost(at / LEVELS, &PULSE_COUNT[at % LEVELS]);
            at += 1;
        }
        table
    };
    let mut totals = LEVEL_COSTS[usize::from(info.is_voiced())];
    for size in sizes {
        let symbol = if size.low_bits > 0 { ESCAPE } else { size.count.into() };
        totals.iter_mut().zip(&COUNT_COSTS[symbol]).for_each(|(total, cost)| *total += cost);
    }
    (0..LEVELS).fold(0, |best, level| if totals[level] < totals[best] { level } else { best })
}

#[inline(always)]
fn write_block(bits: &mut RangeEncoder, magnitudes: &[u8; BLOCK]) {
    /// The start and level of each split, in the order that they are sent.
    #[rustfmt::skip]
    const ORDER: [(usize, usize); 15] = [
        (0, 3), (0, 2), (0, 1), (0, 0), (2, 0), (4, 1), (4, 0), (6, 0),
        (8, 2), (8, 1), (8, 0), (10, 0), (12, 1), (12, 0), (14, 0),
    ];
    let mut before = [0; BLOCK + 1];
    for at in 0..BLOCK {
        before[at + 1] = before[at] + magnitudes[at];
    }
    // Listing the splits that hold pulses first spares an unpredictable branch for each.
    let (mut splits, mut len) = ([(0, 0, 0); 16], 0);
    for (start, level) in ORDER {
        let count = before[start + (2 << level)] - before[start];
        splits[len & 15] = (level as u8, count, before[start + (1 << level)] - before[start]);
        len += usize::from(count > 0);
    }
    for &(level, count, first) in &splits[..len] {
        bits.symbol(first.into(), &SPLIT[usize::from(level)][usize::from(count)], 8);
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;
    use crate::SampleRate;
    use crate::dsp::test_signal::Random;

    #[test]
    fn pulses_of_every_size_and_density_come_back() {
        let (mut random, info) = (Random(1), SideInfo::zeroed());
        let shape = Shape { rate: SampleRate::Hz16000, subframes: 4 };
        for round in 0..600 {
            let (peak, sparseness) = ([1, 3, 16, 40, MAX_PULSE as u32][round % 5], 1 + round as u32 % 23);
            let pulses: Pulses = std::array::from_fn(|_| {
                (random.below(2 * peak + 1) as i16 - peak as i16) * i16::from(random.below(sparseness) == 0)
            });
            let (mut buffer, mut back) = ([0; 1275], [0; MAX_FRAME]);
            let mut bits = RangeEncoder::new(&mut buffer);
            write(&mut bits, &info, shape, &pulses);
            bits.finish();
            read(&mut RangeDecoder::new(&buffer), &info, shape, &mut back);
            assert_eq!(pulses, back);
        }
    }
}
