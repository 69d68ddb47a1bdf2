//! What a layer does to its sums.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

#[derive(Clone, Copy)]
pub enum Activation {
    None,
    Tanh,
    Sigmoid,
}

impl Activation {
    #[inline(always)]
    pub fn of<S: Simd>(self, sums: f32x16<S>) -> f32x16<S> {
        match self {
            Self::None => sums,
            Self::Tanh => tanh(sums),
            Self::Sigmoid => sigmoid(sums),
        }
    }
}

/// Within 1e-4: Lambert's continued fraction to its seventh term, up to where that reaches 1.
#[inline(always)]
pub fn tanh<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    const LIMIT: f32 = 4.97;
    let x = x.max(-LIMIT).min(LIMIT);
    let square = x * x;
    let numerator = (square + 378.0).mul_add(square, 17_325.0).mul_add(square, 135_135.0);
    let denominator = square.mul_add(28.0, 3150.0).mul_add(square, 62_370.0).mul_add(square, 135_135.0);
    x * numerator / denominator
}

#[inline(always)]
pub fn sigmoid<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    tanh(x * 0.5).mul_add(0.5, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::{for_each_level, with_simd};

    #[test]
    fn the_curves_are_near_the_true_ones_and_never_pass_their_limits() {
        for_each_level(|level| {
            for x in (-2000..2000).map(|step| step as f32 / 100.0).chain([f32::MIN, f32::MAX]) {
                let [tanh, sigmoid] = [Activation::Tanh, Activation::Sigmoid]
                    .map(|activation| with_simd!(simd => activation.of(f32x16::splat(simd, x))[3]));
                assert!((tanh - x.tanh()).abs() < 1e-4 && tanh.abs() <= 1.0, "{level} {x} {tanh}");
                assert!((sigmoid - 1.0 / (1.0 + (-x).exp())).abs() < 1e-4, "{level} {x} {sigmoid}");
            }
        });
    }
}
