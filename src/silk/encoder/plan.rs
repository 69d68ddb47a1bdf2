//! Everything about a frame that does not depend on how finely it is quantised in the end.

use bytemuck::Zeroable;
use fearless_simd::Simd;

use super::covariance::Covariance;
use super::masking::Shaping;
use super::signal::{RUN, SILENCE, Signal, subtract, whiten, whiten_range};
use super::spectrum::Lanes;
use super::{Settings, envelope, pitch};
use crate::dsp::lanes::dot;
use crate::dsp::math::exp2;
use crate::dsp::simd::with_simd;
use crate::silk::layout::Shape;
use crate::silk::lsf::Lsf;
use crate::silk::parameters::{Envelope, Voicing};
use crate::silk::side_info::{Context, Kind, SideInfo};
use crate::silk::tables::pitch::SCALES;
use crate::silk::{HISTORY, MAX_FRAME, MAX_ORDER, MAX_SUBFRAMES};

pub struct Plan {
    pub shape: Shape,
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
    /// Without gains, offset and seed.
    pub info: SideInfo,
    pub envelope: Envelope,
    /// The root mean square of what the predictors leave of each subframe.
    pub residuals: Lanes,
}

/// What the predictors are chosen with, apart from the audio.
pub struct Outlook<'a> {
    pub settings: &'a Settings,
    pub active: bool,
    /// The last frame's frequencies, if the decoder is sure to have them.
    pub last_lsf: Option<&'a Lsf>,
    pub last_lag: Option<i16>,
    /// Falls below 1 when the byte limit leaves little room for side information.
    pub thrift: f32,
}

impl Plan {
    /// With silent signals and no predictors.
    #[inline(always)]
    pub fn new(shape: Shape, context: Context) -> Self {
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
            info: SideInfo::zeroed(),
            envelope: Envelope::zeroed(),
            residuals: [0.0; MAX_SUBFRAMES],
        }
    }

    pub fn choose_predictors(&mut self, outlook: &Outlook) {
        let energies = with_simd!(simd => self.choose_pitch(simd, outlook));
        with_simd!(simd => self.choose_envelope(simd, outlook, &energies));
    }

    /// Returns the energy of each subframe's cost, as far as it is known yet.
    #[inline(always)]
    fn choose_pitch<S: Simd>(&mut self, simd: S, outlook: &Outlook) -> Lanes {
        let (settings, end) = (outlook.settings, HISTORY + self.shape.len());
        let (mut target, mut source) = (SILENCE, SILENCE);
        let loss = f32::from(settings.loss_percent.min(30)) / 100.0;
        self.info.kind = if outlook.active { Kind::Unvoiced } else { Kind::Inactive };
        whiten_range(simd, &self.input, HISTORY..end, &self.shaping.flattener, &mut target);
        let scale = if self.context == Context::First {
            u8::from(loss > knob!("SC1", 0.05)) + u8::from(loss > knob!("SC2", 0.2))
        } else {
            0
        };
        let may_predict = outlook.active && settings.prediction;
        if may_predict {
            let first = HISTORY - self.shape.lags().end() - 2;
            whiten_range(simd, &self.decoded, first..HISTORY, &self.shaping.flattener, &mut source);
            let scale = f32::from(SCALES[usize::from(scale)]) / 16384.0;
            source[..HISTORY].iter_mut().for_each(|x| *x *= scale);
            source[HISTORY..].copy_from_slice(&target[HISTORY..]);
        }
        let search = pitch::Search {
            shape: self.shape,
            context: self.context,
            target: &target,
            source: &source,
            steps: self.shaping.steps,
            distrust: knob!("DIS0", -0.0116) + knob!("DIS", 0.4) * loss,
            last_lag: outlook.last_lag,
            candidates: settings.effort().pitch_candidates,
        };
        let unpredicted = search.unpredicted(simd);
        let found = if may_predict { search.run(simd, &unpredicted) } else { None };
        let Some(found) =
            found.filter(|found| found.saving * outlook.thrift > knob!("VTH", 4.59) + 20.0 * (1.0 - outlook.thrift))
        else {
            return unpredicted;
        };
        (self.info.kind, self.info.pitch) = (Kind::Voiced, found.indices);
        self.info.pitch.scale = scale;
        let left = exp2(-2.0 * (found.saving + 25.0) / self.shape.len() as f32);
        self.harmonicity = knob!("HARM", 0.378) * (1.0 - left).max(0.0).sqrt();
        // What is predicted well will be predicted from, so its precision serves later frames too.
        let finer = exp2(knob!("PV0", 0.0992) - knob!("PV", -0.405) * (1.0 - left).max(0.0));
        self.shaping.steps.iter_mut().for_each(|step| *step *= finer);
        self.importance += knob!("IMPV", 0.4) - knob!("IMPP", 0.2) * (1.0 - left).max(0.0);
        found.left
    }

    #[inline(always)]
    fn choose_envelope<S: Simd>(&mut self, simd: S, outlook: &Outlook, energies: &Lanes) {
        let (shape, len) = (self.shape, self.shape.subframe_len());
        let mut pieces = [[0.0; MAX_ORDER + 2 * RUN]; MAX_SUBFRAMES];
        self.remove_pitch(simd, &mut pieces);
        let (mut halves, mut above_noise) = ([Covariance::empty(simd); 2], 0.0);
        for (subframe, piece) in pieces[..shape.subframes].iter().enumerate() {
            halves[subframe * 2 / shape.subframes].add(piece, len, 1.0 / energies[subframe]);
            above_noise += energies[subframe]
                / (energies[subframe] + knob!("LFREE", 0.0153) * len as f32 * self.shaping.steps[subframe].powi(2));
        }
        halves[0].add_noise(knob!("LWN", 1.31e-06));
        halves[1].add_noise(knob!("LWN", 1.31e-06));
        // Even a residual that is not coded at all needs the right colour.
        let worth = len as f32 * (knob!("LW0", 0.0322) * shape.subframes as f32 + knob!("LW1", 0.561) * above_noise);
        let last =
            outlook.last_lsf.filter(|_| shape.subframes == MAX_SUBFRAMES && outlook.settings.effort().interpolates);
        let search = envelope::Search {
            simd,
            shape,
            halves: &halves,
            last,
            voiced: self.info.is_voiced(),
            worth: worth
                * (1.0 - knob!("LPUR", 0.7) * self.purity)
                * outlook.thrift
                * if outlook.active { 1.0 } else { knob!("LWP", 0.482) },
            // A filter that rings for long carries a wrong state far.
            least: if outlook.last_lsf.is_some() { knob!("LEAST", 0.0001) } else { 1e-2 },
        };
        (self.info.lsf, self.info.interpolation) = search.run();
        self.envelope = Envelope::new(&self.info, shape, last);
        for (subframe, piece) in pieces[..shape.subframes].iter().enumerate() {
            let weights = self.envelope.lpc[subframe / 2].map(|weight| f32::from(weight) / 4096.0);
            let mut residual = [0.0; RUN + 16];
            whiten(simd, piece, MAX_ORDER, &weights, &mut residual);
            self.residuals[subframe] = (dot(simd, &residual, &residual, len) / len as f32).sqrt();
        }
    }

    /// Writes each subframe with the 16 samples before it, less their long-term prediction.
    #[inline(always)]
    fn remove_pitch<S: Simd>(&self, simd: S, pieces: &mut [[f32; MAX_ORDER + 2 * RUN]; MAX_SUBFRAMES]) {
        let voicing = self.info.is_voiced().then(|| Voicing::new(&self.info.pitch, self.shape));
        for (subframe, piece) in pieces[..self.shape.subframes].iter_mut().enumerate() {
            let start = HISTORY + subframe * self.shape.subframe_len() - MAX_ORDER;
            let Some(voicing) = &voicing else {
                piece[..MAX_ORDER + RUN].copy_from_slice(&self.input[start..][..MAX_ORDER + RUN]);
                continue;
            };
            let lag = voicing.lags[subframe];
            let scale = if start + MAX_ORDER + self.shape.subframe_len() / 2 < HISTORY + lag {
                voicing.scale as f32 / 16384.0
            } else {
                1.0
            };
            let taps = voicing.taps[subframe].map(|tap| f32::from(tap) * (scale / 128.0));
            let source = if knob!("LSRC", 1.0) > 0.0 { &self.decoded } else { &self.input };
            for at in [0, MAX_ORDER] {
                subtract(simd, &self.input[start + at..], &source[start + at - lag - 2..], &taps, &mut piece[at..]);
            }
        }
    }
}

const _: () = assert!(MAX_FRAME == MAX_SUBFRAMES * RUN);
