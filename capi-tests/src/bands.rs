//! The level of a range of frequencies.

use std::f32::consts::TAU;
use std::ops::Range;

/// The mean power of mono `pcm` within `hz`, in dB below full scale. It resolves 100 Hz.
pub fn band_level_db(pcm: &[f32], rate: usize, hz: Range<usize>) -> f64 {
    let len = rate / 50;
    let window: Vec<f32> = (0..len).map(|at| 0.5 - 0.5 * (TAU * at as f32 / len as f32).cos()).collect();
    let turns: Vec<(f32, f32)> = (0..len).map(|at| (TAU * at as f32 / len as f32).sin_cos()).collect();
    let (mut sum, blocks) = (0.0, pcm.chunks_exact(len));
    let count = blocks.len();
    for block in blocks {
        for bin in hz.start / 50..hz.end / 50 {
            let (mut re, mut im, mut turn) = (0.0, 0.0, 0);
            for (sample, weight) in block.iter().zip(&window) {
                (re, im) = (re + sample * weight * turns[turn].1, im + sample * weight * turns[turn].0);
                turn = if turn + bin >= len { turn + bin - len } else { turn + bin };
            }
            sum += f64::from(re * re + im * im);
        }
    }
    10.0 * (sum * 16.0 / (3 * len * len * count) as f64 + 1e-20).log10()
}
