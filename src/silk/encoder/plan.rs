//! Everything about a frame that does not depend on how finely it is quantised in the end.

use bytemuck::Zeroable;
use fearless_simd::Simd;

use super::PacketSettings;
use super::covariance::Covariance;
use super::fitted;
use super::lpc_search::{LpcChoice, LpcSearch};
use super::nlsf::noise_gain;
use super::pitch::{self, PitchSearch};
use super::shaping::Shaping;
use super::signal::{RUN, SILENCE, Signal, subtract, whiten, whiten_range};
use super::spectrum::PerSubframe;
use super::units::{Q7, Q12, Q14};
use crate::dsp::lanes::dot;
use crate::dsp::math::{exp2, log2, min};
use crate::dsp::simd::with_simd;
use crate::silk::layout::FrameShape;
use crate::silk::lsf::Lsf;
use crate::silk::parameters::{Envelope, LtpFilters};
use crate::silk::side_info::{Context, LtpIndices, SideInfo, SignalType};
use crate::silk::tables::pitch::LTP_SCALES_Q14;
use crate::silk::{HISTORY, MAX_ORDER, MAX_SUBFRAMES};

/// The share of the energy that LPC must leave, as the decoder limits the prediction gain (RFC 6716 §4.2.7.5.8).
const LEAST_RESIDUAL: f32 = 1e-4;

/// Each subframe with the 16 samples before it, less their long-term prediction.
type LtpResiduals = [[f32; MAX_ORDER + 2 * RUN]; MAX_SUBFRAMES];

pub struct FramePlan {
    pub shape: FrameShape,
    pub context: Context,
    pub input: Signal,
    /// The decoder's output before the frame, and from there on the input.
    pub decoded: Signal,
    pub shaping: Shaping,
    /// The share of the noise that is to repeat with the pitch.
    pub harmonicity: f32,
    /// log₂ of how much losing the frame would be missed.
    pub importance: f32,
    /// The fewest bits that the frame is worth, however easy it seems.
    pub worth: f32,
    /// From 0 for anything like speech to 1 for a tone or two.
    pub purity: f32,
    /// Its level is about that of the frame before.
    pub is_steady: bool,
    /// From 0 to 1: how far the frame rests on filters that ring for much longer than its noise is allowed to.
    pub resonance: f32,
    /// The mean square of the frame's input.
    pub power: f32,
    /// That of the other channel's.
    pub other_power: f32,
    /// The mean square that the frame before leaves in the filter, or in noise at its gain, which falls only slowly.
    pub left_over: f32,
    /// The decoder's filters may hold another encoder's audio.
    pub is_blind: bool,
    pub gain_doubt: Option<GainDoubt>,
    /// Without gains, offset and seed.
    pub info: SideInfo,
    pub envelope: Envelope,
    /// The root mean square of what the predictors leave of each subframe.
    pub residuals: PerSubframe,
}

/// What bears on a frame's first gain where the decoder's last is not known.
#[derive(Clone, Copy)]
pub struct GainDoubt {
    /// The least that suits the later frames of the packet.
    pub foreseen: f32,
    /// The most that the decoder may raise it to.
    pub highest_clamp: f32,
}

/// How long-term prediction may be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LtpUse {
    Free,
    /// With LTP scaling, which weakens the past before the packet (RFC 6716 §4.2.7.6.3).
    Scaled,
    /// With a short-term predictor that is too blunt to ring with it.
    Alone,
    None,
}

/// What the predictors are chosen with, apart from the audio.
pub struct PredictorLimits<'a> {
    pub settings: &'a PacketSettings,
    /// The VAD flag.
    pub active: bool,
    pub ltp: LtpUse,
    /// Whether the short-term predictor may be as sharp as the format allows.
    pub may_ring: bool,
    /// The last frame was resonant, so this one is likely to be.
    pub follows_resonance: bool,
    /// The decoder's filters may hold an error of any shape.
    pub is_unsettled: bool,
    /// What its poles are drawn in by.
    pub damping: Option<f32>,
    /// The last frame's NLSFs, if the decoder is sure to have them.
    pub last_lsf: Option<Lsf>,
    /// Falls below 1 when the byte limit leaves little room for side information.
    pub thrift: f32,
}

impl FramePlan {
    /// With silent signals and no predictors.
    #[inline(always)]
    pub fn new(shape: FrameShape, context: Context) -> Self {
        Self {
            shape,
            context,
            input: SILENCE,
            decoded: SILENCE,
            shaping: Shaping::zeroed(),
            harmonicity: 0.0,
            importance: 0.0,
            worth: 0.0,
            purity: 0.0,
            is_steady: false,
            resonance: 0.0,
            power: 0.0,
            other_power: 0.0,
            left_over: 0.0,
            is_blind: false,
            gain_doubt: None,
            info: SideInfo::zeroed(),
            envelope: Envelope::zeroed(),
            residuals: [0.0; MAX_SUBFRAMES],
        }
    }

    pub fn choose_predictors(&mut self, limits: &PredictorLimits) {
        debug_assert!(limits.thrift > 0.0 && limits.thrift <= 1.0);
        let energies = self.choose_ltp(limits);
        self.choose_lpc(limits, &energies);
    }

    /// Returns the energy of each subframe's cost, as far as it is known yet.
    fn choose_ltp(&mut self, limits: &PredictorLimits) -> PerSubframe {
        with_simd!(simd => self.choose_ltp_with(simd, limits))
    }

    #[inline(always)]
    fn choose_ltp_with<S: Simd>(&mut self, simd: S, limits: &PredictorLimits) -> PerSubframe {
        let settings = limits.settings;
        let flattener = &self.shaping.flattener;
        let mut target = SILENCE;
        let mut source = SILENCE;
        self.info.kind = if limits.active { SignalType::Unvoiced } else { SignalType::Inactive };
        whiten_range(simd, &self.input, HISTORY..HISTORY + self.shape.len(), flattener, &mut target);
        let unpredicted = pitch::unpredicted(simd, self.shape, &target, &self.shaping.steps);
        if !limits.active || limits.ltp == LtpUse::None {
            return unpredicted;
        }

        let is_first = self.context == Context::First;
        let for_loss = fitted::LTP_SCALING_LOSS.iter().filter(|&&from| settings.loss_percent >= from).count();
        let scale = if is_first { for_loss.max(usize::from(limits.ltp == LtpUse::Scaled)) } else { 0 };
        whiten_range(simd, &self.decoded, HISTORY - self.shape.lags().end() - 2..HISTORY, flattener, &mut source);
        source[..HISTORY].iter_mut().for_each(|x| *x *= f32::from(LTP_SCALES_Q14[scale]) / Q14);
        source[HISTORY..].copy_from_slice(&target[HISTORY..]);
        let search = PitchSearch {
            shape: self.shape,
            context: self.context,
            target: &target,
            source: &source,
            distrust: fitted::DISTRUST_PER_LOSS * f32::from(settings.loss_percent.min(fitted::MOST_DISTRUSTED_LOSS)),
            effort: settings.effort(),
        };
        let needed = (fitted::LEAST_LTP_SAVING + fitted::THRIFTY_LTP_SAVING * (1.0 - limits.thrift)) / limits.thrift;
        let Some(found) = search.run(simd, &unpredicted).filter(|found| found.saving > needed) else {
            return unpredicted;
        };
        self.info.kind = SignalType::Voiced;
        self.info.pitch = LtpIndices { scale: scale as u8, ..found.indices };

        // The share of the energy that is predicted, from the saving with the predictor's own bits added back.
        let periodicity = 1.0 - exp2(-2.0 * (found.saving + fitted::USUAL_LTP_BITS) / self.shape.len() as f32);
        self.harmonicity = if search.effort.shapes_harmonics { fitted::HARMONICITY * periodicity.sqrt() } else { 0.0 };
        // Noise that repeats with the pitch is heard less.
        let widening = exp2(fitted::VOICED_STEP_BIAS + fitted::PERIODIC_STEP_BIAS * periodicity);
        self.shaping.steps = self.shaping.steps.map(|step| step * widening);
        self.importance += fitted::VOICED_IMPORTANCE - fitted::PERIODIC_UNIMPORTANCE * periodicity;
        found.left
    }

    fn choose_lpc(&mut self, limits: &PredictorLimits, energies: &PerSubframe) {
        with_simd!(simd => self.choose_lpc_with(simd, limits, energies));
    }

    #[inline(always)]
    fn choose_lpc_with<S: Simd>(&mut self, simd: S, limits: &PredictorLimits, energies: &PerSubframe) {
        let shape = self.shape;
        let len = self.shape.subframe_len();
        let mut pieces = [[0.0; MAX_ORDER + 2 * RUN]; MAX_SUBFRAMES];
        self.remove_ltp(simd, &mut pieces);
        let mut halves = [Covariance::empty(simd); 2];
        for (subframe, piece) in pieces[..shape.subframes].iter().enumerate() {
            halves[subframe * 2 / shape.subframes].add(piece, len, 1.0 / energies[subframe]);
        }
        for half in &mut halves {
            half.add_noise(fitted::LPC_WHITE_NOISE);
        }
        let for_activity = if limits.active { 1.0 } else { fitted::PAUSE_WORTH };
        let share = (1.0 - fitted::TONE_WORTH_CUT * self.purity) * limits.thrift * for_activity;
        let damping = self.damping(limits);
        let interpolates =
            shape.subframes == MAX_SUBFRAMES && limits.settings.effort().interpolates && damping.is_none();
        let last = limits.last_lsf.as_ref().filter(|_| interpolates);
        let mut search = LpcSearch {
            simd,
            shape,
            halves: &halves,
            last,
            voiced: self.info.is_voiced(),
            worth: fitted::LPC_WORTH * shape.len() as f32 * share,
            least: self.least_residual(limits),
            damping,
            shortlists: limits.settings.effort().shortlists,
        };
        let mut best = LpcChoice::NONE;
        let is_tone = self.purity > 0.0 || limits.follows_resonance;
        let searches = if is_tone { fitted::TONE_SEARCHES } else { 1 };
        for _ in 0..searches {
            let found = search.run();
            if found.bits < best.bits {
                best = found;
            }
            search.least = min(search.least * fitted::BLUNTING, fitted::BLUNTEST_RESIDUAL);
        }
        self.info.lsf = best.indices;
        self.info.interpolation = best.interpolation;
        self.envelope = Envelope::new(&self.info, shape, last);
        self.measure_residuals(simd, limits, &pieces);
    }

    /// Sets the residuals and the resonance, once both predictors are chosen.
    #[inline(always)]
    fn measure_residuals<S: Simd>(&mut self, simd: S, limits: &PredictorLimits, pieces: &LtpResiduals) {
        let shape = self.shape;
        let len = shape.subframe_len();
        // In squared steps: what the predictors leave, and the error if nothing at all were played.
        let mut left = 1e-6;
        let mut at_stake = 1e-6;
        for (subframe, piece) in pieces[..shape.subframes].iter().enumerate() {
            let weights = self.envelope.lpc[subframe / 2].map(|weight| f32::from(weight) / Q12);
            let mut residual = [0.0; RUN + 16];
            whiten(simd, piece, MAX_ORDER, &weights, &mut residual);
            self.residuals[subframe] = (dot(simd, &residual, &residual, len) / len as f32).sqrt();
            let weight = self.shaping.steps[subframe].powi(-2);
            left += weight * self.residuals[subframe].powi(2);
            whiten(simd, &self.input, HISTORY + subframe * len, &self.shaping.predictors[subframe], &mut residual);
            at_stake += weight * dot(simd, &residual, &residual, len) / len as f32;
        }
        self.resonance = if limits.active { self.measure_resonance(at_stake / left) } else { 0.0 };
    }

    /// What the poles of the LPC filter are drawn in by.
    #[inline(always)]
    fn damping(&self, limits: &PredictorLimits) -> Option<f32> {
        if self.left_over > fitted::LEFT_OVER_RATIO * (self.power + 1.0) {
            Some(fitted::LEFT_OVER_DAMPING)
        } else if self.is_blind {
            Some(limits.damping.unwrap_or(fitted::BLIND_DAMPING))
        } else {
            limits.damping
        }
    }

    /// The share of the energy that LPC must leave.
    #[inline(always)]
    fn least_residual(&self, limits: &PredictorLimits) -> f32 {
        if limits.ltp == LtpUse::Alone && self.info.is_voiced() {
            fitted::LEAST_BLUNT_RESIDUAL
        } else if limits.may_ring {
            LEAST_RESIDUAL
        } else {
            fitted::LEAST_FRESH_RESIDUAL
        }
    }

    /// Whether noise of the residual's power would come out of the filter much louder than the input.
    pub fn amplifies_noise(&self) -> bool {
        let residual = self.residuals.iter().map(|x| x * x).sum::<f32>() / self.shape.subframes as f32;
        let weights = self.envelope.lpc[1].map(|weight| f32::from(weight) / Q12);
        residual * noise_gain(weights) > fitted::CNG_HEADROOM * (self.power + 1.0)
    }

    /// `saving` is what the predictors divide the audible error by.
    #[inline(always)]
    fn measure_resonance(&self, saving: f32) -> f32 {
        if self.shaping.steps.iter().any(|step| self.power <= step * step) {
            return 0.0;
        }
        let mut excess = log2(saving) - fitted::RESONANT_SAVING[usize::from(self.info.is_voiced())];
        if !self.info.is_voiced() {
            let residual = self.residuals.iter().map(|x| x * x).sum::<f32>() / self.shape.subframes as f32;
            excess = excess.max(log2(self.power / (residual + 1e-3)) - fitted::RESONANT_GAIN);
        }
        (excess / fitted::RESONANT_RANGE).clamp(0.0, 1.0)
    }

    #[inline(always)]
    fn remove_ltp<S: Simd>(&self, simd: S, pieces: &mut LtpResiduals) {
        let voicing = self.info.is_voiced().then(|| LtpFilters::new(&self.info.pitch, self.shape));
        for (subframe, piece) in pieces[..self.shape.subframes].iter_mut().enumerate() {
            let start = HISTORY + subframe * self.shape.subframe_len() - MAX_ORDER;
            let Some(voicing) = &voicing else {
                piece[..MAX_ORDER + RUN].copy_from_slice(&self.input[start..][..MAX_ORDER + RUN]);
                continue;
            };
            let lag = voicing.lags[subframe];
            let scale = if start + MAX_ORDER + self.shape.subframe_len() / 2 < HISTORY + lag {
                voicing.scale as f32 / Q14
            } else {
                1.0
            };
            let taps = voicing.taps[subframe].map(|tap| f32::from(tap) * (scale / Q7));
            for at in [0, MAX_ORDER] {
                subtract(
                    simd,
                    &self.input[start + at..],
                    &self.decoded[start + at - lag - 2..],
                    &taps,
                    &mut piece[at..],
                );
            }
        }
    }
}
