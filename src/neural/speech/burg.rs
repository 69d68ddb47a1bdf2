//! The envelopes of the two halves of a frame by Burg's method, which needs no window and so sees its very end.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::envelope::{Envelope, ORDER};
use crate::dsp::lanes::{SLACK, dot, load, load_within, starts, store};
use crate::dsp::lpc::extend;
use crate::dsp::simd::with_simd;
use crate::neural::FRAME;
use crate::neural::bands::BANDS;
use crate::neural::signal::emphasise;
use crate::neural::spectrum::{Spectrum, WINDOW};

const HALF: usize = FRAME / 2;
/// Pre-emphasis uses up one sample.
const LEN: usize = HALF - 1;

/// The mean of the halves' cepstra, and their difference. `pcm` is in 16-bit steps.
pub fn burg_cepstra(pcm: &[f32; FRAME]) -> [[f32; BANDS]; 2] {
    let [first, second] = [&pcm[..HALF], &pcm[HALF..]].map(cepstrum);
    [std::array::from_fn(|at| 0.5 * (first[at] + second[at])), std::array::from_fn(|at| first[at] - second[at])]
}

fn cepstrum(pcm: &[f32]) -> [f32; BANDS] {
    /// Widens the resonances.
    const CHIRP: f32 = 0.995;
    /// From the error's energy to the scale of the analysis under a window.
    const SCALE: f32 = 0.45 / ((HALF - 2 * (ORDER - 1)) * WINDOW) as f32;
    const RESPONSE_FLOOR: f32 = 1e-9 * (WINDOW * WINDOW) as f32;
    let (taps, error) = with_simd!(simd => predict(simd, pcm));
    let chirps = std::iter::successors(Some(CHIRP), |chirp| Some(chirp * CHIRP));
    let response = Spectrum::of_whitening(taps.iter().zip(chirps).map(|(tap, chirp)| tap * chirp));
    with_simd!(_ => Envelope::of(&response.map(|power| SCALE * error / (power + RESPONSE_FLOOR))).cepstrum())
}

/// The predictor, and the energy that it leaves.
#[inline(always)]
fn predict<S: Simd>(simd: S, pcm: &[f32]) -> ([f32; ORDER], f32) {
    /// The gain of the prediction stops at 30 dB.
    const LEAST_KEPT: f32 = 1e-3;
    const ENERGY_FLOOR: f32 = 1e-9;
    // The lattice's errors. The forward one at `order + n` meets the backward one at `n`.
    let mut forward = [0.0; HALF + SLACK];
    emphasise(pcm[0], &pcm[1..], &mut forward);
    let mut backward = forward;
    let energy_of_last = dot(simd, &forward[ORDER..], &forward[ORDER..], LEN - ORDER);
    let mut taps = [0.0; ORDER];
    let mut kept = 1.0;
    for order in 1..=ORDER {
        let forward = &mut forward[order..];
        let len = LEN - order;
        let mut products = f32x16::splat(simd, 0.0);
        let mut squares = products;
        for at in starts(len) {
            let ahead = load_within(simd, forward, at, len);
            let behind = load_within(simd, &backward, at, len);
            products = ahead.mul_add(behind, products);
            squares += ahead.mul_add(ahead, behind * behind);
        }
        let reflection = 2.0 * products.reduce_sum() / (squares.reduce_sum() + ENERGY_FLOOR);
        if kept * (1.0 - reflection * reflection) <= LEAST_KEPT {
            extend(&mut taps[..order], (1.0 - LEAST_KEPT / kept).sqrt().copysign(reflection));
            return (taps, LEAST_KEPT * energy_of_last);
        }
        kept *= 1.0 - reflection * reflection;
        extend(&mut taps[..order], reflection);
        for at in starts(len) {
            let ahead = load(simd, forward, at);
            let behind = load(simd, &backward, at);
            store(behind.mul_add(-reflection, ahead), forward, at);
            store(ahead.mul_add(-reflection, behind), &mut backward, at);
        }
    }
    (taps, dot(simd, &forward[ORDER..], &forward[ORDER..], LEN - ORDER))
}
