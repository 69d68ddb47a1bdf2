//! The range coder that both layers share (RFC 6716 §4.1, §5.1).

#![forbid(unsafe_code)]

mod decoder;
mod encoder;

pub use decoder::{NarrowTable, RangeDecoder, WideTable};
pub use encoder::{Checkpoint, RangeEncoder};

/// The width of the coder's value and range (RFC 6716 §4.1.2.1, §5.1.1.1).
const CODE_BITS: u32 = 31;
const CODE_MASK: u32 = (1 << CODE_BITS) - 1;
/// The range is renormalised by a byte whenever it falls to this.
const MIN_RANGE: u32 = 1 << (CODE_BITS - 8);
/// The most raw bits in one call: what a 32-bit window holds beside an unfinished byte.
const MAX_RAW_BITS: u32 = 25;
/// A uniform value sends this many top bits through the range coder and the rest raw (RFC 6716 §4.1.5).
const UNIFORM_CODED_BITS: u32 = 8;

/// The bits needed to write `value`: the RFC's `ilog`.
#[inline(always)]
pub const fn bit_length(value: u32) -> u32 {
    u32::BITS - value.leading_zeros()
}

/// Marks a path as rare.
#[cold]
fn cold() {}

/// Eighths of a bit used, rounded up, when `shifted` bits have passed and `range` is left.
#[inline(always)]
fn eighths_used(shifted: u32, range: u32) -> i32 {
    // Where the three squarings of RFC 6716 §4.1.6.2 step up, as 16-bit mantissas.
    const STEPS: [u32; 8] = [35733, 38967, 42495, 46340, 50535, 55109, 60097, 65535];
    debug_assert!(bit_length(range) >= 16, "the range is too narrow for a mantissa");
    let length = bit_length(range);
    let mantissa = range >> (length - 16);
    let estimate = (mantissa >> 12) & 7;
    ((shifted - length) * 8 - estimate - u32::from(mantissa > STEPS[estimate as usize])) as i32
}

#[cfg(test)]
mod tests;
