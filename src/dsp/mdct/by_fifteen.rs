//! The folded transform for blocks of 120, 240, 480 and 960 samples, on vectors throughout.
//!
//! The sum of [`super::any_size`] has 15·P terms. With `n = P·n₁ + n₂` and `k = k₁ + 15·k₂` it splits into 15-point
//! transforms with `n₂` in the lanes, one table of twiddles, a transposition, and P-point transforms with `k₁` in
//! the lanes. Interleaved short blocks fill the same lanes as one long block. The forward transform takes the
//! same steps backward.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::{Blocks, Planes, Scratch};
use crate::dsp::fft::{Complex, dft4, dft8, dft15, transpose};
use crate::dsp::lanes::{load, store};
use crate::dsp::math::rotation;
use crate::dsp::table::{Computed, computed};

/// The largest P, and the most that P times the number of blocks can be.
const MAX_POINTS: usize = 32;
/// The 15 values of `k₁`, padded to a whole vector.
const ROW: usize = 16;

/// Rotations by quarter steps of the largest P-point transform: 128ths of a turn.
const ROOTS: [[f32; 2]; 4 * MAX_POINTS] = rotations();
/// Rotations by quarter steps of the 15-point transform: 60ths of a turn.
const ROW_ROOTS: [[f32; 2]; 4 * 15] = rotations();

const fn rotations<const N: usize>() -> [[f32; 2]; N] {
    let mut table = [[0.0; 2]; N];
    let mut step = 0;
    while step < N {
        table[step] = rotation(step as f64 / N as f64);
        step += 1;
    }
    table
}

/// The tables for one size and number of blocks.
#[repr(C, align(64))]
pub struct Plan {
    /// For each `k₁`, the twiddle of each `n₂` and block.
    twiddles: [[[f32; MAX_POINTS]; 2]; 15],
    /// P.
    points: usize,
    blocks: usize,
}

static PLANS: Computed<[Plan; 7]> = computed!([
    Plan::new(4, 1),
    Plan::new(8, 1),
    Plan::new(16, 1),
    Plan::new(32, 1),
    Plan::new(4, 2),
    Plan::new(4, 4),
    Plan::new(4, 8),
]);

impl Plan {
    const fn new(points: usize, blocks: usize) -> Self {
        assert!(points * blocks <= MAX_POINTS);
        let mut twiddles = [[[0.0; MAX_POINTS]; 2]; 15];
        let mut at = 0;
        while at < 15 * MAX_POINTS {
            let row = at / MAX_POINTS;
            let lane = at % MAX_POINTS;
            let turns = ((lane / blocks) as f64 + 0.25) * (row as f64 + 0.25) / (15 * points) as f64;
            [twiddles[row][0][lane], twiddles[row][1][lane]] = rotation(turns);
            at += 1;
        }
        Self { twiddles, points, blocks }
    }

    #[inline(always)]
    pub fn for_blocks(blocks: Blocks) -> Option<&'static Self> {
        PLANS.iter().find(|plan| 30 * plan.points == blocks.size && plan.blocks == blocks.count)
    }

    /// The lanes of a row on the side of the spectrum.
    #[inline(always)]
    fn width(&self) -> usize {
        (self.points * self.blocks).min(MAX_POINTS)
    }

    /// Turns interleaved spectra into folded blocks.
    #[inline(always)]
    pub fn inverse<S: Simd>(&self, simd: S, spectrum: &[f32], folded: &mut [f32], scratch: &mut Scratch) {
        debug_assert_eq!(spectrum.len(), 30 * self.points * self.blocks);
        let [a, b] = scratch.planes();
        match self.blocks {
            1 => pair_up::<S, 1>(simd, spectrum, a),
            2 => pair_up::<S, 2>(simd, spectrum, a),
            4 => pair_up::<S, 4>(simd, spectrum, a),
            _ => pair_up::<S, 8>(simd, spectrum, a),
        }
        let lanes = S::f32s::LEN;
        for lane in (0..self.width().div_ceil(lanes)).map(|vector| vector * lanes) {
            let mut rows = [Complex::splat(simd, [0.0; 2]); 15];
            for (n, row) in rows.iter_mut().enumerate() {
                *row = Complex::load(simd, a, n * self.width() + lane).times(Complex::splat(simd, ROW_ROOTS[n]));
            }
            let mut parts = [[rows[0].re; ROW]; 2];
            for (k, row) in dft15(&rows).iter().enumerate() {
                let row = row.times(Complex::load(simd, &self.twiddles[k], lane));
                parts[0][k] = row.re;
                parts[1][k] = row.im;
            }
            for (part, plane) in parts.iter_mut().zip(&mut *b) {
                let plane = &mut plane[ROW * lane..][..ROW * lanes];
                for (group, square) in part.chunks_exact_mut(lanes).enumerate() {
                    transpose::<S>(square);
                    for (row, vector) in square.iter().enumerate() {
                        vector.store_slice(&mut plane[ROW * row + group * lanes..][..lanes]);
                    }
                }
            }
        }
        self.columns::<S, false>(simd, b, a);
        for (block, folded) in folded.chunks_exact_mut(30 * self.points).enumerate() {
            for (k, folded) in folded.as_chunks_mut::<30>().0.iter_mut().enumerate() {
                let even = load(simd, &a[1], self.row(k, block));
                let odd = -reverse_fifteen(load(simd, &a[0], self.row(self.points - 1 - k, block)));
                let (low, high) = even.interleave(odd);
                store(low, folded, 0);
                store(low.slide::<14>(high), folded, 14);
            }
        }
    }

    /// Replaces folded blocks by their interleaved spectra.
    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, values: &mut [f32], scratch: &mut Scratch) {
        debug_assert_eq!(values.len(), 30 * self.points * self.blocks);
        let [a, b] = scratch.planes();
        let scale = -1.0 / (15 * self.points) as f32;
        for (block, folded) in values.chunks_exact(30 * self.points).enumerate() {
            for (k, folded) in folded.as_chunks::<30>().0.iter().enumerate() {
                let high = load(simd, folded, 14);
                let (even, odd) = load(simd, folded, 0).deinterleave(high.slide::<2>(high));
                store(even * scale, &mut a[1], self.row(k, block));
                store(reverse_fifteen(odd) * scale, &mut a[0], self.row(self.points - 1 - k, block));
            }
        }
        self.columns::<S, true>(simd, a, b);
        let lanes = S::f32s::LEN;
        let mut parts = [[S::f32s::splat(simd, 0.0); ROW]; 2];
        for lane in (0..self.width().div_ceil(lanes)).map(|vector| vector * lanes) {
            for (part, plane) in parts.iter_mut().zip(&*b) {
                let plane = &plane[ROW * lane..][..ROW * lanes];
                for (group, square) in part.chunks_exact_mut(lanes).enumerate() {
                    for (row, vector) in square.iter_mut().enumerate() {
                        *vector = S::f32s::from_slice(simd, &plane[ROW * row + group * lanes..][..lanes]);
                    }
                    transpose::<S>(square);
                }
            }
            let mut rows = [Complex::splat(simd, [0.0; 2]); 15];
            for (k, row) in rows.iter_mut().enumerate() {
                *row = Complex { re: parts[0][k], im: parts[1][k] }.times(Complex::load(simd, &self.twiddles[k], lane));
            }
            // A row narrower than a vector spills into the next, which is written after it.
            for (n, row) in dft15(&rows).iter().enumerate() {
                row.times(Complex::splat(simd, ROW_ROOTS[n])).store(a, n * self.width() + lane);
            }
        }
        match self.blocks {
            1 => unpair::<S, 1>(simd, a, values),
            2 => unpair::<S, 2>(simd, a, values),
            4 => unpair::<S, 4>(simd, a, values),
            _ => unpair::<S, 8>(simd, a, values),
        }
    }

    /// Where a row starts on the side of the samples.
    #[inline(always)]
    fn row(&self, point: usize, block: usize) -> usize {
        ROW * ((point * self.blocks + block) % MAX_POINTS)
    }

    /// The P-point transforms, with the quarter-step rotation on the side of the samples. Overwrites `from`.
    #[inline(always)]
    fn columns<S: Simd, const FORWARD: bool>(&self, simd: S, from: &mut Planes, to: &mut Planes) {
        match self.points {
            4 => columns::<S, 1, FORWARD>(simd, self.blocks, from, to),
            8 => columns::<S, 2, FORWARD>(simd, 1, from, to),
            16 => columns::<S, 4, FORWARD>(simd, 1, from, to),
            _ => columns::<S, 8, FORWARD>(simd, 1, from, to),
        }
    }
}

/// Transforms of 4·`Q` points, as 4-point transforms and then `Q`-point ones.
#[inline(always)]
fn columns<S: Simd, const Q: usize, const FORWARD: bool>(simd: S, blocks: usize, from: &mut Planes, to: &mut Planes) {
    let lanes = S::f32s::LEN;
    let stride = ROW * blocks.min(8);
    let root = |steps: usize| Complex::splat(simd, ROOTS[steps * (8 / Q) % ROOTS.len()]);
    for lane in (0..stride / lanes).map(|vector| vector * lanes) {
        for first in 0..Q {
            let mut x = [root(0); 4];
            for (quarter, x) in x.iter_mut().enumerate() {
                let point = first + Q * quarter;
                *x = Complex::load(simd, from, point * stride + lane);
                if FORWARD {
                    *x = x.times(root(point));
                }
            }
            for (quarter, x) in dft4(x).into_iter().enumerate() {
                let x = if Q > 1 && quarter > 0 { x.times(root(4 * first * quarter)) } else { x };
                x.store(from, (first + Q * quarter) * stride + lane);
            }
        }
        for quarter in 0..4 {
            let mut x = [root(0); 8];
            for (first, x) in x.iter_mut().enumerate().take(Q) {
                *x = Complex::load(simd, from, (first + Q * quarter) * stride + lane);
            }
            match Q {
                2 => (x[0], x[1]) = (x[0] + x[1], x[0] - x[1]),
                4 => [x[0], x[1], x[2], x[3]] = dft4([x[0], x[1], x[2], x[3]]),
                8 => x = dft8(x),
                _ => {}
            }
            for (group, x) in x.into_iter().enumerate().take(Q) {
                let point = quarter + 4 * group;
                let x = if FORWARD { x } else { x.times(root(point)) };
                x.store(to, point * stride + lane);
            }
        }
    }
}

/// Reverses the first 15 lanes.
#[inline(always)]
fn reverse_fifteen<S: Simd>(vector: f32x16<S>) -> f32x16<S> {
    let reversed = vector.reverse();
    reversed.slide::<1>(reversed)
}

/// Where the vectors of `len` values start; the last overlaps the one before.
#[inline(always)]
fn covering(len: usize) -> impl Iterator<Item = usize> {
    (0..len.div_ceil(16)).map(move |vector| (16 * vector).min(len - 16))
}

/// Makes the even bins of `B` interleaved blocks real parts, and the odd bins, backward, imaginary parts.
#[inline(always)]
fn pair_up<S: Simd, const B: usize>(simd: S, spectrum: &[f32], planes: &mut Planes) {
    let half = spectrum.len() / 2;
    for at in covering(half) {
        let low = load(simd, spectrum, 2 * at);
        let high = load(simd, spectrum, 2 * at + 16);
        let (even, odd) = unzip_groups::<S, B>(low, high);
        store(even, &mut planes[0], at);
        store(reverse_groups::<S, B>(odd), &mut planes[1], half - 16 - at);
    }
}

/// Undoes `pair_up`, negating the imaginary parts.
#[inline(always)]
fn unpair<S: Simd, const B: usize>(simd: S, planes: &Planes, spectrum: &mut [f32]) {
    let half = spectrum.len() / 2;
    for at in covering(half) {
        let odd = -reverse_groups::<S, B>(load(simd, &planes[1], half - 16 - at));
        let (low, high) = zip_groups::<S, B>(load(simd, &planes[0], at), odd);
        store(low, spectrum, 2 * at);
        store(high, spectrum, 2 * at + 16);
    }
}

/// The four-lane quarters of a vector.
#[inline(always)]
fn quarters<S: Simd>(vector: f32x16<S>) -> [fearless_simd::f32x4<S>; 4] {
    let (low, high) = vector.split();
    let (a, b) = low.split();
    let (c, d) = high.split();
    [a, b, c, d]
}

#[inline(always)]
fn from_quarters<S: Simd>([a, b, c, d]: [fearless_simd::f32x4<S>; 4]) -> f32x16<S> {
    a.combine(b).combine(c.combine(d))
}

#[inline(always)]
fn pairs<S: Simd>(vector: f32x16<S>) -> fearless_simd::f64x8<S> {
    vector.bitcast()
}

/// The even and the odd groups of `B` lanes.
#[inline(always)]
fn unzip_groups<S: Simd, const B: usize>(low: f32x16<S>, high: f32x16<S>) -> (f32x16<S>, f32x16<S>) {
    let a = quarters(low);
    let b = quarters(high);
    match B {
        1 => low.deinterleave(high),
        2 => (pairs(low).unzip_low(pairs(high)).bitcast(), pairs(low).unzip_high(pairs(high)).bitcast()),
        4 => (from_quarters([a[0], a[2], b[0], b[2]]), from_quarters([a[1], a[3], b[1], b[3]])),
        _ => (low.split().0.combine(high.split().0), low.split().1.combine(high.split().1)),
    }
}

/// Undoes `unzip_groups`.
#[inline(always)]
fn zip_groups<S: Simd, const B: usize>(even: f32x16<S>, odd: f32x16<S>) -> (f32x16<S>, f32x16<S>) {
    let a = quarters(even);
    let b = quarters(odd);
    match B {
        1 => even.interleave(odd),
        2 => (pairs(even).zip_low(pairs(odd)).bitcast(), pairs(even).zip_high(pairs(odd)).bitcast()),
        4 => (from_quarters([a[0], b[0], a[1], b[1]]), from_quarters([a[2], b[2], a[3], b[3]])),
        _ => unzip_groups::<S, 8>(even, odd),
    }
}

/// Reverses the order of the groups of `B` lanes, but not that within them.
#[inline(always)]
fn reverse_groups<S: Simd, const B: usize>(vector: f32x16<S>) -> f32x16<S> {
    let [a, b, c, d] = quarters(vector);
    match B {
        1 => vector.reverse(),
        2 => pairs(vector).reverse().bitcast(),
        4 => from_quarters([d, c, b, a]),
        _ => vector.slide::<8>(vector),
    }
}
