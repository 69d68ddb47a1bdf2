//! De-emphasis, decimation and interleaving (RFC 6716 §4.3.7.2).

use fearless_simd::prelude::*;

use super::Decoder;
use super::synthesis::{DecoderChannel, HISTORY};
use crate::celt::mode::Emphasis;
use crate::celt::{Bins, FULL_SCALE, Frame};
use crate::dsp::permute::Permute;
use crate::dsp::recurrence::Recurrence;
use crate::dsp::simd::{with_register, with_simd};

/// Keeps the decaying filter out of the denormal range.
const DENORMAL_GUARD: f32 = 1e-25;

/// What becomes of the samples that are already in the output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mix {
    Replace,
    Add,
}

/// Where a frame goes.
pub struct Output<'a> {
    /// Exactly one frame, interleaved, with full scale at ±1.
    pub pcm: &'a mut [f32],
    /// Samples of the mode's rate that one output sample lasts.
    pub decimation: usize,
    pub mix: Mix,
}

impl Decoder {
    /// Puts out the frame that ends each channel's history. `planes` is working memory.
    pub(super) fn emit(&mut self, frame: &Frame, out: Output, planes: &mut [Bins; 2]) {
        debug_assert_eq!(out.pcm.len() * out.decimation, frame.size() * self.channels.len());
        with_simd!(simd => self.emit_with(simd, frame, out, planes));
    }

    #[inline(always)]
    fn emit_with<S: Simd>(&mut self, simd: S, frame: &Frame, out: Output, planes: &mut [Bins; 2]) {
        let size = frame.size();
        for (channel, plane) in self.channels.iter_mut().zip(&mut *planes) {
            channel.deemphasise(simd, frame.mode.emphasis, &mut plane[..size]);
            if out.decimation > 1 {
                (0..size / out.decimation).for_each(|at| plane[at] = plane[at * out.decimation]);
            }
        }
        let [left, right] = &*planes;
        match (self.channels.len(), out.mix) {
            (1, Mix::Replace) => out.pcm.copy_from_slice(&left[..out.pcm.len()]),
            (1, Mix::Add) => out.pcm.iter_mut().zip(left).for_each(|(out, left)| *out += left),
            (_, mix) => {
                let samples = out.pcm.as_chunks_mut::<2>().0.iter_mut().zip(left.iter().zip(right));
                match mix {
                    Mix::Replace => samples.for_each(|(out, (&left, &right))| *out = [left, right]),
                    Mix::Add => samples.for_each(|(out, (left, right))| *out = [out[0] + left, out[1] + right]),
                }
            }
        }
    }
}

impl DecoderChannel {
    #[inline(always)]
    fn deemphasise<S: Simd>(&mut self, simd: S, emphasis: Emphasis, out: &mut [f32]) {
        let samples = &self.samples[HISTORY - out.len()..HISTORY];
        let mut carried = self.deemphasis;
        let mut done = 0;
        if emphasis.pole == 0.0 {
            (done, carried) = with_register!(S, deemphasise_vectors(simd, emphasis.zero, carried, samples, out));
        }
        for (&sample, out) in samples[done..].iter().zip(&mut out[done..]) {
            let filtered = sample + carried + DENORMAL_GUARD;
            carried = emphasis.zero * filtered - emphasis.pole * sample;
            *out = filtered * (emphasis.inverse_gain / FULL_SCALE);
        }
        self.deemphasis = carried;
    }
}

/// Filters as many whole vectors as there are. Returns how many samples those are, and what is `carried` after them.
#[inline(always)]
fn deemphasise_vectors<S: Simd, V: Permute<S>>(
    simd: S,
    feedback: f32,
    carried: f32,
    samples: &[f32],
    out: &mut [f32],
) -> (usize, f32) {
    let mut filter = Recurrence::<V, true>::new(simd, feedback);
    filter.last = V::splat(simd, carried / feedback);
    for (samples, out) in samples.chunks_exact(V::LEN).zip(out.chunks_exact_mut(V::LEN)) {
        (filter.run(V::from_slice(simd, samples) + DENORMAL_GUARD) * (1.0 / FULL_SCALE)).store_slice(out);
    }
    (out.len() / V::LEN * V::LEN, feedback * filter.last.as_slice()[0])
}
