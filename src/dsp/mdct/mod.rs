//! The MDCT with a low-overlap window, as one long block or several short ones.
//!
//! A block of `n` samples and its overlap are folded into `n` values, which a type IV DCT turns into the spectrum.
//! The spectra of short blocks are interleaved. The forward transform is scaled by 2/`n` and the inverse not at all.

mod any_size;
mod by_fifteen;

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

pub use any_size::is_supported_size;

use super::simd::with_simd;

/// The most samples in a frame.
pub const MAX_SIZE: usize = 1024;

/// The real and the imaginary parts of half a frame of complex numbers.
type Planes = [[f32; MAX_SIZE / 2]; 2];

/// Working memory, made once for all the transforms of a frame.
#[repr(align(64))]
pub struct Scratch([f32; 2 * MAX_SIZE]);

impl Scratch {
    #[inline(always)]
    pub fn new() -> Self {
        Self([0.0; _])
    }

    #[inline(always)]
    fn planes(&mut self) -> &mut [Planes; 2] {
        bytemuck::cast_mut(&mut self.0)
    }
}

/// How a frame is cut up.
#[derive(Clone, Copy)]
pub struct Blocks {
    /// Samples in each block.
    pub size: usize,
    pub count: usize,
}

impl Blocks {
    pub fn samples(self) -> usize {
        self.size * self.count
    }

    /// Whether there is a transform for these blocks with an `overlap` of so many samples.
    fn is_valid_with(self, overlap: usize) -> bool {
        is_supported_size(self.size) && self.samples() <= MAX_SIZE && overlap <= self.size && overlap.is_multiple_of(2)
    }
}

/// Transforms `samples`, a frame and the `window.len()` samples after it. `window` is the rising slope.
#[inline(never)]
pub fn forward(blocks: Blocks, window: &[f32], samples: &[f32], spectrum: &mut [f32], scratch: &mut Scratch) {
    debug_assert!(blocks.is_valid_with(window.len()));
    with_simd!(simd => {
        let size = blocks.size;
        let half = window.len() / 2;
        let spectrum = &mut spectrum[..blocks.samples()];
        for (block, folded) in spectrum.chunks_exact_mut(size).enumerate() {
            let samples = &samples[block * size..][..size + window.len()];
            fold(simd, window, samples, folded);
            if size > window.len() {
                folded[half..size - half].copy_from_slice(&samples[2 * half..size]);
            }
        }
        match by_fifteen::Plan::for_blocks(blocks) {
            Some(plan) => plan.forward(simd, spectrum, scratch),
            None => any_size::forward(blocks, spectrum, scratch),
        }
    });
}

/// The inverse MDCT with overlap-add.
/// Adds a frame to `samples`, whose first `window.len() / 2` values are the folded tail of the frame before.
/// It leaves its own folded tail after the finished samples.
#[inline(never)]
pub fn inverse(blocks: Blocks, window: &[f32], spectrum: &[f32], samples: &mut [f32], scratch: &mut Scratch) {
    debug_assert!(blocks.is_valid_with(window.len()));
    with_simd!(simd => {
        let spectrum = &spectrum[..blocks.samples()];
        let folded = &mut samples[window.len() / 2..][..blocks.samples()];
        match by_fifteen::Plan::for_blocks(blocks) {
            Some(plan) => plan.inverse(simd, spectrum, folded, scratch),
            None => any_size::inverse(blocks, spectrum, folded, scratch),
        }
        for block in 0..blocks.count {
            unfold(simd, window, &mut samples[block * blocks.size..][..window.len()]);
        }
    });
}

/// Four values from the front of `values` and their mirror images from its back.
#[inline(always)]
fn mirrored<S: Simd>(simd: S, values: &[f32], at: usize) -> (f32x4<S>, f32x4<S>) {
    let back = values.len() - 4 - at;
    (f32x4::from_slice(simd, &values[at..at + 4]), f32x4::from_slice(simd, &values[back..back + 4]).reverse())
}

/// Windows and folds both ends of a block.
#[inline(always)]
fn fold<S: Simd>(simd: S, window: &[f32], samples: &[f32], folded: &mut [f32]) {
    let overlap = window.len();
    let half = window.len() / 2;
    let size = folded.len();
    let head = &samples[..overlap];
    let tail = &samples[size..size + overlap];
    for at in (0..half.div_ceil(4)).map(|vector| (4 * vector).min(half - 4)) {
        let (low, high) = mirrored(simd, window, at);
        let (early, late) = mirrored(simd, head, at);
        late.mul_sub(high, early * low).reverse().store_slice(&mut folded[half - 4 - at..half - at]);
        let (early, late) = mirrored(simd, tail, at);
        early.mul_add(high, late * low).store_slice(&mut folded[size - half + at..][..4]);
    }
}

/// Turns the folded tail of one block and the folded head of the next into samples, cancelling their aliasing (TDAC).
#[inline(always)]
fn unfold<S: Simd>(simd: S, window: &[f32], samples: &mut [f32]) {
    let overlap = window.len();
    for at in (0..overlap / 8).map(|vector| 4 * vector) {
        let (low, high) = mirrored(simd, window, at);
        let (tail, head) = mirrored(simd, samples, at);
        tail.mul_sub(high, head * low).store_slice(&mut samples[at..at + 4]);
        tail.mul_add(low, head * high).reverse().store_slice(&mut samples[overlap - 4 - at..overlap - at]);
    }
    for at in overlap / 8 * 4..overlap / 2 {
        let mirror = overlap - 1 - at;
        let tail = samples[at];
        let head = samples[mirror];
        samples[at] = tail * window[mirror] - head * window[at];
        samples[mirror] = tail * window[at] + head * window[mirror];
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::dsp::simd::for_each_level;
    use crate::dsp::test_signal::{Random, snr_db};

    const SHAPES: [(usize, usize); 11] =
        [(120, 1), (240, 1), (480, 1), (960, 1), (120, 2), (120, 4), (120, 8), (128, 1), (1024, 1), (100, 4), (54, 2)];

    fn window(size: usize) -> Vec<f32> {
        let len = size.min(120) / 4 * 4;
        (0..len).map(|i| (0.5 * PI * (i as f64 + 0.5) / len as f64).sin() as f32).collect()
    }

    fn by_definition(blocks: Blocks, window: &[f32], samples: &[f32]) -> Vec<f32> {
        let n = blocks.size;
        let overlap = window.len();
        let coefficient = |at: usize| {
            let bin = at / blocks.count;
            let block = at % blocks.count;
            let terms = (0..n + overlap).map(|i| {
                let weight = window.get(i.min(n + overlap - 1 - i)).map_or(1.0, |&w| f64::from(w));
                let time = i as f64 + (n - overlap) as f64 / 2.0 + 0.5 + n as f64 / 2.0;
                f64::from(samples[block * n + i]) * weight * (PI / n as f64 * time * (bin as f64 + 0.5)).cos()
            });
            (terms.sum::<f64>() * 2.0 / n as f64) as f32
        };
        (0..blocks.samples()).map(coefficient).collect()
    }

    #[test]
    fn forward_matches_the_definition_and_inverse_undoes_it() {
        for (size, count) in SHAPES {
            let blocks = Blocks { size, count };
            let window = window(size);
            let len = blocks.samples();
            let overlap = window.len();
            let samples = Random(3).noise(2 * len + overlap, 1.0);
            let want = by_definition(blocks, &window, &samples);
            for_each_level(|level| {
                let mut spectrum = vec![0.0; len];
                let mut back = vec![0.0; samples.len()];
                let mut scratch = Scratch::new();
                for at in [0, len] {
                    forward(blocks, &window, &samples[at..], &mut spectrum, &mut scratch);
                    assert!(at > 0 || snr_db(&want, &spectrum) > 120.0, "{level} {size}x{count}");
                    inverse(blocks, &window, &spectrum, &mut back[at..], &mut scratch);
                }
                assert!(snr_db(&samples[overlap..2 * len], &back[overlap..2 * len]) > 120.0, "{level} {size}x{count}");
            });
        }
    }
}
