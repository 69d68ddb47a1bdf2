//! The integer arithmetic that SILK decoding is defined in. Hostile streams overflow it, so it wraps.

/// The product of a value and a Q16 factor, rounded down.
#[inline(always)]
pub fn scale(value: i32, factor: i32) -> i32 {
    ((i64::from(value) * i64::from(factor)) >> 16) as i32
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

#[inline(always)]
pub fn saturate(value: i32) -> i16 {
    value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

/// A positive value shifted up to 31 bits, the shift, and 14 bits of the reciprocal.
#[inline(always)]
fn normalise(value: i32) -> (i32, i32, i32) {
    let shift = value.leading_zeros() as i32 - 1;
    (value << shift, shift, (i32::MAX >> 2) / (value << shift >> 16))
}

/// Multiplies by 2^`bits`, saturating as the reference decoder does.
#[inline(always)]
fn shift_by(value: i32, bits: i32) -> i32 {
    if bits >= 0 { value.clamp(i32::MIN >> bits, i32::MAX >> bits) << bits } else { value >> (-bits).min(31) }
}

/// About 2^`q` over a positive `value`: the format is defined with this one Newton step, not the true quotient.
#[inline(always)]
pub fn reciprocal(value: i32, q: i32) -> i32 {
    let (value, shift, estimate) = normalise(value);
    let error = ((1 << 29) - scale(value, estimate)) << 3;
    shift_by((estimate << 16).wrapping_add(scale(error, estimate)), q + shift - 61)
}

/// About `above` over `below` in Q16, likewise. Both are positive.
pub fn ratio(above: i32, below: i32) -> i32 {
    let above_shift = above.leading_zeros() as i32 - 1;
    let (below, below_shift, estimate) = normalise(below);
    let first = scale(above << above_shift, estimate);
    let rest = (above << above_shift).wrapping_sub((((i64::from(below) * i64::from(first)) >> 32) as i32) << 3);
    shift_by(first + scale(rest, estimate), below_shift - above_shift - 13)
}
