//! Turns a frame into pulses: runs the trellis under the long-term filters, which need its final decisions.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16};

use super::masking::SHAPING_ORDER;
use super::plan::Plan;
use super::signal::{RUN, SILENCE, Signal, whiten, whiten_range};
use super::spectrum::Lanes;
use super::trellis::{BLOCK, DEPTH, Rules, Trellis, pulse_of};
use crate::dsp::lanes::{load, store};
use crate::dsp::permute::Permute;
use crate::dsp::simd::{once, with_simd};
use crate::silk::excitation::Pulses;
use crate::silk::parameters::Voicing;
use crate::silk::side_info::SideInfo;
use crate::silk::{HISTORY, MAX_FRAME, MAX_ORDER};

/// How wide the search is. No more survivors are kept than one register holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Survivors {
    /// With a shaping filter of order 16 only.
    Four,
    Eight,
    Sixteen,
}

/// One attempt at the pulses of a plan.
pub struct Quantiser<'a> {
    pub plan: &'a Plan,
    pub voicing: Option<Voicing>,
    pub gains: Lanes,
    /// The steps that the errors are measured in.
    pub steps: Lanes,
    /// The cost of a unit of pulse in each subframe, in squared steps.
    pub prices: Lanes,
    /// The cost of a negative and a positive sign beyond that.
    pub sign_prices: [f32; 2],
    pub offset: f32,
}

/// The signals that final decisions extend.
struct Settled {
    /// The input less the output.
    error: Signal,
    /// What the synthesis filter is fed, which the long-term predictor reads.
    drive: Signal,
    /// In units of the gain.
    excitation: [f32; MAX_FRAME + 16],
    /// Samples of the frame.
    len: usize,
    seed: u8,
}

impl Quantiser<'_> {
    /// Writes the pulses, and the seed that goes with them.
    pub fn run(&self, survivors: Survivors, info: &mut SideInfo, pulses: &mut Pulses) {
        let mut settled =
            Settled { error: SILENCE, drive: SILENCE, excitation: [0.0; MAX_FRAME + 16], len: 0, seed: 0 };
        with_simd!(simd => {
            self.dispatch(simd, survivors, &mut settled);
            let excitation = &settled.excitation[..settled.len];
            pulses.iter_mut().zip(excitation).for_each(|(pulse, &excitation)| *pulse = pulse_of(excitation, self.offset));
        });
        info.seed = settled.seed;
    }

    #[inline(always)]
    fn dispatch<S: Simd>(&self, simd: S, survivors: Survivors, settled: &mut Settled) {
        macro_rules! search {
            ($lanes:ident, $order:expr) => {
                once!(simd, { self.search::<S, $lanes<S>, { $order }>(simd, settled) })
            };
        }
        // Constant conditions keep a level from compiling the widths that it lacks.
        match survivors {
            Survivors::Four => search!(f32x4, MAX_ORDER),
            Survivors::Sixteen if const { S::f32s::LEN >= 16 } => search!(f32x16, SHAPING_ORDER),
            _ if const { S::f32s::LEN >= 8 } => search!(f32x8, SHAPING_ORDER),
            _ => search!(f32x4, SHAPING_ORDER),
        }
    }

    #[inline(always)]
    fn search<S: Simd, V: Permute<S>, const ORDER: usize>(&self, simd: S, settled: &mut Settled) {
        let (plan, len) = (self.plan, self.plan.shape.subframe_len());
        for ((error, input), decoded) in settled.error.iter_mut().zip(&plan.input).zip(&plan.decoded[..HISTORY]) {
            *error = input - decoded;
        }
        let mut trellis = Trellis::<S, V, ORDER>::new(simd, &settled.error[..HISTORY]);
        for subframe in 0..plan.shape.subframes {
            let (start, rules) = (HISTORY + subframe * len, self.rules::<ORDER>(subframe));
            trellis.adopt(&rules);
            let mut residual = [0.0; RUN + 16];
            whiten(simd, &plan.input, start, &rules.synthesis, &mut residual);
            let mut long_term = None;
            if let Some(voicing) = &self.voicing {
                if subframe == 0 || subframe == 2 && plan.envelope.interpolated {
                    self.settle(simd, &mut trellis, 0, settled);
                    let scale = if subframe == 0 { voicing.scale as f32 / 16384.0 } else { 1.0 };
                    self.restart_drive(
                        simd,
                        &rules.synthesis,
                        start - voicing.lags[subframe] - 2..start,
                        scale,
                        settled,
                    );
                }
                long_term =
                    Some(LongTerm::new(voicing, subframe, &plan.shaping.predictors[subframe], plan.harmonicity));
            }
            // A block's long-term prediction must lie wholly in what is final.
            let open = long_term.as_ref().map_or(DEPTH - 1, |filters| ((filters.lag - 2) / BLOCK).clamp(1, DEPTH) - 1);
            for at in (0..len).step_by(BLOCK) {
                self.settle(simd, &mut trellis, open, settled);
                let mut residual = load(simd, &residual, at);
                let mut ideal = residual;
                if let Some(filters) = &long_term {
                    let (predicted, echo) = filters.apply(simd, settled, start + at);
                    store(predicted, &mut settled.drive, start + at);
                    residual -= predicted;
                    ideal = residual - echo;
                }
                trellis.search(&rules, residual.as_slice(), (ideal * (1.0 / rules.gain)).as_slice());
            }
        }
        self.settle(simd, &mut trellis, 0, settled);
    }

    #[inline(always)]
    fn rules<const ORDER: usize>(&self, subframe: usize) -> Rules<ORDER> {
        let (gain, shaping) = (self.gains[subframe], &self.plan.shaping.predictors[subframe]);
        let synthesis = self.plan.envelope.lpc[subframe / 2].map(|weight| f32::from(weight) / 4096.0);
        let feedback = std::array::from_fn(|k| (synthesis.get(k).unwrap_or(&0.0) - shaping[k]) * (1.0 / gain));
        let (weight, price) = ((gain / self.steps[subframe]).powi(2), self.prices[subframe]);
        Rules { synthesis, feedback, gain, offset: self.offset, weight, price, sign_prices: self.sign_prices }
    }

    /// Makes blocks final until only `open` are not.
    #[inline(always)]
    fn settle<S: Simd, V: Permute<S>, const ORDER: usize>(
        &self,
        _: S,
        trellis: &mut Trellis<S, V, ORDER>,
        open: usize,
        settled: &mut Settled,
    ) {
        while trellis.open() > open {
            let at = settled.len;
            let origin = trellis.settle(&mut settled.excitation[at..], &mut settled.error[HISTORY + at..]);
            if at == 0 {
                settled.seed = origin as u8;
            }
            if self.voicing.is_some() {
                let gain = self.gains[at / self.plan.shape.subframe_len()];
                for (drive, excitation) in
                    settled.drive[HISTORY + at..][..BLOCK].iter_mut().zip(&settled.excitation[at..])
                {
                    *drive += gain * excitation;
                }
            }
            settled.len += BLOCK;
        }
    }

    /// Derives the `reach` of the drive from the output, as the decoder does with a new filter (§4.2.7.9.1).
    #[inline(always)]
    fn restart_drive<S: Simd>(
        &self,
        simd: S,
        synthesis: &[f32],
        reach: std::ops::Range<usize>,
        scale: f32,
        settled: &mut Settled,
    ) {
        let mut output = self.plan.input;
        output.iter_mut().zip(&settled.error).for_each(|(output, error)| *output = scale * (*output - error));
        whiten_range(simd, &output, reach, synthesis, &mut settled.drive);
    }
}

/// The filters of one subframe that reach a pitch period back. Their weights start with the oldest sample.
struct LongTerm {
    lag: usize,
    prediction: [f32; 5],
    /// Gives the part of the shaped error that is to come again, so that the noise gathers under the harmonics.
    echo: [f32; SHAPING_ORDER + 3],
}

impl LongTerm {
    #[inline(always)]
    fn new(voicing: &Voicing, subframe: usize, shaping: &[f32; SHAPING_ORDER], harmonicity: f32) -> Self {
        let mut whitener = [0.0; SHAPING_ORDER + 5];
        whitener[2..].iter_mut().zip(shaping.iter().rev()).for_each(|(tap, weight)| *tap = -weight);
        whitener[SHAPING_ORDER + 2] = 1.0;
        let side = knob!("HSIDE", 0.358);
        Self {
            lag: voicing.lags[subframe],
            prediction: std::array::from_fn(|k| f32::from(voicing.taps[subframe][4 - k]) / 128.0),
            echo: std::array::from_fn(|k| {
                harmonicity * ((1.0 - 2.0 * side) * whitener[k + 1] + side * (whitener[k] + whitener[k + 2]))
            }),
        }
    }

    /// The prediction and the echo for the block at `at`.
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, settled: &Settled, at: usize) -> (f32x16<S>, f32x16<S>) {
        let mut sums = [f32x16::splat(simd, 0.0); 4];
        let drive = &settled.drive[at - self.lag - 2..][..16 + 4];
        for (k, &weight) in self.prediction.iter().enumerate() {
            sums[3] = load(simd, drive, k).mul_add(weight, sums[3]);
        }
        let error = &settled.error[at - self.lag - SHAPING_ORDER - 1..][..16 + SHAPING_ORDER + 2];
        for (k, &weight) in self.echo.iter().enumerate() {
            sums[k % 3] = load(simd, error, k).mul_add(weight, sums[k % 3]);
        }
        (sums[3], sums[0] + sums[1] + sums[2])
    }
}
