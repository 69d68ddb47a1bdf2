//! Moving whole lanes by run-time indices, and sorting them.

#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, u32x4};

/// A vector of floats whose lanes can be rearranged. That is fast as long as it fits one register.
pub trait Permute<S: Simd>: SimdFloat<S, Element = f32> {
    /// Lane `i` of the result is lane `indices[i] % LEN`.
    fn permute(self, indices: Self::Bits) -> Self;

    /// The same for lanes that are known when compiling.
    #[inline(always)]
    fn shuffle(self, source: impl Fn(usize) -> usize) -> Self {
        if Self::LEN == 4 {
            Self::from_fn(self.token(), |lane| self.as_slice()[source(lane) % 4])
        } else {
            self.permute(Self::Bits::from_fn(self.token(), |lane| source(lane) as u32))
        }
    }
}

#[inline(always)]
fn lane_by_lane<S: Simd, V: SimdFloat<S, Element = f32>>(values: V, indices: V::Bits) -> V {
    V::from_fn(values.token(), |lane| values.as_slice()[indices.as_slice()[lane] as usize % V::LEN])
}

/// Returns from the function with the intrinsic `$call`, if the vector's level has it.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
macro_rules! by_intrinsic {
    (
        $values:ident, $indices:ident, $level:ident, $proof:ident, $floats:ident, $ints:ident,
        |$a:ident, $i:ident| $call:expr
    ) => {
        fearless_simd::kernel!(
            #[inline(always)]
            fn kernel(token: $level, $a: $floats, $i: $ints) -> $floats {
                $call
            }
        );
        if let Some(token) = $values.simd.level().$proof() {
            return kernel(token, $values.into(), $indices.into()).simd_into($values.simd);
        }
    };
}

impl<S: Simd> Permute<S> for f32x4<S> {
    #[inline(always)]
    fn permute(self, indices: Self::Bits) -> Self {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        by_intrinsic!(self, indices, Avx2, as_avx2, __m128, __m128i, |a, i| _mm_permutevar_ps(a, i));
        #[cfg(any(target_arch = "aarch64", target_feature = "simd128"))]
        if !matches!(self.simd.level(), fearless_simd::Level::Fallback(_)) {
            // Lane `i` is the bytes from `4 * i` to `4 * i + 3`.
            return self.swizzle_dyn(((indices & 3) * 0x0404_0404 + 0x0302_0100).to_bytes());
        }
        // Each lane takes one of the four rotations. Going through memory would stall the load that follows.
        let turns = (indices - u32x4::load_array(self.simd, [0, 1, 2, 3])) & 3;
        let zero = Self::splat(self.simd, 0.0);
        let taken = |turn: u32, turned: Self| turns.simd_eq(turn).select(turned, zero).to_bits();
        let near = taken(0, self) | taken(1, self.slide::<1>(self));
        Self::from_bits(near | (taken(2, self.slide::<2>(self)) | taken(3, self.slide::<3>(self))))
    }
}

impl<S: Simd> Permute<S> for f32x8<S> {
    #[inline(always)]
    fn permute(self, indices: Self::Bits) -> Self {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        by_intrinsic!(self, indices, Avx2, as_avx2, __m256, __m256i, |a, i| _mm256_permutevar8x32_ps(a, i));
        lane_by_lane(self, indices)
    }
}

impl<S: Simd> Permute<S> for f32x16<S> {
    #[inline(always)]
    fn permute(self, indices: Self::Bits) -> Self {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        by_intrinsic!(self, indices, Avx512, as_avx512, __m512, __m512i, |a, i| _mm512_permutexvar_ps(i, a));
        lane_by_lane(self, indices)
    }
}

/// Sorts `keys` by a bitonic network: rising, or else falling.
#[inline(always)]
pub fn sort<S: Simd, V: Permute<S>, const RISING: bool>(mut keys: V::Bits) -> V::Bits {
    macro_rules! stages {
        ($($run:literal: $($distance:literal)+;)+) => {$(
            if $run <= V::LEN {
                $(keys = exchange::<S, V, RISING, $run, $distance>(keys);)+
            }
        )+};
    }
    stages!(2: 1; 4: 2 1; 8: 4 2 1; 16: 8 4 2 1;);
    keys
}

/// Orders the pairs of lanes `DISTANCE` apart, in a direction that turns after each `RUN` lanes.
#[inline(always)]
fn exchange<S: Simd, V: Permute<S>, const RISING: bool, const RUN: usize, const DISTANCE: usize>(
    keys: V::Bits,
) -> V::Bits {
    let simd = keys.token();
    let partners = V::from_bits(keys).shuffle(|lane| lane ^ DISTANCE).to_bits();
    let takes_less = V::Bits::from_fn(simd, |lane| u32::from(((lane & RUN == 0) == (lane & DISTANCE == 0)) == RISING));
    takes_less.simd_eq(1).select(V::from_bits(keys.min(partners)), V::from_bits(keys.max(partners))).to_bits()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::Random;

    #[inline(always)]
    fn check<S: Simd, V: Permute<S>>(simd: S, keys: &[u32]) {
        let mut want = keys[..V::LEN].to_vec();
        let vector = V::Bits::from_slice(simd, &want);
        let picked: Vec<f32> = want.iter().map(|&key| (key as usize % V::LEN) as f32).collect();
        assert_eq!(V::from_fn(simd, |lane| lane as f32).permute(vector).as_slice(), picked);
        want.sort_unstable();
        assert_eq!(sort::<S, V, true>(vector).as_slice(), want);
        assert_eq!(sort::<S, V, false>(vector).reverse().as_slice(), want);
    }

    #[test]
    fn lanes_are_picked_and_sorted_at_every_level() {
        let mut random = Random(1);
        for_each_level(|_| {
            for _ in 0..100 {
                let keys: [u32; 16] = std::array::from_fn(|_| random.below(1 << 30));
                with_simd!(simd => {
                    check::<_, f32x4<_>>(simd, &keys);
                    check::<_, f32x8<_>>(simd, &keys);
                    check::<_, f32x16<_>>(simd, &keys);
                });
            }
        });
    }
}
