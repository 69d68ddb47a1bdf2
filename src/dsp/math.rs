//! Elementary functions without libm: branch-free ones whose loops vectorise, and ones for building tables.

/// The stored mantissa of an `f32`, and the largest exponent at which it and its inverse are both normal.
const MANTISSA_BITS: u32 = 23;
const MANTISSA_MASK: i32 = (1 << MANTISSA_BITS) - 1;
const MAX_EXPONENT: f32 = 126.0;

const ROOT_HALF_BITS: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();

/// 1.5·2²³. Adding it rounds a value to an integer, which is then in the low bits of the sum.
pub const ROUNDER: f32 = 12_582_912.0;

/// log₂ of a positive, normal `x`, within 4e-6.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // The mantissa is taken in [√½, √2), where the series of the inverse hyperbolic tangent is short.
    let offset = (x.to_bits() as i32).wrapping_sub(ROOT_HALF_BITS as i32);
    let mantissa = f32::from_bits((offset & MANTISSA_MASK) as u32 + ROOT_HALF_BITS);
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let t2 = t * t;
    (offset >> MANTISSA_BITS) as f32 + t * (2.885_391_3 + t2 * (0.961_470_6 + t2 * 0.598_973_9))
}

/// 2 to the power `x`, which is limited to ±126, within a relative 3e-7.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    let x = if x > -MAX_EXPONENT { x } else { -MAX_EXPONENT };
    let x = if x < MAX_EXPONENT { x } else { MAX_EXPONENT };
    let shifted = x + ROUNDER;
    let f = x - (shifted - ROUNDER);
    // A polynomial for 2^f, with f within ±½. The whole part then goes into the exponent.
    let tail = 0.055_503_27 + f * (0.009_618_057 + f * (0.001_340_043 + f * 0.000_154_614_4));
    let power = 1.0 + f * (std::f32::consts::LN_2 + f * (0.240_226_5 + f * tail));
    f32::from_bits(power.to_bits().wrapping_add(shifted.to_bits() << MANTISSA_BITS))
}

/// The larger of two values that are never NaN, in one instruction.
#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The smaller of two values that are never NaN, in one instruction. `f32::clamp` with bounds that vary would link
/// 20 KiB of float formatting for its panic.
#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The nearest integer to a value within ±2²².
#[inline(always)]
pub fn nearest(value: f32) -> i32 {
    ((value + ROUNDER).to_bits() as i32).wrapping_sub(ROUNDER.to_bits() as i32)
}

/// The sine of a number of whole turns that is not negative, for tables built at compile time.
pub const fn sin_turns(turns: f64) -> f64 {
    /// Where the Taylor series ends.
    const LAST_POWER: f64 = 17.0;
    debug_assert!(turns >= 0.0);
    // Taking off the nearest half turn leaves at most a quarter.
    let halves = (2.0 * turns + 0.5) as u64;
    let x = (turns - halves as f64 / 2.0) * std::f64::consts::TAU;
    let mut sum = x;
    let mut term = x;
    let mut power = 1.0;
    while power < LAST_POWER {
        term *= -x * x / ((power + 1.0) * (power + 2.0));
        sum += term;
        power += 2.0;
    }
    if halves.is_multiple_of(2) { sum } else { -sum }
}

/// The real and imaginary part of a clockwise rotation by `turns`.
pub const fn rotation(turns: f64) -> [f32; 2] {
    [sin_turns(turns + 0.25) as f32, -sin_turns(turns) as f32]
}

#[cfg(test)]
mod tests {
    #[test]
    fn log_and_power_hold_their_stated_error() {
        for step in -2000..2000 {
            let x = step as f32 * 0.013;
            let power = f64::from(x).exp2();
            assert!((f64::from(super::exp2(x)) / power - 1.0).abs() < 3e-7, "exp2({x})");
            assert!((super::log2(power as f32) - x).abs() < 4e-6, "log2({power})");
        }
    }
}
