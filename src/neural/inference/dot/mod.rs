//! Dot products of 8-bit weights and inputs, for sixteen rows at once. All kernels give the exact sums.
//!
//! No weight or input is -128, so the sum of two products fits 16 bits.

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, i32x16};

use crate::neural::weights::shapes::{STRIDE, TILE_COLUMNS, TILE_ROWS};

/// The weights of a few inputs, row by row.
pub type Tile = [i8; TILE_ROWS * TILE_COLUMNS];
/// As many tiles as are summed side by side, to hide the latency of the instruction.
pub type Tiles = [Tile; STRIDE];
/// The inputs of those.
pub type Inputs = [[u8; TILE_COLUMNS]; STRIDE];

/// The instructions that multiply.
#[derive(Clone, Copy)]
pub enum Kernel {
    Portable,
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(fearless_simd::Avx2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    AvxVnni(x86::AvxVnni),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512Vnni(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Sdot(arm::Sdot),
}

impl Kernel {
    /// The best that goes with the level of `simd`.
    #[inline(always)]
    #[allow(unused_variables, reason = "some architectures have only the portable kernel")]
    pub fn of<S: Simd>(simd: S) -> Self {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(token) = simd.level().as_avx512() {
            return Self::Avx512Vnni(token);
        } else if let Some(token) = simd.level().as_avx2() {
            return x86::AvxVnni::as_the_best(token).map_or(Self::Avx2(token), Self::AvxVnni);
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(token) = simd.level().as_neon().and_then(arm::Sdot::detect) {
            return Self::Sdot(token);
        }
        Self::Portable
    }

    /// Whether the inputs are to have `UNSIGNED_OFFSET` added. Otherwise they are in two's complement.
    #[inline(always)]
    pub fn is_unsigned(self) -> bool {
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::AvxVnni(_) | Self::Avx512Vnni(_) => true,
            _ => false,
        }
    }

    #[inline(always)]
    pub fn sum<S: Simd>(self, simd: S, tiles: &[Tiles], inputs: &[Inputs]) -> i32x16<S> {
        match self {
            Self::Portable => portable(simd, tiles, inputs),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2(token) => i32x16::load_array(simd, x86::avx2(token, tiles, inputs)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::AvxVnni(token) => i32x16::load_array(simd, token.sum(tiles, inputs)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512Vnni(token) => x86::avx512(token, tiles, inputs).simd_into(simd),
            #[cfg(target_arch = "aarch64")]
            Self::Sdot(token) => i32x16::load_array(simd, token.sum(tiles, inputs)),
        }
    }
}

#[inline(always)]
fn portable<S: Simd>(simd: S, tiles: &[Tiles], inputs: &[Inputs]) -> i32x16<S> {
    let mut sums = i32x16::splat(simd, 0);
    for (tile, &inputs) in tiles.as_flattened().iter().zip(inputs.as_flattened()) {
        let inputs = i32x16::splat(simd, i32::from_ne_bytes(inputs)).bitcast::<i8x64<S>>();
        sums += i8x64::load_array_ref(simd, tile).pairwise_dot_product(inputs).pairwise_widening_add();
    }
    sums
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod x86;

#[cfg(target_arch = "aarch64")]
mod arm;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::Random;
    use crate::neural::weights::UNSIGNED_OFFSET;

    fn check(kernel_of: impl Fn(Kernel) -> Kernel, name: &str) {
        let mut random = Random(5);
        for round in 0..30 {
            // The extremes are where 16-bit sums would saturate.
            let mut draw =
                || if round % 2 == 0 { random.below(255) as i32 - 127 } else { random.below(2) as i32 * 254 - 127 };
            let tiles: Vec<Tiles> = (0..=round).map(|_| [(); _].map(|()| [(); _].map(|()| draw() as i8))).collect();
            let inputs: Vec<i32> = (0..tiles.len() * size_of::<Inputs>()).map(|_| draw()).collect();
            let (sums, inputs) = with_simd!(simd => {
                let kernel = kernel_of(Kernel::of(simd));
                let offset = if kernel.is_unsigned() { UNSIGNED_OFFSET.into() } else { 0 };
                let inputs: Vec<i32> = inputs.iter().map(|input| input + offset).collect();
                let bytes: Vec<u8> = inputs.iter().map(|&input| input as u8).collect();
                (kernel.sum(simd, &tiles, bytemuck::cast_slice(&bytes)).to_array(), inputs)
            });
            for (row, sum) in sums.into_iter().enumerate() {
                let weights = tiles.as_flattened().iter().flat_map(|tile| &tile[row * TILE_COLUMNS..][..TILE_COLUMNS]);
                let wanted: i32 = weights.zip(&inputs).map(|(&weight, input)| i32::from(weight) * input).sum();
                assert_eq!(sum, wanted, "{name} {round} {row}");
            }
        }
    }

    #[test]
    fn every_kernel_gives_the_exact_sums() {
        for_each_level(|level| {
            check(|best| best, level);
            check(|_| Kernel::Portable, "portable");
        });
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(token) = fearless_simd::Level::new().as_avx2() {
            check(|_| Kernel::Avx2(token), "AVX2");
            x86::AvxVnni::detect(token).into_iter().for_each(|token| check(|_| Kernel::AvxVnni(token), "AVX-VNNI"));
        }
    }
}
