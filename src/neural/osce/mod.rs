//! Opus speech coding enhancement (OSCE): networks that choose filters for decoded wideband SILK, 5 ms at a time.

mod bandwidth;
mod features;
mod filters;
mod lace;
mod shaper;
mod upsampling;

pub use bandwidth::BandwidthExtender;
pub use lace::{Enhancer, Method};

use super::FRAME;
use super::spectrum::WINDOW;
use crate::dsp::math::sin_turns;

/// The samples of 5 ms.
const SUBFRAME: usize = FRAME / 2;

/// The analyses' window. Its first half also fades enhancement in.
static SINE_WINDOW: [f32; WINDOW] = {
    let mut weights = [0.0; WINDOW];
    let mut at = 0;
    while at < WINDOW {
        weights[at] = sin_turns((at as f64 + 0.5) / (2 * WINDOW) as f64) as f32;
        at += 1;
    }
    weights
};

/// The natural logarithm of a magnitude that may be zero.
#[inline(always)]
fn log_magnitude(magnitude: f32) -> f32 {
    const FLOOR: f32 = 1e-9;
    std::f32::consts::LN_2 * crate::dsp::math::log2(magnitude + FLOOR)
}

/// Fades from `old` into `new` over up to 10 ms, in which there are `per_sample` samples for each at the models' rate.
fn fade_in(old: &[f32], new: &mut [f32], per_sample: usize) {
    let len = new.len().min(FRAME * per_sample);
    for (at, (new, old)) in new[..len].iter_mut().zip(old).enumerate() {
        *new = old + SINE_WINDOW[at * FRAME / len] * (*new - old);
    }
}
