//! The fixed-point arithmetic that SILK decoding is defined in. Hostile streams overflow it, so it wraps.

/// The product of a value and a Q16 factor, rounded down.
#[inline(always)]
pub fn scale(value: i32, factor: i32) -> i32 {
    ((i64::from(value) * i64::from(factor)) >> 16) as i32
}

/// [`scale`] in a loop that vectorises. WebAssembly's lanes of 64 bits multiply slowly, so there it is put together
/// from halves.
#[inline(always)]
pub fn scale_in_lanes(value: i32, factor: i32) -> i32 {
    if cfg!(target_arch = "wasm32") { scale_by_halves(value, factor) } else { scale(value, factor) }
}

#[inline(always)]
fn scale_by_halves(value: i32, factor: i32) -> i32 {
    let low = value & 0xFFFF;
    let lowest = (low as u32 * (factor & 0xFFFF) as u32) >> 16;
    (value >> 16).wrapping_mul(factor).wrapping_add(low * (factor >> 16)).wrapping_add(lowest as i32)
}

/// The top 32 bits of a product.
#[inline(always)]
pub fn high_product(a: i32, b: i32) -> i32 {
    ((i64::from(a) * i64::from(b)) >> 32) as i32
}

/// A shift right that rounds halves up.
#[inline(always)]
pub fn round_shift(value: i32, bits: u32) -> i32 {
    ((value >> (bits - 1)) + 1) >> 1
}

/// A product shifted right, with halves rounded up.
#[inline(always)]
pub fn rounded_product(a: i32, b: i32, bits: u32) -> i64 {
    (((i64::from(a) * i64::from(b)) >> (bits - 1)) + 1) >> 1
}

/// The nearest value that fits 16 bits.
#[inline(always)]
pub fn saturate(value: i32) -> i16 {
    value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

/// A positive divisor, made ready for a step of Newton's method.
struct Divisor {
    /// Shifted up to fill 31 bits.
    value: i32,
    shift: i32,
    /// 2⁴⁵ over `value`, good to 14 bits.
    inverse: i32,
}

impl Divisor {
    #[inline(always)]
    fn new(value: i32) -> Self {
        debug_assert!(value > 0);
        let shift = value.leading_zeros() as i32 - 1;
        let value = value << shift;
        Self { value, shift, inverse: (i32::MAX >> 2) / (value >> 16) }
    }
}

/// Multiplies by 2^`bits`, saturating as the reference decoder does.
#[inline(always)]
fn shift_by(value: i32, bits: i32) -> i32 {
    if bits >= 0 { value.clamp(i32::MIN >> bits, i32::MAX >> bits) << bits } else { value >> (-bits).min(31) }
}

/// About 2^`q` over a positive `value`: the format is defined with this one Newton step, not the true quotient.
#[inline(always)]
pub fn reciprocal(value: i32, q: i32) -> i32 {
    let divisor = Divisor::new(value);
    let error_q32 = ((1 << 29) - scale(divisor.value, divisor.inverse)) << 3;
    let inverse_q61 = (divisor.inverse << 16).wrapping_add(scale(error_q32, divisor.inverse));
    shift_by(inverse_q61, q + divisor.shift - 61)
}

/// About `above` over `below` in Q16, likewise. Both are positive.
pub fn ratio(above: i32, below: i32) -> i32 {
    debug_assert!(above > 0);
    let above_shift = above.leading_zeros() as i32 - 1;
    let above = above << above_shift;
    let divisor = Divisor::new(below);
    let estimate_q29 = scale(above, divisor.inverse);
    let remainder = above.wrapping_sub(high_product(divisor.value, estimate_q29) << 3);
    let quotient_q29 = estimate_q29 + scale(remainder, divisor.inverse);
    shift_by(quotient_q29, divisor.shift - above_shift - (29 - 16))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::test_signal::Random;

    #[test]
    fn halves_give_the_whole_product() {
        let mut random = Random(1);
        let ends = [i32::MIN, -65536, -1, 0, 65535, i32::MAX];
        let values: Vec<i32> = (0..200).map(|at| random.next() as i32 >> (at % 24)).chain(ends).collect();
        for &value in &values {
            assert!(values.iter().all(|&factor| scale_by_halves(value, factor) == scale(value, factor)), "{value}");
        }
    }
}
