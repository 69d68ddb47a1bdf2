//! Packet loss concealment (PLC, RFC 6716 §4.4), which also fills the pauses of discontinuous transmission (DTX).
//!
//! The last pitch cycle is repeated as it fades and falls, with noise for the part that was not periodic. Meanwhile
//! that noise and the spectral envelope drift to those of the background, so a long gap ends in comfort noise (CNG).

use bytemuck::Zeroable;

use super::cng::Background;
use super::fitted;
use super::synthesis::{Filters, Residual, Synthesis, residual_unit};
use crate::dsp::math::exp2;
use crate::dsp::simd::with_simd;
use crate::silk::excitation::next_seed;
use crate::silk::fixed::reciprocal;
use crate::silk::layout::FrameShape;
use crate::silk::lpc::{self, Lpc};
use crate::silk::lsf::{Lsf, interpolate};
use crate::silk::parameters::{Envelope, LtpFilters};
use crate::silk::side_info::SignalType;
use crate::silk::{HISTORY, MAX_FRAME, MAX_SUBFRAME};

/// Levels and powers that decay stop here: far under one 16-bit step, and far above the slow subnormal floats.
const DECAY_FLOOR: f32 = 1e-3;

/// What the last decoded frame leaves for concealment, and how far a gap has taken it.
#[derive(Clone, Zeroable)]
pub struct Plc {
    background: Background,
    /// The signal type of the last decoded frame.
    kind: SignalType,
    is_trusted: bool,
    lsf: Lsf,
    lpc: Lpc,
    /// The pitch lag in samples, plus a half so that truncation rounds it. 0 without voicing.
    lag: f32,
    /// The largest gain of the LTP filters over the last pitch cycle.
    ltp_gain: f32,
    /// The RMS of the noise to excite with, in 16-bit steps.
    noise: f32,
    /// The RMS at which that noise settles.
    resting_noise: f32,
    /// The most mean square for the next frame, unless the background has more.
    ceiling: f32,
    /// The length of the gap so far.
    lost_ms: f32,
    /// The state of the noise generator.
    seed: i32,
}

impl Plc {
    /// The pitch lag in samples, or 0 without voicing.
    pub fn lag(&self) -> usize {
        self.lag as usize
    }

    /// Whether the last frame was decoded, and may have been speech.
    pub fn follows_speech(&self) -> bool {
        self.lost_ms == 0.0 && !self.background.is_in_sure_pause()
    }

    /// Notes that the last concealment has been replaced by one that the next frame can trust.
    pub fn trust(&mut self) {
        self.is_trusted = true;
    }

    /// Widens the resonances of the first frame after a gap: the filter's state is wrong, and they would ring with it.
    pub fn soften_after_gap(&self, envelope: &mut Envelope) {
        if self.lost_ms > 0.0 && self.kind != SignalType::Inactive && !self.is_trusted {
            envelope.lpc.iter_mut().for_each(|lpc| expand_bandwidth(lpc, fitted::RECOVERY_CHIRP));
        }
    }

    /// Learns from a decoded frame, whose audio has the mean square `output_power`.
    pub fn observe(
        &mut self,
        shape: FrameShape,
        kind: SignalType,
        filters: &Filters,
        residual: &Residual,
        output_power: f32,
    ) {
        debug_assert_eq!(kind == SignalType::Voiced, filters.voicing.is_some());
        self.kind = kind;
        self.lsf = filters.envelope.lsf;
        self.lpc = filters.envelope.lpc[1];
        self.lost_ms = 0.0;
        if let Some(voicing) = filters.voicing {
            self.lag = voicing.lags[shape.subframes - 1] as f32 + 0.5;
            self.ltp_gain = last_cycle_ltp_gain(voicing, shape);
        } else {
            self.lag = 0.0;
            self.ltp_gain = 0.0;
        }
        if kind == SignalType::Inactive {
            let subframes = residual[..shape.len()].chunks(shape.subframe_len()).zip(filters.gains);
            let powers = subframes.map(|(residual, &gain)| mean_square(residual) * residual_unit(gain).powi(2));
            let level = (powers.sum::<f32>() / shape.subframes as f32).sqrt();
            self.background.learn(&self.lsf, level, output_power);
        } else {
            self.background.end_pause();
        }
    }

    /// Makes up to 20 ms of audio. A frame must have been decoded before.
    pub fn conceal(&mut self, shape: FrameShape, synthesis: &mut Synthesis, pcm: &mut [i16]) {
        debug_assert!(self.lag() == 0 || shape.lags().contains(&self.lag()));
        self.is_trusted = false;
        let order = shape.codebook().order;
        let subframe = shape.subframe_len();
        let unit = residual_unit(synthesis.gain());
        if self.background.is_known && (self.is_late() || self.kind == SignalType::Inactive) {
            self.lsf = interpolate(&self.lsf, &self.background.lsf, fitted::DRIFT_QUARTERS);
            self.lpc = lpc::from_lsf(&self.lsf, order);
        }
        expand_bandwidth(&mut self.lpc, fitted::GAP_CHIRP);

        // The residual in Q14: first its past, as far as it is needed.
        let mut residual = [0; HISTORY + MAX_FRAME];
        let past = &mut residual[HISTORY - self.lag().max(2 * subframe)..HISTORY];
        // The inverse of the Q16 gain in Q30, of which `whiten` takes 16 bits off.
        with_simd!(Narrow; _ => synthesis.whiten(&self.lpc, HISTORY, reciprocal(synthesis.gain(), 16 + 30), past));
        if self.lost_ms == 0.0 {
            self.noise = self.first_noise(past, subframe) * unit;
            let latest = mean_square(&past[past.len() - subframe..]).sqrt() * unit;
            self.resting_noise = self.background.level.min(fitted::MAX_RESTING_NOISE * latest);
            self.ceiling = fitted::CEILING_HEADROOM * synthesis.power(past.len());
        }

        let mut at = 0;
        for len in pcm.chunks(subframe.min(MAX_SUBFRAME)).map(<[i16]>::len) {
            let lag = self.lag();
            let cycle_gain = self.cycle_gain(shape);
            // Uniform noise has an RMS of its peak over √3, and the seed has a peak of 2³¹.
            let noise_gain = self.noise / unit * 3f32.sqrt() / 2f32.powi(31);
            for at in HISTORY + at..HISTORY + at + len {
                self.seed = next_seed(self.seed);
                residual[at] = (residual[at - lag] as f32 * cycle_gain + self.seed as f32 * noise_gain) as i32;
            }
            with_simd!(Narrow; simd => {
                synthesis.lpc_synthesis(simd, &self.lpc, order, &residual[HISTORY + at..][..len], at);
            });
            self.advance(len as f32 / shape.rate.khz() as f32, cycle_gain, shape);
            at += len;
        }
        synthesis.finish(pcm);
        self.keep_under_ceiling(shape, synthesis, pcm);
    }

    /// Turns down a concealed frame that is too loud, and lowers the ceiling for the next.
    fn keep_under_ceiling(&mut self, shape: FrameShape, synthesis: &mut Synthesis, pcm: &mut [i16]) {
        let ceiling = self.ceiling.max(fitted::BACKGROUND_HEADROOM * self.background.power);
        let power = synthesis.power(pcm.len());
        if power > ceiling {
            synthesis.turn_down((ceiling / power).sqrt(), pcm);
        }
        let whole_ms = (pcm.len() / shape.rate.khz()) as f32;
        let half_life = fitted::CEILING_HALF_LIFE_MS[usize::from(self.lost_ms >= fitted::LONG_GAP_MS)];
        self.ceiling = (self.ceiling * exp2(-whole_ms / half_life)).max(DECAY_FLOOR);
    }

    /// Whether the early part of the gap is over.
    fn is_late(&self) -> bool {
        self.lost_ms >= fitted::EARLY_GAP_MS
    }

    /// The index into the pairs of constants for the early part of a gap and for the rest.
    fn stage(&self) -> usize {
        usize::from(self.is_late())
    }

    /// Goes `ms` further into the gap, in which each pitch cycle kept `cycle_gain` of the one before.
    fn advance(&mut self, ms: f32, cycle_gain: f32, shape: FrameShape) {
        debug_assert!((0.0..1.0).contains(&cycle_gain), "the repeated cycles must die away");
        let continues_speech = !self.is_late() && self.kind != SignalType::Inactive;
        let kept = exp2(-ms / fitted::NOISE_HALF_LIFE_MS[self.stage()]);
        if !self.background.is_sure && self.lost_ms >= fitted::GUESS_FADE_MS {
            self.resting_noise = (self.resting_noise * kept).max(DECAY_FLOOR);
        }
        // The cycles repeat the noise too, which must not make the background louder.
        let rest = if continues_speech { 0.0 } else { self.resting_noise * (1.0 - cycle_gain * cycle_gain).sqrt() };
        self.noise = (rest + (self.noise - rest) * kept).max(DECAY_FLOOR);
        let growth = 1.0 + fitted::LAG_GROWTH_PER_MS[self.stage()] * ms;
        self.lag = (self.lag * growth).min(*shape.lags().end() as f32);
        self.lost_ms += ms;
    }

    /// The RMS of what the pitch does not explain in the `past` residual.
    fn first_noise(&self, past: &[i32], subframe: usize) -> f32 {
        if self.kind == SignalType::Voiced {
            let unpredicted = (1.0 - self.ltp_gain).clamp(fitted::MIN_UNPREDICTED, 1.0);
            return mean_square(past).sqrt() * fitted::VOICED_NOISE * unpredicted;
        }
        // The quieter of the last two subframes is the safer guide.
        debug_assert_eq!(past.len(), 2 * subframe);
        let [earlier, last] = [&past[..subframe], &past[subframe..]].map(|part| mean_square(part).sqrt());
        let quieter = earlier.min(last);
        if self.kind == SignalType::Inactive {
            return quieter;
        }
        (fitted::UNVOICED_NOISE * quieter).max(fitted::ONSET_NOISE * last)
    }

    /// What each pitch cycle keeps of the one before.
    fn cycle_gain(&self, shape: FrameShape) -> f32 {
        if self.kind != SignalType::Voiced || self.lost_ms > fitted::PITCH_END_MS {
            return 0.0;
        }
        let cycle_ms = self.lag / shape.rate.khz() as f32;
        let fade = exp2(-cycle_ms / fitted::PITCH_HALF_LIFE_MS[self.stage()]);
        self.ltp_gain.clamp(fitted::MIN_LTP_GAIN, fitted::MAX_LTP_GAIN) * fade
    }
}

/// The largest sum of LTP taps among the subframes that the last pitch cycle of a frame covers.
fn last_cycle_ltp_gain(voicing: &LtpFilters, shape: FrameShape) -> f32 {
    const ONE_Q7: f32 = 128.0;
    let last = shape.subframes - 1;
    let first = last.saturating_sub(voicing.lags[last] / shape.subframe_len());
    let gains_q7 = voicing.taps[first..=last].iter().map(|taps| taps.iter().map(|&tap| i32::from(tap)).sum::<i32>());
    gains_q7.max().unwrap_or(0) as f32 / ONE_Q7
}

fn mean_square(samples: &[i32]) -> f32 {
    (samples.iter().map(|&x| f64::from(x) * f64::from(x)).sum::<f64>() / samples.len() as f64) as f32
}

/// Widens the resonances by moving the poles towards the origin. Unlike that of §4.2.7.5.7, this need not be exact.
fn expand_bandwidth(lpc: &mut Lpc, chirp: f32) {
    let mut power = 1.0;
    for weight in lpc {
        power *= chirp;
        *weight = (f32::from(*weight) * power + 0.5f32.copysign(f32::from(*weight))) as i16;
    }
}
