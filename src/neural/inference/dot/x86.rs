//! The 8-bit dot products of x86.

#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, i8x32, i8x64};

use super::{Inputs, Tile, Tiles};
use crate::neural::weights::shapes::{STRIDE, TILE_ROWS};

fearless_simd::kernel!(
    #[inline(always)]
    pub fn avx512(token: Avx512, tiles: &[Tiles], inputs: &[Inputs]) -> __m512i {
        let mut sums = [_mm512_setzero_si512(); STRIDE];
        for (tiles, inputs) in tiles.iter().zip(inputs) {
            for at in 0..STRIDE {
                let inputs = _mm512_set1_epi32(i32::from_ne_bytes(inputs[at]));
                sums[at] = _mm512_dpbusd_epi32(sums[at], inputs, i8x64::load_array_ref(token, &tiles[at]).into());
            }
        }
        _mm512_add_epi32(_mm512_add_epi32(sums[0], sums[1]), _mm512_add_epi32(sums[2], sums[3]))
    }
);

/// The upper and the lower rows.
#[inline(always)]
fn halves(token: Avx2, tile: &Tile) -> [__m256i; 2] {
    let (upper, lower) = tile.split_at(tile.len() / 2);
    [i8x32::from_slice(token, upper).into(), i8x32::from_slice(token, lower).into()]
}

fearless_simd::kernel!(
    /// The instruction takes one unsigned factor, so the weights get the inputs' signs.
    #[inline(always)]
    pub fn avx2(token: Avx2, tiles: &[Tiles], inputs: &[Inputs]) -> [i32; TILE_ROWS] {
        let mut sums = [_mm256_setzero_si256(); 2];
        for (tiles, inputs) in tiles.iter().zip(inputs) {
            for at in 0..STRIDE {
                let inputs = _mm256_set1_epi32(i32::from_ne_bytes(inputs[at]));
                let magnitudes = _mm256_abs_epi8(inputs);
                for (sum, weights) in sums.iter_mut().zip(halves(token, &tiles[at])) {
                    let pairs = _mm256_maddubs_epi16(magnitudes, _mm256_sign_epi8(weights, inputs));
                    *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
                }
            }
        }
        bytemuck::cast(sums)
    }
);

/// The proof that this processor has VNNI for 256 bits.
#[derive(Clone, Copy)]
pub struct AvxVnni(Avx2);

impl AvxVnni {
    #[inline(always)]
    pub fn detect(token: Avx2) -> Option<Self> {
        is_x86_feature_detected!("avxvnni").then_some(Self(token))
    }

    /// A processor with AVX-512 runs the code for AVX2 only when asked to stand in for one that has no more.
    #[inline(always)]
    pub fn as_the_best(token: Avx2) -> Option<Self> {
        Self::detect(token).filter(|_| !is_x86_feature_detected!("avx512vnni"))
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn sum(self, tiles: &[Tiles], inputs: &[Inputs]) -> [i32; TILE_ROWS] {
        // SAFETY: `self` shows that the processor has both features.
        unsafe { avx_vnni(self.0, tiles, inputs) }
    }
}

#[target_feature(enable = "avx2,avxvnni")]
fn avx_vnni(token: Avx2, tiles: &[Tiles], inputs: &[Inputs]) -> [i32; TILE_ROWS] {
    let mut sums = [[_mm256_setzero_si256(); 2]; STRIDE];
    for (tiles, inputs) in tiles.iter().zip(inputs) {
        for at in 0..STRIDE {
            let inputs = _mm256_set1_epi32(i32::from_ne_bytes(inputs[at]));
            for (sum, weights) in sums[at].iter_mut().zip(halves(token, &tiles[at])) {
                *sum = _mm256_dpbusd_avx_epi32(*sum, inputs, weights);
            }
        }
    }
    let total = |half: usize| sums.iter().fold(_mm256_setzero_si256(), |total, sum| _mm256_add_epi32(total, sum[half]));
    bytemuck::cast([total(0), total(1)])
}
