//! Reads the pulses of a frame (RFC 6716 §4.2.7.8).

use fearless_simd::Simd;

use crate::dsp::simd::with_simd;
use crate::range::{RangeDecoder, WideTable};
use crate::silk::excitation::{AFTER_ESCAPE, BLOCK, ESCAPE, MAX_BLOCKS, Pulses, Size, occupied};
use crate::silk::layout::Shape;
use crate::silk::side_info::SideInfo;
use crate::silk::tables::excitation::{LOW_BIT, PULSE_COUNT, RATE_LEVEL, SPLIT};

/// A stretch of samples that holds pulses, packed so that it stays in one register: its first sample above
/// [`START_SHIFT`], and below that the index of its distribution, which is 16 times its level plus its pulses less one.
type Part = u32;
const START_SHIFT: u32 = 8;
/// A part of this level has 2 samples, and one of each level above twice as many.
const LEVEL: u32 = 16;

static SPLITS: [WideTable; 4 * BLOCK] = {
    let (mut tables, mut at) = ([WideTable::new(&[]); _], 0);
    while at < 4 * BLOCK {
        tables[at] = WideTable::new(&SPLIT[at / BLOCK][at % BLOCK + 1]);
        at += 1;
    }
    tables
};

/// Reads into `pulses`, which must be zeros.
pub fn read(bits: &mut RangeDecoder, info: &SideInfo, shape: Shape, pulses: &mut Pulses) {
    with_simd!(simd => {
        // A copy can live in registers.
        let mut own = bits.clone();
        read_with(simd, &mut own, info, shape, pulses);
        *bits = own;
    });
}

#[inline(always)]
fn read_with<S: Simd>(simd: S, bits: &mut RangeDecoder, info: &SideInfo, shape: Shape, pulses: &mut Pulses) {
    let counts = &PULSE_COUNT[bits.symbol(&RATE_LEVEL[usize::from(info.is_voiced())], 8)];
    let (wide_counts, mut sizes) = (WideTable::new(counts), [Size::default(); MAX_BLOCKS]);
    let sizes = &mut sizes[..shape.len().div_ceil(BLOCK)];
    for size in &mut *sizes {
        size.count = if bits.is_below(counts[BLOCK - 1]) {
            bits.symbol(counts, 8)
        } else {
            bits.wide_symbol(simd, &wide_counts)
        } as u8;
        while usize::from(size.count) == ESCAPE {
            size.low_bits += 1;
            // After ten low bits the distribution moves down by one, which leaves no escape.
            size.count = bits.symbol(&AFTER_ESCAPE[usize::from(size.low_bits == 10)..], 8) as u8;
        }
    }
    read_splits(simd, bits, sizes, pulses);
    let blocks = pulses.as_chunks_mut::<BLOCK>().0;
    for (block, size) in blocks.iter_mut().zip(&*sizes).filter(|(_, size)| size.low_bits > 0) {
        for pulse in block {
            for _ in 0..size.low_bits {
                *pulse = 2 * *pulse + i16::from(bits.weighted_bit(LOW_BIT[0]));
            }
        }
    }
    for (block, size) in blocks.iter_mut().zip(&*sizes) {
        let [positive, _] = size.sign_icdf(info);
        for at in occupied(block) {
            block[at % BLOCK] *= 1 - 2 * i16::from(!bits.weighted_bit(positive));
        }
    }
}

/// Halves the parts depth first. Which of them hold pulses cannot be predicted, so all blocks share one loop that
/// has no other branch.
#[inline(always)]
fn read_splits<S: Simd>(simd: S, bits: &mut RangeDecoder, sizes: &[Size], pulses: &mut Pulses) {
    use std::hint::select_unpredictable as select;
    const END: Part = Part::MAX;
    let (mut waiting, mut top) = ([END; 32], 0);
    for (block, size) in sizes.iter().enumerate().rev() {
        waiting[(top + 1) % 32] = (((block * BLOCK) as u32) << START_SHIFT) + 3 * LEVEL + u32::from(size.count) - 1;
        top += usize::from(size.count > 0);
    }
    let mut part = waiting[top % 32];
    while part != END {
        let (start, level, count) = (part >> START_SHIFT, part / LEVEL % 4, part % LEVEL + 1);
        let (below, lower) = (waiting[(top - 1) % 32], part.wrapping_sub(count + LEVEL));
        let first = bits.wide_symbol(simd, &SPLITS[part as usize % 64]) as u32;
        let second = count - first;
        // Each half's sum stands in its first sample until that half is split too.
        pulses[start as usize] = first as i16;
        pulses[(start + (1 << level)) as usize] = second as i16;
        let (has_first, has_second) = ((level > 0) & (first > 0), (level > 0) & (second > 0));
        let second_part = lower.wrapping_add((1 << START_SHIFT << level) + second);
        waiting[top % 32] = second_part;
        part = select(has_first, lower.wrapping_add(first), select(has_second, second_part, below));
        top = top + usize::from(has_first) + usize::from(has_second) - 1;
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;
    use crate::SampleRate;
    use crate::dsp::simd::for_each_level;
    use crate::dsp::test_signal::Random;
    use crate::range::RangeEncoder;
    use crate::silk::excitation::{MAX_PULSE, write};

    #[test]
    fn pulses_of_every_size_and_density_come_back_at_every_level() {
        let (mut random, info) = (Random(1), SideInfo::zeroed());
        let shape = Shape { rate: SampleRate::Hz16000, subframes: 4 };
        for round in 0..600 {
            let (peak, sparseness) = ([1, 3, 16, 40, MAX_PULSE as u32][round % 5], 1 + round as u32 % 23);
            let pulses: Pulses = std::array::from_fn(|_| {
                (random.below(2 * peak + 1) as i16 - peak as i16) * i16::from(random.below(sparseness) == 0)
            });
            let mut buffer = [0; 1275];
            let mut bits = RangeEncoder::new(&mut buffer);
            write(&mut bits, &info, shape, &pulses);
            bits.finish();
            for_each_level(|level| {
                let mut back = [0; _];
                read(&mut RangeDecoder::new(&buffer), &info, shape, &mut back);
                assert_eq!(pulses, back, "{level}");
            });
        }
    }
}
