//! Small steps on the audio that goes into the models and comes out of them.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::FULL_SCALE;
use crate::dsp::math::{max, min, nearest};
use crate::dsp::recurrence::Recurrence;
use crate::dsp::simd::with_simd;

/// The zero of the pre-emphasis that all the models were trained with.
const EMPHASIS: f32 = 0.85;
/// Keeps decaying filters, and their squares, out of the denormal range.
pub const DENORMAL_GUARD: f32 = 1e-12;

/// Fills `out` from `pcm`, which follows the sample `before`.
#[inline(always)]
pub fn emphasise(before: f32, pcm: &[f32], out: &mut [f32]) {
    out[0] = pcm[0] - EMPHASIS * before;
    for ((out, now), before) in out[1..].iter_mut().zip(&pcm[1..]).zip(pcm) {
        *out = now - EMPHASIS * before;
    }
}

/// Undoes that for a multiple of eight samples. `last` is the result before, and becomes the last one.
pub fn deemphasise(pcm: &mut [f32], last: &mut f32) {
    with_simd!(Narrow; simd => {
        let mut filter = Recurrence::<f32x8<_>, true>::new(simd, EMPHASIS);
        filter.last = f32x8::splat(simd, *last);
        for pcm in pcm.as_chunks_mut().0 {
            filter.run(f32x8::load_array_ref(simd, pcm) + DENORMAL_GUARD).store_array(pcm);
        }
        *last = filter.last[0];
    });
}

/// From full scale at 1 to 16 bits.
pub fn round(pcm: &[f32], out: &mut [i16]) {
    with_simd!(Narrow; _ => for (out, sample) in out.iter_mut().zip(pcm) {
        *out = nearest(min(max(sample * FULL_SCALE, 1.0 - FULL_SCALE), FULL_SCALE - 1.0)) as i16;
    });
}

/// From 16 bits to full scale at 1.
pub fn widen(pcm: &[i16], out: &mut [f32]) {
    <i16 as crate::Sample>::to_floats(pcm, out);
}
