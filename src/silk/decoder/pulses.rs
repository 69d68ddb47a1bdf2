//! Reads the excitation of a frame: rate level, pulse counts, pulse locations, LSBs and signs (RFC 6716 §4.2.7.8).

use fearless_simd::Simd;

use crate::dsp::simd::with_simd;
use crate::range::{NarrowTable, RangeDecoder, WideTable};
use crate::silk::excitation::{
    AFTER_ESCAPE, BLOCK, BlockCount, ESCAPE, MAX_BLOCKS, MAX_LSBS, Pulses, SPLIT_LEVELS, for_each_occupied,
};
use crate::silk::layout::FrameShape;
use crate::silk::side_info::SideInfo;
use crate::silk::symbols::ICDF_BITS;
use crate::silk::tables::excitation::{LSB, PULSE_COUNT, RATE_LEVEL, SPLIT};

/// A part of a shell block that holds pulses, packed so that it stays in one register: its first sample above
/// [`START_SHIFT`], and below that the index of its distribution, which is 16 times its level plus its pulses less one.
type Partition = u32;
const START_SHIFT: u32 = 8;
/// What each level adds to that index. A partition of level 0 has 2 samples, and one of each level above twice as many.
const PER_LEVEL: u32 = BLOCK as u32;
/// The level of a whole shell block.
const TOP_LEVEL: u32 = SPLIT_LEVELS as u32 - 1;

/// The distributions of a split, by the index in a [`Partition`].
static SPLITS: [WideTable; SPLIT_LEVELS * BLOCK] = {
    let mut tables = [WideTable::new(&[]); _];
    let mut at = 0;
    while at < SPLIT_LEVELS * BLOCK {
        tables[at] = WideTable::new(&SPLIT[at / BLOCK][at % BLOCK + 1]);
        at += 1;
    }
    tables
};

/// The most pulses whose split a narrow table holds. Most partitions have no more.
const FEW_PULSES: u32 = 4;
/// The start of each of [`SPLITS`].
static SPLITS_OF_FEW: [NarrowTable; SPLIT_LEVELS * BLOCK] = {
    let mut tables = [[0; _]; _];
    let mut at = 0;
    while at < SPLIT_LEVELS * BLOCK {
        let [first, second, third, fourth, ..] = SPLIT[at / BLOCK][at % BLOCK + 1];
        tables[at] = [first as u16, second as u16, third as u16, fourth as u16];
        at += 1;
    }
    tables
};

/// Reads into `pulses`, which must be zeros.
pub fn read(bits: &mut RangeDecoder, info: &SideInfo, shape: FrameShape, pulses: &mut Pulses) {
    debug_assert!(pulses.iter().all(|&pulse| pulse == 0));
    with_simd!(simd => {
        // A copy can live in registers.
        let mut own = bits.clone();
        read_with(simd, &mut own, info, shape, pulses);
        *bits = own;
    });
}

#[inline(always)]
fn read_with<S: Simd>(simd: S, bits: &mut RangeDecoder, info: &SideInfo, shape: FrameShape, pulses: &mut Pulses) {
    let rate_level = bits.symbol(&RATE_LEVEL[usize::from(info.is_voiced())], ICDF_BITS);
    let count_icdf = &PULSE_COUNT[rate_level];
    let wide_count_icdf = WideTable::new(count_icdf);
    let mut counts = [BlockCount::default(); MAX_BLOCKS];
    let counts = &mut counts[..shape.len().div_ceil(BLOCK)];
    for count in &mut *counts {
        // A wide table cannot tell the last two symbols apart. They are rare, and take the plain search.
        count.pulses = if bits.is_below(count_icdf[BLOCK - 1].into(), ICDF_BITS) {
            bits.symbol(count_icdf, ICDF_BITS)
        } else {
            bits.wide_symbol(simd, &wide_count_icdf)
        } as u8;
        while usize::from(count.pulses) == ESCAPE {
            count.lsbs += 1;
            // After the last LSB the distribution moves down by one, which leaves no escape (§4.2.7.8.2).
            count.pulses = bits.symbol(&AFTER_ESCAPE[usize::from(count.lsbs == MAX_LSBS)..], ICDF_BITS) as u8;
        }
    }
    read_locations(simd, bits, counts, pulses);
    let blocks = pulses.as_chunks_mut::<BLOCK>().0;
    for (block, count) in blocks.iter_mut().zip(&*counts).filter(|(_, count)| count.lsbs > 0) {
        for pulse in block {
            for _ in 0..count.lsbs {
                *pulse = 2 * *pulse + i16::from(bits.weighted_bit(LSB[0]));
            }
        }
    }
    let positive_counts = BlockCount::positive_counts(counts, info);
    for_each_occupied(
        simd,
        &pulses.clone(),
        #[inline(always)]
        |at| pulses[at] *= 1 - 2 * i16::from(!bits.weighted_bit(positive_counts[at / BLOCK])),
    );
}

/// Halves the partitions depth first (§4.2.7.8.3). Which of them hold pulses cannot be predicted, so all blocks share
/// one loop that does not branch on that.
#[inline(always)]
fn read_locations<S: Simd>(simd: S, bits: &mut RangeDecoder, counts: &[BlockCount], pulses: &mut Pulses) {
    use std::hint::select_unpredictable as select;
    const END: Partition = Partition::MAX;
    /// Holds the end mark, every block and a second half of each level. As a power of two it makes `%` a mask.
    const STACK: usize = (1 + MAX_BLOCKS + SPLIT_LEVELS).next_power_of_two();
    let mut waiting = [END; STACK];
    let mut top = 0;
    for (block, count) in counts.iter().enumerate().rev() {
        let start = (block * BLOCK) as u32;
        waiting[(top + 1) % STACK] = (start << START_SHIFT) + TOP_LEVEL * PER_LEVEL + u32::from(count.pulses) - 1;
        top += usize::from(count.pulses > 0);
    }
    let mut part = waiting[top % STACK];
    while part != END {
        let start = part >> START_SHIFT;
        let level = part / PER_LEVEL % SPLIT_LEVELS as u32;
        let count = part % PER_LEVEL + 1;
        let below = waiting[(top - 1) % STACK];
        // The first half, before its pulses are added.
        let lower = part.wrapping_sub(count + PER_LEVEL);
        let distribution = part as usize % SPLITS.len();
        let first = if count <= FEW_PULSES {
            bits.narrow_symbol(&SPLITS_OF_FEW[distribution], ICDF_BITS)
        } else {
            bits.wide_symbol(simd, &SPLITS[distribution])
        } as u32;
        let second = count - first;
        // Each half's sum stands in its first sample until that half is split too.
        pulses[start as usize] = first as i16;
        pulses[(start + (1 << level)) as usize] = second as i16;
        let has_first = (level > 0) & (first > 0);
        let has_second = (level > 0) & (second > 0);
        let second_part = lower.wrapping_add((1 << START_SHIFT << level) + second);
        waiting[top % STACK] = second_part;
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
        let mut random = Random(1);
        let info = SideInfo::zeroed();
        let shape = FrameShape { rate: SampleRate::Hz16000, subframes: 4 };
        for round in 0..600 {
            let peak = [1, 3, 16, 40, MAX_PULSE as u32][round % 5];
            let sparseness = 1 + round as u32 % 23;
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
