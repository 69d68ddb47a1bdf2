//! Lets one function describe a piece of the bitstream for both directions.

use crate::range::{RangeDecoder, RangeEncoder};

/// A writer sends `value` and returns it. A reader ignores `value` and returns what was sent.
pub trait Coder {
    fn code(&mut self, value: usize, icdf: &[u8]) -> usize;

    #[inline(always)]
    fn update(&mut self, value: &mut u8, icdf: &[u8]) {
        *value = self.code(usize::from(*value), icdf) as u8;
    }

    #[inline(always)]
    fn flag(&mut self, value: &mut bool, icdf: &[u8; 2]) {
        *value = self.code(usize::from(*value), icdf) == 1;
    }
}

impl Coder for RangeDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, _: usize, icdf: &[u8]) -> usize {
        self.symbol(icdf, 8)
    }
}

impl Coder for RangeEncoder<'_> {
    #[inline(always)]
    fn code(&mut self, value: usize, icdf: &[u8]) -> usize {
        self.symbol(value, icdf, 8);
        value
    }
}

/// The bits that each symbol of a distribution costs.
pub const fn costs<const N: usize>(icdf: &[u8; N]) -> [f32; N] {
    let (mut costs, mut symbol) = ([0.0; N], 0);
    while symbol < N {
        costs[symbol] = cost(symbol, icdf);
        symbol += 1;
    }
    costs
}

/// The bits that a symbol costs.
pub const fn cost(symbol: usize, icdf: &[u8]) -> f32 {
    static BY_COUNT: [f32; 257] = {
        // Each step is the last less log₂ of their ratio, by the series of the inverse hyperbolic tangent.
        let (mut table, mut count) = ([8.0; 257], 2);
        while count <= 256 {
            let t = 1.0 / (2 * count - 1) as f32;
            table[count] =
                table[count - 1] - 2.0 * std::f32::consts::LOG2_E * t * (1.0 + t * t * (0.333 + t * t * 0.218));
            count += 1;
        }
        table
    };
    BY_COUNT[if symbol == 0 { 256 } else { icdf[symbol - 1] as usize } - icdf[symbol] as usize]
}
