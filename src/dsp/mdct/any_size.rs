//! The folded transform for any block size whose prime factors are 2, 3 and 5.
//!
//! With `z[n] = X[2n] + i·X[N-1-2n]` and `c[k] = Σ z[n]·exp(-2πi(n+¼)(k+¼)/(N/2))`, the folded samples are
//! `x[2k] = Im c[k]` and `x[N-1-2k] = -Re c[k]`. The sum is symmetric in `n` and `k`, so it serves both ways.

use super::{Blocks, MAX_SIZE, Planes, Scratch};
use crate::dsp::math::sin_turns;

type Number = [f64; 2];

fn times(a: Number, b: Number) -> Number {
    [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
}

/// Clockwise rotations by `first`, `first + step` and so on, in turns.
fn rotations(first: f64, step: f64) -> impl Iterator<Item = Number> {
    let by = |turns: f64| [sin_turns(turns + 0.25), -sin_turns(turns)];
    let step = by(step);
    std::iter::successors(Some(by(first)), move |&now| Some(times(now, step)))
}

fn get(planes: &Planes, at: usize) -> Number {
    [f64::from(planes[0][at]), f64::from(planes[1][at])]
}

fn set(planes: &mut Planes, at: usize, value: Number) {
    (planes[0][at], planes[1][at]) = (value[0] as f32, value[1] as f32);
}

fn next_radix(len: usize) -> Option<usize> {
    [4, 2, 3, 5].into_iter().find(|&radix| len.is_multiple_of(radix))
}

/// Whether a block may have `size` samples.
pub fn is_supported_size(size: usize) -> bool {
    let mut left = size.max(1);
    while let Some(radix) = next_radix(left) {
        left /= radix;
    }
    left == 1 && size.is_multiple_of(2) && (2..=MAX_SIZE).contains(&size)
}

/// Replaces the `len` numbers from `start` in the first planes by `c`, with Stockham's FFT.
fn transform(scratch: &mut Scratch, start: usize, len: usize) {
    let [home, away] = scratch.planes();
    let quarter = 0.25 / len as f64;
    for (at, rotation) in (start..start + len).zip(rotations(quarter / 4.0, quarter)) {
        set(home, at, times(get(home, at), rotation));
    }
    let (mut from, mut to, mut is_home) = (&mut *home, &mut *away, true);
    let (mut left, mut stride) = (len, 1);
    while let Some(radix) = next_radix(left) {
        let (mut roots, span) = ([[0.0; 2]; 5], left / radix);
        roots.iter_mut().zip(rotations(0.0, 1.0 / radix as f64)).for_each(|(root, value)| *root = value);
        for (group, twiddle) in rotations(0.0, 1.0 / left as f64).take(span).enumerate() {
            let mut turned = [1.0, 0.0];
            for output in 0..radix {
                let weights: [Number; 5] = std::array::from_fn(|input| times(roots[input * output % radix], turned));
                for at in start..start + stride {
                    let terms =
                        (0..radix).map(|input| times(get(from, at + stride * (group + span * input)), weights[input]));
                    let sum = terms.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]]);
                    set(to, at + stride * (radix * group + output), sum);
                }
                turned = times(turned, twiddle);
            }
        }
        (from, to, is_home) = (to, from, !is_home);
        (left, stride) = (span, stride * radix);
    }
    for (at, rotation) in (start..start + len).zip(rotations(0.0, quarter)) {
        let value = get(if is_home { home } else { away }, at);
        set(home, at, times(value, rotation));
    }
}

/// Replaces folded blocks by their interleaved spectra.
pub fn forward(blocks: Blocks, values: &mut [f32], scratch: &mut Scratch) {
    let (half, scale) = (blocks.size / 2, -2.0 / blocks.size as f32);
    for (block, folded) in values.chunks_exact(blocks.size).enumerate() {
        let [re, im] = &mut scratch.planes()[0];
        for k in 0..half {
            (re[block * half + k], im[block * half + k]) =
                (scale * folded[blocks.size - 1 - 2 * k], scale * folded[2 * k]);
        }
        transform(scratch, block * half, half);
    }
    let [re, im] = &scratch.planes()[0];
    for (block, n) in (0..blocks.count).flat_map(|block| (0..half).map(move |n| (block, n))) {
        values[2 * n * blocks.count + block] = re[block * half + n];
        values[(blocks.size - 1 - 2 * n) * blocks.count + block] = -im[block * half + n];
    }
}

pub fn inverse(blocks: Blocks, spectrum: &[f32], folded: &mut [f32], scratch: &mut Scratch) {
    let (half, last) = (blocks.size / 2, blocks.size - 1);
    for (block, folded) in folded.chunks_exact_mut(blocks.size).enumerate() {
        let [re, im] = &mut scratch.planes()[0];
        for n in 0..half {
            (re[n], im[n]) = (spectrum[2 * n * blocks.count + block], spectrum[(last - 2 * n) * blocks.count + block]);
        }
        transform(scratch, 0, half);
        let [re, im] = &scratch.planes()[0];
        for k in 0..half {
            (folded[2 * k], folded[last - 2 * k]) = (im[k], -re[k]);
        }
    }
}
