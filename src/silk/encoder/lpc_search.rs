//! The short-term predictor (LPC) that costs the fewest bits: its own, and those of the residual that it leaves.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::covariance::Covariance;
use super::fitted;
use super::nlsf::{damp, from_predictor, slopes, to_predictors};
use super::nlsf_quantiser::{NlsfCandidates, NlsfTarget, Shortlist};
use super::units::Q15;
use crate::dsp::math::log2;
use crate::silk::MAX_ORDER;
use crate::silk::layout::FrameShape;
use crate::silk::lsf::Lsf;
use crate::silk::side_info::{LsfIndices, NO_INTERPOLATION};
use crate::silk::symbols::cost;
use crate::silk::tables::lsf::LSF_INTERPOLATION;

/// The values of the interpolation factor `w_Q2` (RFC 6716 §4.2.7.5.5), the last of which is none.
const FACTORS: usize = 5;

/// A set of NLSFs in each lane.
type Nlsfs<S> = [f32x16<S>; MAX_ORDER];

/// A quantised predictor.
#[derive(Clone, Copy)]
pub struct LpcChoice {
    pub indices: LsfIndices,
    pub interpolation: u8,
    /// Its own and those of its residual, less a constant of the frame.
    pub bits: f32,
}

impl LpcChoice {
    pub const NONE: Self = Self {
        indices: LsfIndices { vector: 0, residuals: [0; MAX_ORDER] },
        interpolation: NO_INTERPOLATION,
        bits: f32::MAX,
    };
}

pub struct LpcSearch<'a, S: Simd> {
    pub simd: S,
    pub shape: FrameShape,
    /// Of the two halves of the frame, weighted so that equal energies cost equal bits.
    pub halves: &'a [Covariance<S>; 2],
    /// The NLSFs that the first half may be interpolated from.
    pub last: Option<&'a Lsf>,
    pub voiced: bool,
    /// The bits that halving the residual energy is worth.
    pub worth: f32,
    /// The share of the energy that the predictor must leave.
    pub least: f32,
    /// What its poles are drawn in by.
    pub damping: Option<f32>,
    pub shortlists: &'a [Shortlist],
}

impl<S: Simd> LpcSearch<'_, S> {
    #[inline(always)]
    pub fn run(&self) -> LpcChoice {
        let order = self.shape.codebook().order;
        let whole = self.halves[0].plus(&self.halves[1], 1.0);
        let mut predictor = whole.best_predictor(order, self.least);
        if let Some(factor) = self.damping {
            damp(predictor.as_mut_slice(), factor);
        }
        let mut wanted = from_predictor(predictor, order);
        let mut quarters = NO_INTERPOLATION;
        if self.last.is_some() {
            let late = from_predictor(self.halves[1].best_predictor(order, self.least), order);
            (wanted, quarters) = self.plan_interpolation(wanted, late);
        }
        let target = self.target(wanted, quarters, &whole);

        let mut best = LpcChoice::NONE;
        for &shortlist in self.shortlists {
            let candidates = NlsfCandidates::new(self.simd, &target, self.shape.codebook(), shortlist);
            let predictors = to_predictors(&candidates.frequencies, order);
            let options = 1 + usize::from(quarters != NO_INTERPOLATION);
            for option in [NO_INTERPOLATION, quarters].into_iter().take(options) {
                let energy = if option == NO_INTERPOLATION {
                    whole.residual_energy(&predictors, order)
                } else {
                    let share = f32x16::splat(self.simd, f32::from(option) / 4.0);
                    self.halves[1].residual_energy(&predictors, order)
                        + self.early_energy(&candidates.frequencies, share)
                };
                let (lane, bits) = self.cheapest(energy, candidates.bits + cost(option.into(), &LSF_INTERPOLATION));
                if bits < best.bits {
                    best = LpcChoice { indices: candidates.indices(lane), interpolation: option, bits };
                }
            }
        }
        best
    }

    /// Tries every interpolation with the frequencies of the `whole` frame, those of its `late` half, and their mean.
    #[inline(always)]
    fn plan_interpolation(&self, whole: f32x16<S>, late: f32x16<S>) -> (f32x16<S>, u8) {
        let simd = self.simd;
        let order = self.shape.codebook().order;
        let lateness = f32x16::from_fn(simd, |lane| (lane / FACTORS).min(2) as f32 / 2.0);
        let mut frequencies = [lateness; MAX_ORDER];
        for (k, frequency) in frequencies.iter_mut().enumerate() {
            *frequency = lateness.mul_add(late[k] - whole[k], whole[k]);
        }
        let energy = self.halves[1].residual_energy(&to_predictors(&frequencies, order), order)
            + self.early_energy(&frequencies, f32x16::from_fn(simd, |lane| (lane % FACTORS) as f32 / 4.0));
        let bits = f32x16::from_fn(simd, |lane| {
            cost(lane % FACTORS, &LSF_INTERPOLATION)
                + if lane % FACTORS < FACTORS - 1 { fitted::INTERPOLATION_TOLL } else { 0.0 }
        });
        let (lane, _) = self.cheapest(energy, bits);
        ((late - whole).mul_add(lateness[lane], whole), (lane % FACTORS) as u8)
    }

    /// The residual of the first half, with frequencies a `share` of the way from the last frame's to `frequencies`.
    #[inline(always)]
    fn early_energy(&self, frequencies: &Nlsfs<S>, share: f32x16<S>) -> f32x16<S> {
        let mut between = *frequencies;
        for (between, &last) in between.iter_mut().zip(self.last.unwrap_or(&[0; MAX_ORDER])) {
            let last = f32::from(last) / Q15;
            *between = (*between - last).mul_add(share, last);
        }
        let order = self.shape.codebook().order;
        self.halves[0].residual_energy(&to_predictors(&between, order), order)
    }

    /// Weighs each frequency by the curvature of the residual energy along it.
    #[inline(always)]
    fn target(&self, wanted: f32x16<S>, quarters: u8, whole: &Covariance<S>) -> NlsfTarget {
        let order = self.shape.codebook().order;
        let mut frequencies = [wanted; MAX_ORDER];
        for (k, frequency) in frequencies.iter_mut().enumerate() {
            *frequency = f32x16::splat(self.simd, wanted[k]);
        }
        let predictors = to_predictors(&frequencies, order);
        let weights: [f32; MAX_ORDER] = std::array::from_fn(|k| predictors[k][0]);
        let affected = self.halves[1].plus(&self.halves[0], (f32::from(quarters) / 4.0).powi(2));
        let curvature = affected.predicted_energy(&slopes(&weights, wanted, order), order).max(0.0);
        let worth = fitted::CURVATURE_WEIGHT * self.worth / whole.residual_energy(&predictors, order)[0];
        NlsfTarget { frequencies: wanted.into(), weights: (curvature * worth).into(), voiced: self.voiced }
    }

    /// The lane whose residual `energy` and own `bits` cost least, and that cost.
    #[inline(always)]
    fn cheapest(&self, energy: f32x16<S>, bits: f32x16<S>) -> (usize, f32) {
        let mut logs: [f32; 16] = energy.into();
        logs.iter_mut().for_each(|energy| *energy = log2(*energy));
        let costs = f32x16::load_array(self.simd, logs).mul_add(self.worth, bits);
        let least = costs.reduce_min();
        (costs.simd_eq(least).to_bitmask().trailing_zeros() as usize % 16, least)
    }
}
