//! The noise shaping quantiser (NSQ, RFC 6716 §5.2.3.8), which turns a frame into pulses.
//!
//! It runs a search under the LTP filters, which need that search's final decisions.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16};

use super::fitted;
use super::greedy::Greedy;
use super::plan::FramePlan;
use super::searcher::{BLOCK, Block, DEPTH, PulseSearcher, SubframeRules, pulse_of};
use super::settings::Survivors;
use super::shaping::SHAPING_ORDER;
use super::signal::{RUN, SILENCE, Signal, whiten, whiten_range};
use super::spectrum::PerSubframe;
use super::trellis::Trellis;
use super::units::{Q7, Q12, Q14};
use crate::dsp::lanes::{load, store};
use crate::dsp::simd::{once, with_simd};
use crate::silk::excitation::Pulses;
use crate::silk::parameters::LtpFilters;
use crate::silk::{HISTORY, MAX_FRAME};

/// One attempt at the pulses of a plan.
pub struct Quantiser<'a> {
    pub plan: &'a FramePlan,
    pub voicing: Option<LtpFilters>,
    pub gains: PerSubframe,
    /// The steps that the errors are measured in.
    pub steps: PerSubframe,
    /// The cost of a unit of pulse in each subframe, in squared steps.
    pub prices: PerSubframe,
    /// The cost of a negative and a positive sign beyond that.
    pub sign_prices: [f32; 2],
    pub offset: f32,
}

/// A search under way, and the signals that its final decisions extend.
struct Progress<'a> {
    searcher: &'a mut dyn PulseSearcher,
    /// The input less the output.
    error: &'a mut Signal,
    /// What the synthesis filter is fed, which the long-term predictor reads.
    drive: Signal,
    /// In units of the gain.
    excitation: [f32; MAX_FRAME],
    /// The samples of the frame that are final.
    settled: usize,
    /// The blocks after them that have been searched.
    open: usize,
    seed: u8,
}

impl Quantiser<'_> {
    /// Writes the pulses, and returns the seed that goes with them.
    pub fn run(&self, survivors: Survivors, pulses: &mut Pulses) -> u8 {
        let mut error = SILENCE;
        for ((error, input), decoded) in error.iter_mut().zip(&self.plan.input).zip(&self.plan.decoded[..HISTORY]) {
            *error = input - decoded;
        }
        if survivors == Survivors::One {
            return with_simd!(simd => {
                let mut greedy = Greedy::new(simd, &error[..HISTORY]);
                self.drive(&mut greedy, 1, &mut error, pulses)
            });
        }
        with_simd!(simd => self.run_trellis(simd, survivors, &mut error, pulses))
    }

    #[inline(always)]
    fn run_trellis<S: Simd>(&self, simd: S, survivors: Survivors, error: &mut Signal, pulses: &mut Pulses) -> u8 {
        macro_rules! run {
            ($lanes:ident) => {
                once!(simd, {
                    self.drive(&mut Trellis::<S, $lanes<S>>::new(simd, &error[..HISTORY]), DEPTH, error, pulses)
                })
            };
        }
        // Constant conditions keep a level from compiling the widths that it lacks.
        if const { S::f32s::LEN < 8 } {
            run!(f32x4)
        } else if const { S::f32s::LEN >= 16 } {
            if survivors == Survivors::Sixteen { run!(f32x16) } else { run!(f32x8) }
        } else {
            run!(f32x8)
        }
    }

    /// Takes a `searcher` that can keep `depth` blocks open through the frame.
    #[inline(never)]
    fn drive(&self, searcher: &mut dyn PulseSearcher, depth: usize, error: &mut Signal, pulses: &mut Pulses) -> u8 {
        let progress = &mut Progress {
            searcher,
            error,
            drive: SILENCE,
            excitation: [0.0; MAX_FRAME],
            settled: 0,
            open: 0,
            seed: 0,
        };
        with_simd!(Narrow; simd => {
            for subframe in 0..self.plan.shape.subframes {
                self.search_subframe(simd, subframe, depth, progress);
            }
            self.settle(0, progress);
            debug_assert_eq!(progress.settled, self.plan.shape.len());
            let excitation = &progress.excitation[..progress.settled];
            for (pulse, &excitation) in pulses.iter_mut().zip(excitation) {
                *pulse = pulse_of(excitation, self.offset);
            }
        });
        progress.seed
    }

    #[inline(always)]
    fn search_subframe<S: Simd>(&self, simd: S, subframe: usize, mut depth: usize, progress: &mut Progress) {
        let plan = self.plan;
        let len = self.plan.shape.subframe_len();
        let rules = self.rules(subframe);
        let start = HISTORY + subframe * len;
        let mut residual = [0.0; RUN + 16];
        let mut ltp = None;
        progress.searcher.adopt(&rules);
        whiten(simd, &plan.input, start, &rules.synthesis, &mut residual);
        if let Some(voicing) = &self.voicing {
            let lag = voicing.lags[subframe];
            if subframe == 0 || subframe == 2 && plan.envelope.interpolated {
                // With a new filter the decoder derives the drive from its output again (RFC 6716 §4.2.7.9.1).
                self.settle(0, progress);
                let mut output = plan.input;
                let scale = if subframe == 0 { voicing.scale as f32 / Q14 } else { 1.0 };
                output[..start]
                    .iter_mut()
                    .zip(&*progress.error)
                    .for_each(|(output, error)| *output = scale * (*output - error));
                whiten_range(simd, &output, start - lag - 2..start, &rules.synthesis, &mut progress.drive);
            }
            ltp = Some(PitchFilters::new(voicing, subframe, &plan.shaping.predictors[subframe], plan.harmonicity));
            // A block's long-term prediction must lie wholly in what is final.
            depth = depth.min((lag - 2) / BLOCK);
            debug_assert!(depth > 0);
        }
        for at in (0..len).step_by(BLOCK) {
            self.settle(depth - 1, progress);
            let mut residual = load(simd, &residual, at);
            let mut ideal = residual;
            if let Some(filters) = &ltp {
                let (predicted, echo) = filters.apply(simd, progress, start + at);
                store(predicted, &mut progress.drive, start + at);
                residual -= predicted;
                ideal = residual - echo;
            }
            let block = Block { residual: residual.into(), ideal: (ideal * (1.0 / rules.gain)).into() };
            progress.searcher.search(&rules, &block);
            progress.open += 1;
        }
    }

    #[inline(always)]
    fn rules(&self, subframe: usize) -> SubframeRules {
        let gain = self.gains[subframe];
        let shaping = &self.plan.shaping.predictors[subframe];
        let synthesis = self.plan.envelope.lpc[subframe / 2].map(|weight| f32::from(weight) / Q12);
        let feedback = std::array::from_fn(|k| (synthesis.get(k).unwrap_or(&0.0) - shaping[k]) * (1.0 / gain));
        let weight = (gain / self.steps[subframe]).powi(2);
        let price = self.prices[subframe];
        SubframeRules { synthesis, feedback, gain, offset: self.offset, weight, price, sign_prices: self.sign_prices }
    }

    /// Makes blocks final until only `open` are not.
    #[inline(always)]
    fn settle(&self, open: usize, progress: &mut Progress) {
        while progress.open > open {
            let at = progress.settled;
            let excitation = &mut progress.excitation[at..at + BLOCK];
            let seed = progress.searcher.settle(progress.open, excitation, &mut progress.error[HISTORY + at..]);
            if at == 0 {
                progress.seed = seed;
            }
            if self.voicing.is_some() {
                let gain = self.gains[at / self.plan.shape.subframe_len()];
                let drive = &mut progress.drive[HISTORY + at..][..BLOCK];
                drive.iter_mut().zip(excitation).for_each(|(drive, excitation)| *drive += gain * *excitation);
            }
            progress.settled = at + BLOCK;
            progress.open -= 1;
        }
    }
}

/// The filters of one subframe that reach a pitch period back. Their weights start with the oldest sample.
struct PitchFilters {
    lag: usize,
    prediction: [f32; 5],
    /// Gives the part of the shaped error that is to come again, so that the noise gathers under the harmonics.
    echo: Option<[f32; SHAPING_ORDER + 3]>,
}

impl PitchFilters {
    #[inline(always)]
    fn new(voicing: &LtpFilters, subframe: usize, shaping: &[f32; SHAPING_ORDER], harmonicity: f32) -> Self {
        let mut whitener = [0.0; SHAPING_ORDER + 5];
        whitener[2..].iter_mut().zip(shaping.iter().rev()).for_each(|(tap, weight)| *tap = -weight);
        whitener[SHAPING_ORDER + 2] = 1.0;
        let side = fitted::HARMONIC_SMOOTHING;
        Self {
            lag: voicing.lags[subframe],
            prediction: std::array::from_fn(|k| f32::from(voicing.taps[subframe][4 - k]) / Q7),
            echo: (harmonicity > 0.0).then(|| {
                std::array::from_fn(|k| {
                    harmonicity * ((1.0 - 2.0 * side) * whitener[k + 1] + side * (whitener[k] + whitener[k + 2]))
                })
            }),
        }
    }

    /// The prediction and the echo for the block at `at`.
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, progress: &Progress, at: usize) -> (f32x16<S>, f32x16<S>) {
        let mut sums = [f32x16::splat(simd, 0.0); 4];
        let drive = &progress.drive[at - self.lag - 2..][..16 + 4];
        for (k, &weight) in self.prediction.iter().enumerate() {
            sums[3] = load(simd, drive, k).mul_add(weight, sums[3]);
        }
        let Some(echo) = &self.echo else { return (sums[3], sums[0]) };
        let error = &progress.error[at - self.lag - SHAPING_ORDER - 1..][..16 + SHAPING_ORDER + 2];
        for (k, &weight) in echo.iter().enumerate() {
            sums[k % 3] = load(simd, error, k).mul_add(weight, sums[k % 3]);
        }
        (sums[3], sums[0] + sums[1] + sums[2])
    }
}
