//! Elementary functions without libm: branch-free ones whose loops vectorise, and ones for building tables.

/// log₂ of a positive, normal `x`, within 4e-6.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // The mantissa is taken in [√½, √2), where the series of the inverse hyperbolic tangent is short.
    let offset = (x.to_bits() as i32).wrapping_sub(0x3F35_04F3);
    let mantissa = f32::from_bits((offset & 0x7F_FFFF) as u32 + 0x3F35_04F3);
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let t2 = t * t;
    (offset >> 23) as f32 + t * (2.885_391_3 + t2 * (0.961_470_6 + t2 * 0.598_973_9))
}

/// 2 to the power `x`, which is limited to ±126, within a relative 3e-7.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    const ROUNDER: f32 = 12_582_912.0;
    let x = if x > -126.0 { x } else { -126.0 };
    let x = if x < 126.0 { x } else { 126.0 };
    let shifted = x + ROUNDER;
    let f = x - (shifted - ROUNDER);
    let tail = 0.055_503_27 + f * (0.009_618_057 + f * (0.001_340_043 + f * 0.000_154_614_4));
    let power = 1.0 + f * (std::f32::consts::LN_2 + f * (0.240_226_5 + f * tail));
    f32::from_bits(power.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// The larger of two values that are never NaN, in one instruction.
#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The smaller of two values that are never NaN, in one instruction.
#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The nearest integer to a value within ±2²².
#[inline(always)]
pub fn nearest(value: f32) -> i32 {
    ((value + 12_582_912.0).to_bits() as i32).wrapping_sub(0x4B40_0000)
}

/// The sine of a number of whole turns that is not negative, for tables built at compile time.
pub const fn sin_turns(turns: f64) -> f64 {
    let halves = (2.0 * turns + 0.5) as u64;
    let x = (turns - halves as f64 / 2.0) * std::f64::consts::TAU;
    let (mut sum, mut term, mut power) = (x, x, 1.0);
    while power < 17.0 {
        term *= -x * x / ((power + 1.0) * (power + 2.0));
        (sum, power) = (sum + term, power + 2.0);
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
