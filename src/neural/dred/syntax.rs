//! The symbols of a DRED extension, in both directions.

use std::ops::Range;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::tables::Statistics;
use super::{COARSEST, LEVELS};
use crate::dsp::math::nearest;
use crate::dsp::simd::with_simd;
use crate::neural::inference::tanh;
use crate::range::{RangeDecoder, RangeEncoder};

/// The sixteenths of a level by which each latent is coarser than the one after it, for each slope.
const SLOPES: [usize; 8] = [0, 2, 3, 4, 6, 8, 12, 16];
/// The latest offset. It is coded as the ticks before that: first their whole units, if there are any.
const LATEST_OFFSET: i32 = 16;
const OFFSET_UNIT: u32 = 32;
const OFFSET_UNITS: u32 = 256;
const ONE_Q8: f32 = 256.0;

/// How finely the latents are quantised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantisers {
    /// The level of the state and of the newest latent.
    pub first: usize,
    /// An index into [`SLOPES`].
    pub slope: usize,
    /// The level at which the slope ends.
    pub last: usize,
}

impl Quantisers {
    /// Of a latent that has so many after it.
    pub fn level(self, age: usize) -> usize {
        (self.first + (SLOPES[self.slope] * age + 8) / 16).min(self.last)
    }

    /// How many levels the slope can end at before the coarsest. Together they are as likely as that is.
    fn early_ends(self) -> u32 {
        if self.slope == 0 { 0 } else { (COARSEST - 1).saturating_sub(self.first) as u32 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub quantisers: Quantisers,
    /// The ticks from the start of the extension's frame to the end of the newest latent.
    pub offset: i32,
}

impl Header {
    pub fn read(bits: &mut RangeDecoder) -> Self {
        let first = bits.uniform(LEVELS as u32) as usize;
        let slope = bits.uniform(SLOPES.len() as u32) as usize;
        let units = if bits.uniform(2) == 1 { bits.uniform(OFFSET_UNITS) } else { 0 };
        let offset = LATEST_OFFSET - (units * OFFSET_UNIT + bits.uniform(OFFSET_UNIT)) as i32;
        let mut quantisers = Quantisers { first, slope, last: COARSEST };
        let ends = quantisers.early_ends();
        if ends > 0 {
            let count = bits.peek(2 * ends);
            if count < ends {
                bits.consume(0, ends, 2 * ends);
            } else {
                bits.consume(count, count + 1, 2 * ends);
                quantisers.last = first + 1 + (count - ends) as usize;
            }
        }
        Self { quantisers, offset }
    }

    pub fn write(self, bits: &mut RangeEncoder) {
        let Quantisers { first, slope, last } = self.quantisers;
        let earlier = (LATEST_OFFSET - self.offset) as u32;
        bits.uniform(first as u32, LEVELS as u32);
        bits.uniform(slope as u32, SLOPES.len() as u32);
        bits.uniform((earlier >= OFFSET_UNIT).into(), 2);
        if earlier >= OFFSET_UNIT {
            bits.uniform(earlier / OFFSET_UNIT, OFFSET_UNITS);
        }
        bits.uniform(earlier % OFFSET_UNIT, OFFSET_UNIT);
        let ends = self.quantisers.early_ends();
        if ends > 0 && last == COARSEST {
            bits.interval(0, ends, 2 * ends);
        } else if ends > 0 {
            let count = ends + (last - first - 1) as u32;
            bits.interval(count, count + 1, 2 * ends);
        }
    }
}

/// The distribution of one quantised value: zero or a sign, and then a geometric magnitude in runs of seven.
#[derive(Clone, Copy)]
struct Laplace {
    /// Both out of [`Self::TOTAL`].
    zero: u32,
    decay: u32,
}

impl Laplace {
    const BITS: u32 = 15;
    const TOTAL: u32 = 1 << Self::BITS;
    const RUN: u32 = 7;
    /// No encoder comes near. It bounds the time that a hostile packet takes.
    const MAX_MAGNITUDE: u32 = 512;

    /// `None` for a dimension that is always zero, and is not coded.
    fn of<const N: usize>(statistics: &Statistics<N>, level: usize, dimension: usize) -> Option<Self> {
        let zero = statistics.zeros[level][dimension];
        let decay = statistics.decays[level][dimension];
        let widen = |q8: u8| u32::from(q8) << (Self::BITS - 8);
        (decay > 0 && zero < u8::MAX).then(|| Self { zero: widen(zero), decay: widen(decay) })
    }

    /// For zero, a positive and a negative value.
    fn signs(self) -> [Range<u32>; 3] {
        let negative = Self::TOTAL - (Self::TOTAL - self.zero) / 2;
        [0..self.zero, self.zero..negative, negative..Self::TOTAL]
    }

    /// For each step of a run, and last for going on to another run. None is impossible.
    fn steps(self) -> impl Iterator<Item = Range<u32>> {
        (0..=Self::RUN).scan(Self::TOTAL, move |rest, step| {
            let start = Self::TOTAL - *rest;
            *rest = if step < Self::RUN { ((*rest * self.decay) >> Self::BITS).max(Self::RUN - step) } else { 0 };
            Some(start..Self::TOTAL - *rest)
        })
    }

    fn read(self, bits: &mut RangeDecoder) -> i32 {
        let sign = [0, 1, -1][Self::read_one_of(self.signs().into_iter(), bits) as usize];
        let mut magnitude = 1;
        while sign != 0 && magnitude < Self::MAX_MAGNITUDE {
            let step = Self::read_one_of(self.steps(), bits);
            magnitude += step;
            if step < Self::RUN {
                break;
            }
        }
        sign * magnitude as i32
    }

    fn read_one_of(symbols: impl Iterator<Item = Range<u32>>, bits: &mut RangeDecoder) -> u32 {
        let count = bits.peek_pow2(Self::BITS);
        let (symbol, counts) = (0..).zip(symbols).find(|(_, counts)| count < counts.end).unwrap_or_default();
        bits.consume(counts.start, counts.end, Self::TOTAL);
        symbol
    }

    fn write(self, value: i32, bits: &mut RangeEncoder) {
        let mut put = |counts: Range<u32>| bits.interval_pow2(counts.start, counts.end, Self::BITS);
        put(self.signs()[usize::from(value != 0) + usize::from(value < 0)].clone());
        let mut rest = value.unsigned_abs().min(Self::MAX_MAGNITUDE - Self::RUN).checked_sub(1);
        while let Some(steps) = rest {
            put(self.steps().nth(steps.min(Self::RUN) as usize).unwrap_or_default());
            rest = steps.checked_sub(Self::RUN);
        }
    }
}

impl<const N: usize> Statistics<N> {
    pub fn read(&self, level: usize, bits: &mut RangeDecoder) -> [f32; N] {
        std::array::from_fn(|dimension| {
            let value = Laplace::of(self, level, dimension).map_or(0, |laplace| laplace.read(bits));
            value as f32 * ONE_Q8 / f32::from(self.scales[level][dimension].max(1))
        })
    }

    pub fn write(&self, level: usize, vector: &[f32; N], bits: &mut RangeEncoder) {
        for (dimension, &steps) in self.steps_of(level, vector)[..N].iter().enumerate() {
            if let Some(laplace) = Laplace::of(self, level, dimension) {
                laplace.write(nearest(steps), bits);
            }
        }
    }

    /// The values in steps of the quantiser, drawn softly towards zero.
    fn steps_of(&self, level: usize, vector: &[f32; N]) -> [f32; 64] {
        const SOFTNESS: f32 = 0.1;
        let [mut steps, mut zones] = [[0.0; 64]; 2];
        with_simd!(Narrow; simd => {
            for dimension in 0..N {
                steps[dimension] = vector[dimension] * f32::from(self.scales[level][dimension]) / ONE_Q8;
                zones[dimension] = f32::from(self.dead_zones[level][dimension]) / ONE_Q8;
            }
            for (steps, zones) in steps.as_chunks_mut().0.iter_mut().zip(zones.as_chunks().0).take(N.div_ceil(16)) {
                let exact = f32x16::load_array_ref(simd, steps);
                let zones = f32x16::load_array_ref(simd, zones);
                (exact - zones * tanh(exact / (zones + SOFTNESS))).store_array(steps);
            }
        });
        steps
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::test_signal::Random;

    #[test]
    fn what_is_written_is_read() {
        let mut random = Random(9);
        for _ in 0..2000 {
            let first = random.below(16) as usize;
            let mut quantisers = Quantisers { first, slope: random.below(8) as usize, last: COARSEST };
            quantisers.last -= random.below(quantisers.early_ends() + 1) as usize;
            let header = Header { quantisers, offset: LATEST_OFFSET - (random.below(8192) >> random.below(12)) as i32 };
            let laplace = Laplace { zero: (1 + random.below(254)) << 7, decay: (1 + random.below(255)) << 7 };
            let values = [(); 8].map(|()| (random.below(400) as i32 - 200) >> random.below(9));
            let mut bytes = [0; 1000];
            let mut writer = RangeEncoder::new(&mut bytes);
            header.write(&mut writer);
            values.iter().for_each(|&value| laplace.write(value, &mut writer));
            writer.finish();
            let mut reader = RangeDecoder::new(&bytes);
            assert_eq!(Header::read(&mut reader), header);
            assert_eq!(values.map(|_| laplace.read(&mut reader)), values);
        }
    }
}
