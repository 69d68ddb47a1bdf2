//! From pulses to samples by LTP and LPC synthesis, in the exact integer arithmetic of the reference decoder (RFC 6716
//! §4.2.7.9).
//!
//! The filters work on signals divided by the subframe's gain, so their states are rescaled when it changes.

use bytemuck::Zeroable;
use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::lpc_filter;
use crate::dsp::math::nearest;
use crate::dsp::simd::with_simd;
use crate::silk::excitation::{LCG_INCREMENT, LCG_MULTIPLIER, PULSE_SHRINK_Q10};
use crate::silk::fixed::{ratio, reciprocal, round_shift, saturate, scale, scale_in_lanes};
use crate::silk::layout::FrameShape;
use crate::silk::lpc::Lpc;
use crate::silk::parameters::{Envelope, LtpFilters};
use crate::silk::side_info::SideInfo;
use crate::silk::{HISTORY, LTP_TAPS, MAX_FRAME, MAX_ORDER, MAX_SUBFRAME, MAX_SUBFRAMES};

/// Samples that LTP produces at once. The shortest lag allows it.
const STRIDE: usize = 8;
/// Samples by which the LTP taps reach past the lag on either side.
const LTP_REACH: usize = LTP_TAPS / 2;

/// A frame's excitation or residual in Q14, with room for a last stride.
pub type Residual = [i32; MAX_FRAME + STRIDE];

/// The filters of one frame.
pub struct Filters<'a> {
    /// In Q16.
    pub gains: &'a [i32; MAX_SUBFRAMES],
    pub envelope: &'a Envelope,
    /// For a voiced frame.
    pub voicing: Option<&'a LtpFilters>,
}

/// The memory of the LTP and LPC synthesis filters.
#[derive(Clone, Zeroable)]
pub struct Synthesis {
    /// The output before this frame, then as much of the frame as is done.
    output: [i16; HISTORY + MAX_FRAME],
    /// The last outputs before gain, in Q14.
    unscaled: [i32; MAX_ORDER],
    /// The Q16 gain that `unscaled` goes with; 0 after a reset.
    gain: i32,
}

/// The first sixteen powers of the LCG's multiplier.
const LCG_POWERS: [i32; 16] = {
    let mut powers = [LCG_MULTIPLIER; 16];
    let mut at = 1;
    while at < 16 {
        powers[at] = powers[at - 1].wrapping_mul(LCG_MULTIPLIER);
        at += 1;
    }
    powers
};

/// The 16-bit steps that one unit of a Q14 residual makes at a Q16 gain.
#[inline(always)]
pub fn residual_unit(gain: i32) -> f32 {
    gain as f32 / (1 << (14 + 16)) as f32
}

/// Reconstructs the excitation (§4.2.7.8.6).
pub fn excite(info: &SideInfo, pulses: &[i16], excitation: &mut Residual) {
    let mut padded = [0; 16];
    with_simd!(simd => {
        let mut seed = i32::from(info.seed);
        let zero = i32x16::splat(simd, 0);
        for (excitation, pulses) in excitation.as_chunks_mut::<16>().0.iter_mut().zip(pulses.chunks(16)) {
            let pulses = <&[i16; 16]>::try_from(pulses).unwrap_or_else(|_| {
                padded[..pulses.len()].copy_from_slice(pulses);
                &padded
            });
            let pulses = i32x16::load_array(simd, pulses.map(i32::from));
            // Each step multiplies the seed and adds a constant and a pulse, so four doublings sum up sixteen steps.
            let mut added = pulses + LCG_INCREMENT;
            added += zero.slide::<15>(added) * LCG_POWERS[0];
            added += zero.slide::<14>(added) * LCG_POWERS[1];
            added += zero.slide::<12>(added) * LCG_POWERS[3];
            added += zero.slide::<8>(added) * LCG_POWERS[7];
            // All ones where the top bit of the seed is set, before the sample's own pulse is added.
            let flips = (i32x16::load_array(simd, LCG_POWERS) * seed + added - pulses) >> 31;
            seed = seed.wrapping_mul(LCG_POWERS[15]).wrapping_add(added[15]);
            let signs = pulses.max(zero - 1).min(zero + 1);
            let unflipped_q10 = (pulses << 10) - signs * PULSE_SHRINK_Q10 + info.offset();
            (((unflipped_q10 << 4) ^ flips) - flips).store_array(excitation);
        }
    });
}

impl Synthesis {
    /// The gain of the last subframe in Q16, or 0 after a reset.
    pub fn gain(&self) -> i32 {
        self.gain
    }

    /// The last outputs before they were rounded, oldest first.
    #[inline(always)]
    pub fn latest(&self) -> [f32; MAX_ORDER] {
        self.unscaled.map(|x| x as f32 * residual_unit(self.gain))
    }

    /// The last outputs, oldest first.
    pub fn history(&self) -> &[i16; HISTORY] {
        self.output.first_chunk().expect("the output starts with it")
    }

    /// Goes on as if `pcm` had been the last outputs.
    pub fn replace_latest(&mut self, pcm: &[i16]) {
        self.output[HISTORY - pcm.len()..HISTORY].copy_from_slice(pcm);
        let unit = residual_unit(self.gain);
        self.unscaled = std::array::from_fn(|at| (f32::from(self.output[HISTORY - MAX_ORDER + at]) / unit) as i32);
    }

    /// The mean square of the last `len` outputs.
    pub fn power(&self, len: usize) -> f32 {
        debug_assert!((1..=HISTORY).contains(&len));
        let squares = self.output[HISTORY - len..HISTORY].iter().map(|&x| u64::from(i32::from(x).pow(2) as u32));
        with_simd!(Narrow; _ => squares.sum::<u64>()) as f32 / len as f32
    }

    /// Multiplies all that the filters hold by `factor`.
    pub fn amplify(&mut self, factor: f32) {
        self.output[..HISTORY].iter_mut().for_each(|x| *x = saturate(nearest(f32::from(*x) * factor)));
        self.unscaled = self.unscaled.map(|x| (x as f32 * factor) as i32);
    }

    /// Fades the last frame's `pcm` down to `factor`, and goes on from there.
    #[cold]
    pub fn turn_down(&mut self, factor: f32, pcm: &mut [i16]) {
        debug_assert!((0.0..=1.0).contains(&factor));
        self.amplify(factor);
        let slope = (factor - 1.0) / pcm.len() as f32;
        for (at, sample) in pcm.iter_mut().enumerate() {
            *sample = (f32::from(*sample) * (1.0 + slope * at as f32)) as i16;
        }
    }

    /// Filters a frame of excitation, which becomes its LPC residual.
    pub fn run(&mut self, shape: FrameShape, filters: &Filters, excitation: &mut Residual) {
        with_simd!(simd => self.run_with(simd, shape, filters, excitation));
    }

    #[inline(always)]
    fn run_with<S: Simd>(&mut self, simd: S, shape: FrameShape, filters: &Filters, excitation: &mut Residual) {
        let len = shape.subframe_len();
        // Twice the residual, so Q15, which is what LTP reads.
        let mut past = [0; HISTORY + MAX_FRAME + STRIDE];
        for (subframe, &gain) in filters.gains[..shape.subframes].iter().enumerate() {
            let lpc = &filters.envelope.lpc[subframe / 2];
            let start = subframe * len;
            let change = (gain != self.gain && self.gain != 0).then(|| ratio(self.gain, gain));
            self.gain = gain;
            if let Some(change) = change {
                self.unscaled = self.unscaled.map(|x| scale(x, change));
            }
            if let Some(voicing) = filters.voicing {
                let lag = voicing.lags[subframe];
                let now = HISTORY + start;
                let reached = &mut past[now - lag - LTP_REACH..now];
                // Each new LPC filter gives the past output a new residual (§4.2.7.9.1).
                if subframe == 0 {
                    // The LTP scale is in Q14, two bits short of what `scale` takes off.
                    self.whiten(lpc, now, scale(inverse_gain_q31(gain), voicing.scale) << 2, reached);
                } else if subframe == 2 && filters.envelope.interpolated {
                    self.whiten(lpc, now, inverse_gain_q31(gain), reached);
                } else if let Some(change) = change {
                    reached.iter_mut().for_each(|x| *x = scale_in_lanes(*x, change));
                }
                let strides = &mut excitation[start..start + len.next_multiple_of(STRIDE)];
                ltp_synthesis(&voicing.taps[subframe], lag, &mut past[now - lag - LTP_REACH..], strides, len);
            }
            self.lpc_synthesis(simd, lpc, shape.codebook().order, &excitation[start..start + len], start);
        }
    }

    /// The LPC analysis filter: `residual` gets what `lpc` leaves of the output up to `end`, times `factor` in Q16.
    #[inline(always)]
    pub fn whiten(&self, lpc: &Lpc, end: usize, factor: i32, residual: &mut [i32]) {
        let output = &self.output[end - residual.len() - MAX_ORDER..end];
        for (residual, window) in residual.iter_mut().zip(output.windows(MAX_ORDER + 1)) {
            let mut sum_q12 = i32::from(window[MAX_ORDER]) << 12;
            for k in 0..MAX_ORDER {
                sum_q12 = sum_q12.wrapping_sub(i32::from(window[MAX_ORDER - 1 - k]) * i32::from(lpc[k]));
            }
            *residual = scale_in_lanes(factor, saturate(round_shift(sum_q12, 12)).into());
        }
    }

    /// The LPC synthesis of at most a subframe, which starts `at` samples into the frame (§4.2.7.9.2).
    #[inline(always)]
    pub fn lpc_synthesis<S: Simd>(&mut self, simd: S, lpc: &Lpc, order: usize, residual: &[i32], at: usize) {
        let mut unscaled = [0; MAX_ORDER + MAX_SUBFRAME];
        unscaled[..MAX_ORDER].copy_from_slice(&self.unscaled);
        lpc_filter::run(simd, lpc, order, residual, &mut unscaled);
        self.unscaled.copy_from_slice(&unscaled[residual.len()..][..MAX_ORDER]);
        let gain_q10 = self.gain >> 6;
        for (output, &x) in self.output[HISTORY + at..][..residual.len()].iter_mut().zip(&unscaled[MAX_ORDER..]) {
            let output_q8 = scale_in_lanes(x, gain_q10);
            *output = saturate(round_shift(output_q8, 8));
        }
    }

    /// Hands over a finished frame.
    pub fn finish(&mut self, pcm: &mut [i16]) {
        pcm.copy_from_slice(&self.output[HISTORY..HISTORY + pcm.len()]);
        self.output.copy_within(pcm.len()..pcm.len() + HISTORY, 0);
    }
}

/// The inverse of a Q16 gain, by which whitening gives a residual in Q15.
#[inline(always)]
fn inverse_gain_q31(gain: i32) -> i32 {
    reciprocal(gain, 16 + 31)
}

/// Adds the long-term prediction to the first `len` of `excitation` (§4.2.7.9.1). `past` is the residual in Q15, from
/// `lag + LTP_REACH` samples before it.
#[inline(always)]
fn ltp_synthesis(taps: &[i8; LTP_TAPS], lag: usize, past: &mut [i32], excitation: &mut [i32], len: usize) {
    debug_assert!(lag >= STRIDE + LTP_REACH, "a stride would read its own output");
    for (stride, excitation) in excitation.as_chunks_mut::<STRIDE>().0.iter_mut().enumerate() {
        let at = stride * STRIDE;
        // The predictions in Q13. They start from 2, which makes up for rounding the five products down.
        let mut sums = [2i32; STRIDE];
        for (k, &tap) in taps.iter().enumerate() {
            for (sum, &x) in sums.iter_mut().zip(&past[at + 2 * LTP_REACH - k..][..STRIDE]) {
                // The product shifted down by 9, in two parts that each fit 32 bits.
                *sum = sum.wrapping_add((x >> 9) * i32::from(tap) + (((x & 511) * i32::from(tap)) >> 9));
            }
        }
        let residual: [i32; STRIDE] = std::array::from_fn(|i| excitation[i].wrapping_add(sums[i] << 1));
        past[at + lag + LTP_REACH..][..STRIDE].copy_from_slice(&residual.map(|x| x << 1));
        *excitation = std::array::from_fn(|i| if at + i < len { residual[i] } else { excitation[i] });
    }
}
