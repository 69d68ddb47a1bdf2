//! Spreading: shares a few pulses out over their part with chains of plane rotations (RFC 6716 §4.3.4.3).

use std::f32::consts::FRAC_PI_2;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};

use super::neighbours::{rotate_in_lanes, rotate_one_by_one};
use crate::celt::header::Spread;
use crate::celt::pvq::MAX_BAND_BINS;
use crate::dsp::simd::{once, with_register};

/// A block of at least so many bins gets a second chain of rotations.
const LEAST_STRIDED_LEN: usize = 8;
/// The most rows of `stride` bins in a block, which is about the root of its length.
const MAX_ROWS: usize = 16;

/// The distance between the pairs of the second chain, by the length of a block: its root, rounded.
static STRIDES: [u8; MAX_BAND_BINS + 1] = {
    let mut strides = [0; _];
    let mut len = LEAST_STRIDED_LEN;
    while len <= MAX_BAND_BINS {
        let root = len.isqrt();
        strides[len] = if root * root + root < len { root + 1 } else { root } as u8;
        len += 1;
    }
    strides
};

/// (cos(x) - 1)/x² and (sin(x)/x - 1)/x² for x up to π/4, as polynomials in x².
const COS: [f32; 4] = [-0.5, 0.041_666_62, -0.001_388_67, 2.439e-5];
const SIN: [f32; 3] = [-0.166_666_55, 0.008_332_16, -1.951_53e-4];

/// The rotations of one part.
#[derive(Clone, Copy)]
pub struct Spreading {
    cos: f32,
    sin: f32,
    block_len: usize,
    blocks: usize,
    /// The distance between the pairs of the second chain, or 0 in short blocks, which have none.
    stride: usize,
}

impl Spreading {
    /// Whether a part of `len` bins has pulses, but so few that it is spread.
    #[inline(always)]
    pub fn applies(len: usize, pulses: usize) -> bool {
        (pulses > 0) & (2 * pulses < len)
    }

    #[inline(always)]
    pub fn new(len: usize, blocks: usize, pulses: usize, spread: Spread) -> Self {
        debug_assert!(Self::applies(len, pulses) && spread != Spread::None);
        debug_assert!(blocks.is_power_of_two() && len.is_multiple_of(blocks));
        // The RFC's f_r, which is 15, 10 or 5, and g_r.
        let factor = 20 - 5 * spread as usize;
        let gain = len as i32 as f32 / (len + factor * pulses) as i32 as f32;
        let angle = 0.5 * FRAC_PI_2 * gain * gain;
        let square = angle * angle;
        let cos = 1.0 + square * (COS[0] + square * (COS[1] + square * (COS[2] + square * COS[3])));
        let sin = angle * (1.0 + square * (SIN[0] + square * (SIN[1] + square * SIN[2])));
        let block_len = len >> blocks.trailing_zeros();
        Self { cos, sin, block_len, blocks, stride: STRIDES[block_len].into() }
    }

    /// From pulses to spectrum. `part` has slack after it.
    #[inline(always)]
    pub fn spread<S: Simd>(self, simd: S, part: &mut [f32]) {
        for block in 0..self.blocks {
            let block = &mut part[block * self.block_len..];
            if self.stride > 0 {
                rotate_rows(simd, block, self.block_len, self.stride, self.sin, self.cos);
            }
            rotate_neighbours(simd, block, self.block_len, self.cos, self.sin);
        }
    }

    /// From spectrum to what the pulses should match. `part` has slack after it.
    #[inline(always)]
    pub fn concentrate<S: Simd>(self, simd: S, part: &mut [f32]) {
        for block in 0..self.blocks {
            let block = &mut part[block * self.block_len..];
            rotate_neighbours(simd, block, self.block_len, self.cos, -self.sin);
            if self.stride > 0 {
                rotate_rows(simd, block, self.block_len, self.stride, self.sin, -self.cos);
            }
        }
    }
}

/// Rotates each pair of neighbours going up, and then all but the last pair going down.
#[inline(always)]
fn rotate_neighbours<S: Simd>(simd: S, block: &mut [f32], len: usize, cos: f32, sin: f32) {
    if len < LEAST_STRIDED_LEN {
        rotate_one_by_one(&mut block[..len], cos, sin);
    } else {
        with_register!(S, rotate_in_lanes(simd, block, len, cos, sin));
    }
}

/// The same with pairs `stride` apart, which makes `stride` independent chains: a lane for each.
#[inline(always)]
fn rotate_rows<S: Simd>(simd: S, block: &mut [f32], len: usize, stride: usize, cos: f32, sin: f32) {
    if const { S::f32s::LEN == 8 || cfg!(target_arch = "wasm32") } && stride <= 8 {
        once!(simd, { rotate_rows_of::<S, f32x8<S>>(simd, block, len, stride, [cos, sin]) });
    } else {
        once!(simd, { rotate_rows_of::<S, f32x16<S>>(simd, block, len, stride, [cos, sin]) });
    }
}

#[inline(always)]
fn turn<S: Simd, V: SimdFloat<S, Element = f32>>(low: V, high: V, [cos, sin]: [f32; 2]) -> (V, V) {
    (low.mul_sub(cos, high * sin), low.mul_add(sin, high * cos))
}

#[inline(always)]
fn rotate_rows_of<S: Simd, V: SimdFloat<S, Element = f32>>(
    simd: S,
    block: &mut [f32],
    len: usize,
    stride: usize,
    angle: [f32; 2],
) {
    debug_assert!(stride <= V::LEN && stride < len && len <= MAX_ROWS * stride);
    let mut rows = [V::splat(simd, 0.0); MAX_ROWS];
    // The rows are stored as whole vectors, so what follows the block is saved and put back.
    let after = V::from_slice(simd, &block[len..][..V::LEN]);
    let mut last = 0;
    let mut carried = V::from_slice(simd, &block[..V::LEN]);
    while (last + 2) * stride < len {
        (rows[last % MAX_ROWS], carried) =
            turn(carried, V::from_slice(simd, &block[(last + 1) * stride..][..V::LEN]), angle);
        last += 1;
    }
    // Only the chains that reach into the top row turn there, and turn the pair below it on the way down.
    let reaching = V::from_fn(simd, |lane| lane as f32).simd_lt((len - (last + 1) * stride) as i32 as f32);
    let (turned, top) = turn(carried, V::from_slice(simd, &block[(last + 1) * stride..][..V::LEN]), angle);
    rows[(last + 1) % MAX_ROWS] = top;
    carried = reaching.select(turned, carried);
    for row in (0..last).rev() {
        let (mut low, mut high) = turn(rows[row % MAX_ROWS], carried, angle);
        if row + 1 == last {
            low = reaching.select(low, rows[row % MAX_ROWS]);
            high = reaching.select(high, carried);
        }
        rows[(row + 1) % MAX_ROWS] = high;
        carried = low;
    }
    rows[0] = carried;
    for (row, &vector) in rows.iter().enumerate().take(last + 2) {
        vector.store_slice(&mut block[row * stride..][..V::LEN]);
    }
    after.store_slice(&mut block[len..][..V::LEN]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::{Random, snr_db};

    fn rotate_plainly(block: &mut [f32], stride: usize, cos: f32, sin: f32) {
        for at in (0..block.len().saturating_sub(stride)).chain((0..block.len().saturating_sub(2 * stride)).rev()) {
            let low = block[at];
            let high = block[at + stride];
            block[at] = cos * low - sin * high;
            block[at + stride] = cos * high + sin * low;
        }
    }

    #[test]
    fn spreading_matches_the_plain_chains_and_concentrating_undoes_it() {
        let shapes = [1, 2, 4, 8].into_iter().flat_map(|blocks| (3..=208).map(move |len| (len, blocks)));
        for (len, blocks) in shapes.filter(|(len, blocks)| len % blocks == 0) {
            let spreading = Spreading::new(len, blocks, 1, Spread::Normal);
            let angle = 0.5 * FRAC_PI_2 * (len as f32 / (len + 10) as f32).powi(2);
            let stride = (1..).find(|stride| (stride * stride + stride) * blocks + blocks / 4 >= len).unwrap();
            let original = Random(len as u64).noise(len + 16, 1.0);
            let mut want = original.clone();
            for block in want[..len].chunks_mut(len / blocks) {
                if len >= 8 * blocks {
                    rotate_plainly(block, stride, angle.sin(), angle.cos());
                }
                rotate_plainly(block, 1, angle.cos(), angle.sin());
            }
            for_each_level(|level| {
                let mut got = original.clone();
                with_simd!(simd => spreading.spread(simd, &mut got));
                assert!(snr_db(&want, &got) > 120.0, "{level} {len} {blocks}");
                with_simd!(simd => spreading.concentrate(simd, &mut got));
                assert!(snr_db(&original, &got) > 115.0, "{level} {len} {blocks}");
            });
        }
    }
}
