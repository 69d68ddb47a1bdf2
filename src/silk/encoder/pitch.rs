//! The long-term predictor (LTP) that saves the most bits, if any saves more than it costs (RFC 6716 §4.2.7.6).
//!
//! The search compares the flattened input with what the decoder will have to predict it from. Correlations at every
//! lag pick a few lags and contours, and each of those is then tried with all of the filters.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

use super::Effort;
use super::fitted;
use super::ltp_filters::{Correlations, FilterChoice, Filters};
use super::signal::Signal;
use super::spectrum::PerSubframe;
use crate::dsp::correlation::cross_correlate;
use crate::dsp::lanes::{dot, indices, load, store};
use crate::silk::layout::FrameShape;
use crate::silk::parameters;
use crate::silk::side_info::{Context, LtpIndices};
use crate::silk::symbols::cost;
use crate::silk::tables::pitch::{LAG_CHANGE, LAG_HIGH};
use crate::silk::{HISTORY, MAX_FRAME, MAX_SUBFRAMES};

/// The most lags that can be coded.
const MAX_LAGS: usize = 256;
/// Scores are kept for this many lags past either end, so that contours need no bounds.
const MARGIN: usize = 16;
/// The score of a lag that cannot be coded, or has been tried.
const NEVER: f32 = -1e4;
/// Half of log₂ e: the bits a sample that predicting a small share of the energy saves, for each unit of that share.
const BITS_PER_SHARE: f32 = 0.72;
/// The changes of lag that relative coding can say, and the symbol for no change (RFC 6716 §4.2.7.6.1).
const LAG_CHANGES: std::ops::RangeInclusive<i16> = -8..=11;
const SAME_LAG: i16 = 9;
/// The coded lags span this many ms.
const LAG_RANGE_MS: usize = 16;

/// For each subframe, the bits that each lag might save. The longest lag comes first.
type Scores = [[f32; MAX_LAGS + 2 * MARGIN]; MAX_SUBFRAMES];

/// The lag that was tried in each subframe, by its lowest bits, and what came of it. Candidates share many.
type Tried = [[(usize, Filters); 8]; MAX_SUBFRAMES];

pub struct PitchSearch<'a> {
    pub shape: FrameShape,
    pub context: Context,
    /// The flattened input.
    pub target: &'a Signal,
    /// Likewise what was decoded before the frame, and then the input in place of what is not decoded yet.
    pub source: &'a Signal,
    /// The share of the source that the decoder may have wrong after a loss.
    pub distrust: f32,
    pub effort: Effort,
}

/// A predictor and what it does.
#[derive(Clone, Copy)]
pub struct LtpChoice {
    pub indices: LtpIndices,
    /// Bits, after those that it takes itself.
    pub saving: f32,
    /// What it leaves of each subframe's cost, as an energy.
    pub left: PerSubframe,
}

/// The energy of each subframe of `target`, and of the noise that it is coded with. Bits follow its logarithm.
#[inline(always)]
pub fn unpredicted<S: Simd>(simd: S, shape: FrameShape, target: &Signal, steps: &PerSubframe) -> PerSubframe {
    let len = shape.subframe_len();
    let mut energies = [1.0; MAX_SUBFRAMES];
    for (subframe, (energy, step)) in energies.iter_mut().zip(steps).enumerate().take(shape.subframes) {
        let target = &target[HISTORY + subframe * len..];
        *energy = dot(simd, target, target, len) + fitted::FREE_ENERGY * len as f32 * step * step;
    }
    energies
}

impl PitchSearch<'_> {
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, unpredicted: &PerSubframe) -> Option<LtpChoice> {
        let mut scores = [[NEVER; MAX_LAGS + 2 * MARGIN]; MAX_SUBFRAMES];
        self.score_lags(simd, unpredicted, &mut scores);
        let mut totals = self.score_contours(simd, &scores);
        let mut best: Option<LtpChoice> = None;
        let mut tried = Tried::default();
        for _ in 0..self.effort.pitch_candidates {
            let (at, total) = highest(simd, &totals);
            if total < fitted::SHORT_LAG_BONUS / 3.0 {
                break;
            }
            totals[at] = NEVER;
            let lag = (self.lags() - 1 - at) as i16;
            let contour = self.best_contour(&scores, at);
            let found = self.try_filters(simd, lag, contour, unpredicted, &mut tried);
            best = best.filter(|best| best.saving >= found.saving).or(Some(found));
        }
        best
    }

    #[inline(always)]
    fn lags(&self) -> usize {
        LAG_RANGE_MS * self.shape.rate.khz()
    }

    #[inline(always)]
    fn score_lags<S: Simd>(&self, simd: S, unpredicted: &PerSubframe, scores: &mut Scores) {
        let len = self.shape.subframe_len();
        let longest = self.shape.lags().end() - 1;
        let first = HISTORY - longest;
        let mut energy_before = [0.0; HISTORY + MAX_FRAME + 32];
        let mut total = 0.0;
        for at in (0..longest + self.shape.len()).step_by(16) {
            let source = load(simd, self.source, first + at);
            let mut sums = source * source;
            sums += sums.shift_elements_right::<1>(0.0);
            sums += sums.shift_elements_right::<2>(0.0);
            sums += sums.shift_elements_right::<4>(0.0);
            sums += sums.shift_elements_right::<8>(0.0);
            store(sums + total, &mut energy_before, at + 1);
            total += sums[15];
        }
        for (subframe, scores) in scores[..self.shape.subframes].iter_mut().enumerate() {
            if !self.effort.scores_every_subframe && subframe % 2 == 0 {
                continue;
            }
            let start = subframe * len;
            let scores = &mut scores[MARGIN..MARGIN + self.lags()];
            cross_correlate(simd, &self.target[HISTORY + start..][..len], &self.source[first + start..], scores);
            // The floor covers the rounding of the running sums.
            let floor = total * 1e-6 + 1e-3;
            let scale = 1.0 / unpredicted[subframe];
            for (vector, scores) in scores.as_chunks_mut::<16>().0.iter_mut().enumerate() {
                let at = start + 16 * vector;
                let energy = load(simd, &energy_before, at + len) - load(simd, &energy_before, at) + floor;
                let product = f32x16::load_array_ref(simd, scores).max(0.0);
                let gain = (product / energy).min(fitted::MOST_LTP_GAIN);
                let share = (gain * (product + product - gain * energy) * scale).min(1.0);
                (share * share.mul_add(share, 1.0) * (BITS_PER_SHARE * len as f32)).store_slice(scores);
            }
        }
        if !self.effort.scores_every_subframe {
            scores.as_chunks_mut().0.iter_mut().for_each(|[even, odd]| *even = *odd);
        }
    }

    /// The score of each lag with its best contour.
    #[inline(always)]
    fn score_contours<S: Simd>(&self, simd: S, scores: &Scores) -> [f32; MAX_LAGS] {
        let contours = self.shape.contours();
        let mut totals = [NEVER; MAX_LAGS];
        for (block, totals) in totals[..self.lags()].as_chunks_mut::<64>().0.iter_mut().enumerate() {
            let mut best = [f32x16::splat(simd, NEVER); 4];
            for (contour, offsets) in contours.offsets.iter().enumerate().take(self.effort.contours) {
                let mut sums = [f32x16::splat(simd, -cost(contour, contours.icdf)); 4];
                for (scores, &offset) in scores.iter().zip(offsets).take(self.shape.subframes) {
                    let scores = &scores[(64 * block + MARGIN).wrapping_add_signed(-isize::from(offset))..][..64];
                    for (vector, sum) in sums.iter_mut().enumerate() {
                        *sum += load(simd, scores, 16 * vector);
                    }
                }
                for (best, sum) in best.iter_mut().zip(sums) {
                    *best = best.max(sum);
                }
            }
            for (vector, best) in best.into_iter().enumerate() {
                let place = indices(simd) + (64 * block + 16 * vector) as i32;
                let place: f32x16<S> = place.to_float();
                store(place.mul_add(fitted::SHORT_LAG_BONUS / self.lags() as f32, best), totals, 16 * vector);
            }
        }
        totals
    }

    #[inline(always)]
    fn best_contour(&self, scores: &Scores, at: usize) -> u8 {
        let contours = self.shape.contours();
        let mut best = (0, f32::MIN);
        for (contour, offsets) in contours.offsets.iter().enumerate().take(self.effort.contours) {
            let subframes = scores.iter().zip(offsets).take(self.shape.subframes);
            let score: f32 = subframes
                .map(|(scores, &offset)| scores[(at + MARGIN).wrapping_add_signed(-isize::from(offset))])
                .sum();
            let score = score - cost(contour, contours.icdf);
            best = if score > best.1 { (contour as u8, score) } else { best };
        }
        best.0
    }

    #[inline(always)]
    fn try_filters<S: Simd>(
        &self,
        simd: S,
        lag: i16,
        contour: u8,
        unpredicted: &PerSubframe,
        tried: &mut Tried,
    ) -> LtpChoice {
        let len = self.shape.subframe_len();
        let lags = parameters::lags(lag, contour, self.shape);
        let mut filters = [Filters::default(); MAX_SUBFRAMES];
        for (subframe, &lag) in lags[..self.shape.subframes].iter().enumerate() {
            let slot = &mut tried[subframe][lag % 8];
            if slot.0 != lag {
                let start = HISTORY + subframe * len;
                let mut correlations =
                    Correlations::new(simd, &self.target[start..], &self.source[start - lag - 2..], len);
                correlations.distrust(self.distrust);
                *slot = (lag, correlations.best_filters(simd, unpredicted[subframe], len));
            }
            filters[subframe] = slot.1;
        }
        let best = FilterChoice::new(&filters[..self.shape.subframes]);
        let indices = LtpIndices { lag, contour, periodicity: best.periodicity, filters: best.filters, scale: 0 };
        let saving = best.saving - self.lag_bits(lag) - cost(contour.into(), self.shape.contours().icdf);
        LtpChoice { indices, saving, left: best.left }
    }

    #[inline(always)]
    fn lag_bits(&self, lag: i16) -> f32 {
        let per_step = self.shape.rate.khz() / 2;
        // The low part has 4, 6 or 8 equal values, for which this is about the logarithm.
        let in_full = cost(lag as usize / per_step, &LAG_HIGH) + 1.0 + per_step as f32 / 4.0;
        match self.context {
            Context::After(Some(last)) if LAG_CHANGES.contains(&(lag - last)) => {
                cost((lag - last + SAME_LAG) as usize, &LAG_CHANGE)
            }
            Context::After(Some(_)) => in_full + cost(0, &LAG_CHANGE),
            _ => in_full,
        }
    }
}

/// The place and value of the highest of `totals`.
#[inline(always)]
fn highest<S: Simd>(simd: S, totals: &[f32; MAX_LAGS]) -> (usize, f32) {
    // Positive floats order as integers, and can spare their lowest byte for the place.
    let mut best = i32x16::splat(simd, 0);
    for at in (0..MAX_LAGS).step_by(16) {
        let keys = load(simd, totals, at).to_bits().cast_signed() & !255;
        best = best.max(keys | (indices(simd) + at as i32));
    }
    let at = best.reduce_max() as usize & 255;
    (at, totals[at])
}
