//! Kernels for short runs of any length.
//!
//! They work in whole vectors and mask the last, which spares the branches of a scalar tail. So each takes a slice
//! that starts at the run and goes on for at least [`SLACK`] values past its end.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, i32x16, mask32x16, u64x8};

use super::lanewise::keep;

/// The values in a vector, at every level: narrower registers take it in pieces.
const WIDTH: usize = 16;

/// The values that a slice has after its run.
pub const SLACK: usize = WIDTH;

#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[at..at + WIDTH])
}

#[inline(always)]
pub fn store<S: Simd>(vector: f32x16<S>, values: &mut [f32], at: usize) {
    vector.store_slice(&mut values[at..at + WIDTH]);
}

/// 0, 1, 2 and so on.
#[inline(always)]
pub fn indices<S: Simd>(simd: S) -> i32x16<S> {
    i32x16::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// The first `count` lanes.
#[inline(always)]
pub fn first<S: Simd>(simd: S, count: usize) -> mask32x16<S> {
    // WebAssembly's engines build each constant vector anew in several instructions, so there a window is loaded.
    if cfg!(target_arch = "wasm32") {
        static SET_THEN_CLEAR: [[i32; WIDTH]; 2] = [[-1; _], [0; _]];
        let window = &SET_THEN_CLEAR.as_flattened()[WIDTH.saturating_sub(count)..][..WIDTH];
        return mask32x16::from_vector(i32x16::from_slice(simd, window));
    }
    indices(simd).simd_lt(count as i32)
}

/// The first `count` lanes of `vector`, and `rest` in the others.
#[inline(always)]
pub fn splice<S: Simd>(simd: S, vector: f32x16<S>, count: usize, rest: f32) -> f32x16<S> {
    first(simd, count).select(vector, f32x16::splat(simd, rest))
}

/// The vector at `at` of a run of `len`, with zeros past its end.
#[inline(always)]
pub fn load_within<S: Simd>(simd: S, values: &[f32], at: usize, len: usize) -> f32x16<S> {
    keep(first(simd, len - at), load(simd, values, at))
}

/// Stores the vector at `at` of a run of `len`, leaving what is past its end.
#[inline(always)]
pub fn store_within<S: Simd>(simd: S, vector: f32x16<S>, values: &mut [f32], at: usize, len: usize) {
    store(first(simd, len - at).select(vector, load(simd, values, at)), values, at);
}

/// Where the vectors of a run of `len` start.
#[inline(always)]
pub fn starts(len: usize) -> impl Iterator<Item = usize> {
    (0..len.div_ceil(WIDTH)).map(|vector| vector * WIDTH)
}

/// Exchanges the lanes that are `STRIDE` apart, which is 1, 2, 4 or 8.
#[inline(always)]
pub fn swap<S: Simd, const STRIDE: usize>(vector: f32x16<S>) -> f32x16<S> {
    const { assert!(matches!(STRIDE, 1 | 2 | 4 | 8)) };
    let pairs = vector.bitcast::<u64x8<S>>();
    let (low, high) = vector.split();
    match STRIDE {
        1 => ((pairs << 32) | (pairs >> 32)).bitcast(),
        2 => vector.slide_within_blocks::<2>(vector),
        4 => low.slide::<4>(low).combine(high.slide::<4>(high)),
        _ => high.combine(low),
    }
}

/// The sum and the difference of the lanes `STRIDE` apart, in their places: a Haar step that is not scaled.
#[inline(always)]
pub fn butterfly<S: Simd, const STRIDE: usize>(simd: S, vector: f32x16<S>) -> f32x16<S> {
    let signs = f32x16::from_fn(simd, |lane| if lane & STRIDE == 0 { 1.0 } else { -1.0 });
    vector.mul_add(signs, swap::<S, STRIDE>(vector))
}

/// The sum of the two halves.
#[inline(always)]
pub fn fold<S: Simd>(vector: f32x16<S>) -> f32x8<S> {
    let (low, high) = vector.split();
    low + high
}

/// The sum of the lanes of each of four vectors.
#[inline(always)]
pub fn sum_each<S: Simd>(vectors: [f32x8<S>; 4]) -> [f32; 4] {
    #[inline(always)]
    fn quarter<S: Simd>(vector: f32x8<S>) -> f32x4<S> {
        let (low, high) = vector.split();
        low + high
    }
    let [a, b, c, d] = [quarter(vectors[0]), quarter(vectors[1]), quarter(vectors[2]), quarter(vectors[3])];
    let first = a.zip_low(c) + a.zip_high(c);
    let second = b.zip_low(d) + b.zip_high(d);
    (first.zip_low(second) + first.zip_high(second)).into()
}

/// Moves each value one place up, and brings in a zero.
#[inline(always)]
pub fn shift_up<S: Simd>(simd: S, values: &[f32; 2 * WIDTH]) -> [f32; 2 * WIDTH] {
    let low = load(simd, values, 0);
    let high = load(simd, values, WIDTH);
    let mut out = [0.0; 2 * WIDTH];
    store(f32x16::splat(simd, 0.0).slide::<15>(low), &mut out, 0);
    store(low.slide::<15>(high), &mut out, WIDTH);
    out
}

/// Moves each value one place down, and brings in a zero.
#[inline(always)]
pub fn shift_down<S: Simd>(simd: S, values: &[f32; 2 * WIDTH]) -> [f32; 2 * WIDTH] {
    let low = load(simd, values, 0);
    let high = load(simd, values, WIDTH);
    let mut out = [0.0; 2 * WIDTH];
    store(low.slide::<1>(high), &mut out, 0);
    store(high.slide::<1>(f32x16::splat(simd, 0.0)), &mut out, WIDTH);
    out
}

/// The inner product of two runs.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, x: &[f32], y: &[f32], len: usize) -> f32 {
    let mut sum = f32x16::splat(simd, 0.0);
    for at in starts(len) {
        sum = load_within(simd, x, at, len).mul_add(load_within(simd, y, at, len), sum);
    }
    sum.reduce_sum()
}

/// Multiplies a run by `gain`.
#[inline(always)]
pub fn scale<S: Simd>(simd: S, gain: f32, values: &mut [f32], len: usize) {
    for at in starts(len) {
        store_within(simd, load(simd, values, at) * gain, values, at, len);
    }
}

/// Replaces `x` and `y` by `matrix` times them.
#[inline(always)]
pub fn mix<S: Simd>(simd: S, matrix: [[f32; 2]; 2], x: &mut [f32], y: &mut [f32], len: usize) {
    for at in starts(len) {
        let a = load(simd, x, at);
        let b = load(simd, y, at);
        store_within(simd, a.mul_add(matrix[0][0], b * matrix[0][1]), x, at, len);
        store_within(simd, a.mul_add(matrix[1][0], b * matrix[1][1]), y, at, len);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::Random;

    #[test]
    fn shuffles_and_sums_match_their_definitions() {
        let values: [f32; 32] = std::array::from_fn(|at| (at * at) as f32);
        for_each_level(|level| {
            with_simd!(simd => {
                let vector = load(simd, &values, 0);
                let turned = [
                    butterfly::<_, 1>(simd, vector),
                    butterfly::<_, 2>(simd, vector),
                    butterfly::<_, 4>(simd, vector),
                    butterfly::<_, 8>(simd, vector),
                ];
                for (stride, turned) in [1, 2, 4, 8].into_iter().zip(turned) {
                    let signed = |at: usize| if at & stride == 0 { values[at] } else { -values[at] };
                    let want = |at: usize| values[at ^ stride] + signed(at);
                    assert!((0..16).all(|at| turned[at] == want(at)), "{level} {stride}");
                }
                let sums = sum_each([0, 1, 2, 3].map(|at| fold(load(simd, &values, at))));
                assert_eq!(sums, [0, 1, 2, 3].map(|at| values[at..at + 16].iter().sum::<f32>()), "{level}");
                assert_eq!(shift_up(simd, &values)[..], [&[0.0], &values[..31]].concat(), "{level}");
                assert_eq!(shift_down(simd, &values)[..], [&values[1..], &[0.0]].concat(), "{level}");
            });
        });
    }

    #[test]
    fn runs_match_plain_loops_and_leave_their_slack() {
        let x = Random(1).noise(64, 1.0);
        let y = Random(2).noise(64, 1.0);
        for_each_level(|level| {
            for len in 0..48 {
                let want: f32 = x.iter().zip(&y).take(len).map(|(x, y)| x * y).sum();
                assert!((with_simd!(simd => dot(simd, &x, &y, len)) - want).abs() < 1e-5, "{level}");
                let mut a = x.clone();
                let mut b = y.clone();
                with_simd!(simd => mix(simd, [[0.0, 2.0], [-1.0, 0.0]], &mut a, &mut b, len));
                for at in 0..64 {
                    let want = if at < len { (2.0 * y[at], -x[at]) } else { (x[at], y[at]) };
                    assert_eq!((a[at], b[at]), want, "{level}");
                }
            }
        });
    }
}
