//! The 8-bit dot products of AArch64.

#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::{asm, is_aarch64_feature_detected};

use fearless_simd::prelude::*;
use fearless_simd::{Neon, i8x16};

use super::{Inputs, Tiles};
use crate::neural::weights::shapes::{STRIDE, TILE_ROWS};

/// The proof that this processor has the dot products of Armv8.2.
#[derive(Clone, Copy)]
pub struct Sdot(Neon);

impl Sdot {
    #[inline(always)]
    pub fn detect(token: Neon) -> Option<Self> {
        is_aarch64_feature_detected!("dotprod").then_some(Self(token))
    }

    #[inline(always)]
    pub fn sum(self, tiles: &[Tiles], inputs: &[Inputs]) -> [i32; TILE_ROWS] {
        // SAFETY: `self` shows that the processor has both features.
        unsafe { sum(self.0, tiles, inputs) }
    }
}

#[target_feature(enable = "neon,dotprod")]
fn sum(token: Neon, tiles: &[Tiles], inputs: &[Inputs]) -> [i32; TILE_ROWS] {
    let mut sums = [vdupq_n_s32(0); TILE_ROWS / 4];
    for (tiles, inputs) in tiles.iter().zip(inputs) {
        for at in 0..STRIDE {
            let inputs = vdupq_n_s32(i32::from_ne_bytes(inputs[at]));
            for (sum, weights) in sums.iter_mut().zip(tiles[at].as_chunks().0) {
                let weights: int8x16_t = i8x16::load_array_ref(token, weights).into();
                // SAFETY: the instruction, whose intrinsic is not stable, only uses these registers.
                unsafe {
                    asm!(
                        "sdot {:v}.4s, {:v}.16b, {:v}.16b",
                        inout(vreg) *sum, in(vreg) weights, in(vreg) inputs,
                        options(pure, nomem, nostack, preserves_flags),
                    );
                }
            }
        }
    }
    bytemuck::cast(sums.map(|sum| fearless_simd::i32x4::simd_from(token, sum).to_array()))
}
