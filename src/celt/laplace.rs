//! The Laplace (two-sided geometric) distribution of coarse energy steps (RFC 6716 §4.3.2.1).
//!
//! Values lie in the order 0, -1, 1, -2, 2 and so on. Each has a decaying share of the counts plus one, so that
//! the tail goes on with a count apiece until the counts run out.

use crate::dsp::math::{log2, min};
use crate::range::NarrowTable;

#[derive(Clone, Copy, Default)]
pub struct Laplace {
    /// The probability of zero, and the ratio of neighbouring probabilities, both in 256ths.
    pub zero: u8,
    pub decay: u8,
}

/// A value, and the counts `low..high` that it covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub value: i32,
    pub low: u32,
    pub high: u32,
}

/// The two values of one magnitude: where their counts start, and the decaying share of each.
struct Pair {
    magnitude: u32,
    start: u32,
    share: u32,
}

const TOTAL: u32 = 1 << Laplace::BITS;
/// Counts that the format sets aside for the tail.
const RESERVED: u32 = 32;

impl Laplace {
    /// log₂ of the total count.
    pub const BITS: u32 = 15;

    #[inline(always)]
    fn zero_step(self) -> Step {
        Step { value: 0, low: 0, high: u32::from(self.zero) << (Self::BITS - 8) }
    }

    /// Goes up from magnitude 1 until `reached`, or until the shares have decayed to nothing.
    #[inline(always)]
    fn walk(self, reached: impl Fn(&Pair) -> bool) -> Pair {
        let start = self.zero_step().high;
        let decay = u32::from(self.decay);
        // The first term of a geometric series, halved between the two signs.
        let share = ((TOTAL - RESERVED - start) * (256 - decay)) >> 9;
        let mut pair = Pair { magnitude: 1, start, share };
        while pair.share > 0 && !reached(&pair) {
            pair = pair.next(self.decay);
        }
        pair
    }

    /// The first values, and the counts that are left after each.
    #[inline(always)]
    pub fn likeliest(self) -> (&'static [i32; 4], NarrowTable) {
        let one = self.walk(|_| true);
        let two = one.next(self.decay);
        let ends = [one.start, one.start + one.share + 1, two.start, two.start + two.share + 1];
        (&[0, -1, 1, -2], ends.map(|end| (TOTAL - end) as u16))
    }

    /// About what `value` costs, in bits.
    #[inline(always)]
    pub fn bits(self, value: i32) -> f32 {
        let zero = f32::from(self.zero) / 256.0;
        let decay = f32::from(self.decay) / 256.0;
        let further = (value.abs() - 1) as f32 * log2(decay);
        if value == 0 {
            -log2(zero)
        } else {
            min(-log2(0.5 * (1.0 - zero) * (1.0 - decay)) - further, Self::BITS as f32)
        }
    }

    /// The value that covers `count`.
    #[inline(always)]
    pub fn at_count(self, count: u32) -> Step {
        debug_assert!(count < TOTAL);
        if count < self.zero_step().high {
            return self.zero_step();
        }
        let pair = self.walk(|pair| count < pair.start + 2 * (pair.share + 1));
        let further = if pair.share == 0 { (count - pair.start) / 2 } else { 0 };
        pair.step(further, count > pair.start + 2 * further + pair.share)
    }

    /// The nearest value to `wanted` that has any counts.
    #[inline(always)]
    pub fn nearest(self, wanted: i32) -> Step {
        if wanted == 0 {
            return self.zero_step();
        }
        let pair = self.walk(|pair| pair.magnitude == wanted.unsigned_abs());
        let room = (TOTAL - 1 - pair.start - u32::from(wanted > 0)) / 2;
        pair.step((wanted.unsigned_abs() - pair.magnitude).min(room), wanted > 0)
    }
}

impl Pair {
    #[inline(always)]
    fn next(&self, decay: u8) -> Self {
        Self {
            magnitude: self.magnitude + 1,
            start: self.start + 2 * (self.share + 1),
            share: (self.share * u32::from(decay)) >> 8,
        }
    }

    /// The value `further` magnitudes into the tail.
    #[inline(always)]
    fn step(&self, further: u32, is_positive: bool) -> Step {
        let magnitude = (self.magnitude + further) as i32;
        let low = self.start + 2 * further + if is_positive { self.share + 1 } else { 0 };
        let value = if is_positive { magnitude } else { -magnitude };
        Step { value, low, high: (low + self.share + 1).min(TOTAL) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_values_tile_the_counts() {
        for (zero, decay) in [(22, 178), (72, 127), (192, 6)] {
            let distribution = Laplace { zero, decay };
            let mut count = 0;
            while count < TOTAL {
                let step = distribution.at_count(count);
                assert_eq!(step.low, count);
                assert_eq!(distribution.at_count(step.high - 1).value, step.value);
                assert_eq!(distribution.nearest(step.value), step);
                count = step.high;
            }
            let (values, left) = distribution.likeliest();
            assert_eq!(values.map(|value| (TOTAL - distribution.nearest(value).high) as u16), left);
            assert!(distribution.nearest(40000).high >= TOTAL - 1);
        }
    }
}
