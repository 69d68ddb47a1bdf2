//! The range coder seen from either end.

use super::laplace::{Laplace, Step};
use crate::range::{RangeDecoder, RangeEncoder};

/// Codes symbols in one direction or the other. Each call takes the value that an encoder wants, which a decoder
/// ignores, and returns the value that is in the stream.
pub trait Coder {
    /// A flag that is set with probability 2^-`log_odds`.
    fn flag(&mut self, wanted: bool, log_odds: u32) -> bool;
    /// A symbol by its inverse cumulative table, out of 2^`bits`.
    fn symbol(&mut self, wanted: usize, icdf: &[u8], bits: u32) -> usize;
    /// A value in `0..total`, all equally likely.
    fn uniform(&mut self, wanted: u32, total: u32) -> u32;
    /// `count` raw bits.
    fn raw(&mut self, wanted: u32, count: u32) -> u32;
    /// A value that covers the counts `span` gives out of `total`. `find` is the inverse of `span`.
    fn by_cdf(&mut self, wanted: u32, total: u32, find: impl Fn(u32) -> u32, span: impl Fn(u32) -> (u32, u32)) -> u32;
    /// The nearest value to `wanted` that the distribution has.
    fn laplace(&mut self, wanted: i32, distribution: Laplace) -> i32;
    /// Counts the rest of the frame as used.
    fn exhaust(&mut self);
    /// Whole bits used, rounded up.
    fn tell(&self) -> i32;
    /// Eighths of a bit used, rounded up.
    fn tell_frac(&self) -> i32;
    /// The size of the frame in bits.
    fn frame_bits(&self) -> i32;

    #[inline(always)]
    fn bits_left(&self) -> i32 {
        self.frame_bits() - self.tell()
    }
}

macro_rules! position_methods {
    ($coder:ident) => {
        #[inline(always)]
        fn exhaust(&mut self) {
            $coder::exhaust(self);
        }

        #[inline(always)]
        fn tell(&self) -> i32 {
            $coder::tell(self)
        }

        #[inline(always)]
        fn tell_frac(&self) -> i32 {
            $coder::tell_frac(self)
        }

        #[inline(always)]
        fn frame_bits(&self) -> i32 {
            self.capacity() as i32 * 8
        }
    };
}

impl Coder for RangeDecoder<'_> {
    #[inline(always)]
    fn flag(&mut self, _: bool, log_odds: u32) -> bool {
        self.bit(log_odds)
    }

    #[inline(always)]
    fn symbol(&mut self, _: usize, icdf: &[u8], bits: u32) -> usize {
        self.symbol(icdf, bits)
    }

    #[inline(always)]
    fn uniform(&mut self, _: u32, total: u32) -> u32 {
        self.uniform(total)
    }

    #[inline(always)]
    fn raw(&mut self, _: u32, count: u32) -> u32 {
        self.raw(count)
    }

    #[inline(always)]
    fn by_cdf(&mut self, _: u32, total: u32, find: impl Fn(u32) -> u32, span: impl Fn(u32) -> (u32, u32)) -> u32 {
        let value = find(self.peek(total));
        let (low, high) = span(value);
        self.consume(low, high, total);
        value
    }

    #[inline(always)]
    fn laplace(&mut self, _: i32, distribution: Laplace) -> i32 {
        let (values, table) = distribution.likeliest();
        if !self.is_below(table[values.len() - 1], Laplace::BITS) {
            return values[self.narrow_symbol(&table, Laplace::BITS) % values.len()];
        }
        let Step { value, low, high } = distribution.at_count(self.peek_pow2(Laplace::BITS));
        self.consume(low, high, 1 << Laplace::BITS);
        value
    }

    position_methods!(RangeDecoder);
}

impl Coder for RangeEncoder<'_> {
    #[inline(always)]
    fn flag(&mut self, wanted: bool, log_odds: u32) -> bool {
        self.bit(wanted, log_odds);
        wanted
    }

    #[inline(always)]
    fn symbol(&mut self, wanted: usize, icdf: &[u8], bits: u32) -> usize {
        self.symbol(wanted, icdf, bits);
        wanted
    }

    #[inline(always)]
    fn uniform(&mut self, wanted: u32, total: u32) -> u32 {
        self.uniform(wanted, total);
        wanted
    }

    #[inline(always)]
    fn raw(&mut self, wanted: u32, count: u32) -> u32 {
        self.raw(wanted, count);
        wanted
    }

    #[inline(always)]
    fn by_cdf(&mut self, wanted: u32, total: u32, _: impl Fn(u32) -> u32, span: impl Fn(u32) -> (u32, u32)) -> u32 {
        let (low, high) = span(wanted);
        self.interval(low, high, total);
        wanted
    }

    #[inline(always)]
    fn laplace(&mut self, wanted: i32, distribution: Laplace) -> i32 {
        let Step { value, low, high } = distribution.nearest(wanted);
        self.interval_pow2(low, high, Laplace::BITS);
        value
    }

    position_methods!(RangeEncoder);
}
