//! What the encoder remembers of one channel, mid or side. That includes the decoder's exact state.

use bytemuck::Zeroable;

use super::activity::Activity;
use super::coded::Coded;
use super::masking::{Masking, RESTORER_REACH, Target, restorer};
use super::plan::Plan;
use super::signal::{RUN, subtract};
use super::spectrum::{self, Bands};
use crate::dsp::simd::with_simd;
use crate::silk::decoder::synthesis::{Filters, Residual, Synthesis, excite};
use crate::silk::lsf::Lsf;
use crate::silk::parameters::{self, Envelope, Voicing};
use crate::silk::{HISTORY, MAX_FRAME, MAX_ORDER, MAX_SUBFRAME};
use fearless_simd::Simd;

#[derive(Zeroable)]
pub struct Channel {
    /// The input before the next frame.
    past: [f32; MAX_SUBFRAME],
    /// What the decoder was meant to make of it.
    aimed_at: [f32; HISTORY],
    activity: Activity,
    masking: Masking,
    pub decoder: Mirror,
}

/// The decoder's side of a channel.
#[derive(Zeroable)]
pub struct Mirror {
    synthesis: Synthesis,
    lsf: Lsf,
    /// Whether the decoder is sure to have `lsf`.
    pub knows_lsf: bool,
    pub gain_level: u8,
    voiced: bool,
    lag: i16,
}

/// A frame as the ear takes it.
pub struct Heard {
    pub power: Bands,
    pub noise: Bands,
    pub activity: f32,
    /// log₂ of its level over that of the louder speech around it.
    pub prominence: f32,
    /// And over that of the frame before.
    pub rise: f32,
}

impl Channel {
    /// Starts the side afresh after frames without it, as the decoder does.
    pub fn resume(&mut self) {
        bytemuck::write_zeroes(&mut self.decoder);
        self.aimed_at.fill(0.0);
    }

    /// Takes in the frame that `plan` has been given, and puts the past in front of it.
    pub fn listen(&mut self, plan: &mut Plan, target: Target) -> Heard {
        let (shape, input) = (plan.shape, &mut plan.input);
        input[HISTORY - MAX_SUBFRAME..HISTORY].copy_from_slice(&self.past);
        self.past.copy_from_slice(&input[HISTORY + shape.len() - MAX_SUBFRAME..][..MAX_SUBFRAME]);
        with_simd!(Narrow; simd => {
            let power = spectrum::measure(simd, input, shape);
                    let activity = self.activity.step(&power, shape.subframes);
                    let before = self.masking.prominence;
        let noise = self.masking.allowed_noise(simd, &power, shape, target, activity);
            plan.purity = self.masking.purity;
        Heard { power, noise, activity, prominence: self.masking.prominence, rise: self.masking.prominence - before }
                })
    }

    /// Turns the input of `plan` into what the quantiser aims at.
    #[inline(always)]
    pub fn aim<S: Simd>(&mut self, simd: S, plan: &mut Plan, heard: &Heard) {
        let (weights, len) = (restorer(simd, &heard.power, &heard.noise), plan.shape.len());
        for at in (HISTORY..HISTORY + len).step_by(RUN) {
            subtract(simd, &plan.input[at..], &plan.input[at - RESTORER_REACH..], &weights, &mut plan.decoded[at..]);
        }
        plan.input[..HISTORY].copy_from_slice(&self.aimed_at);
        plan.input[HISTORY..HISTORY + len].copy_from_slice(&plan.decoded[HISTORY..HISTORY + len]);
        if self.decoder.synthesis.gain() == 0 {
            // The decoder starts from silence, and a step would be dear. A redundant frame covers these 2.5 ms.
            let fade = plan.shape.subframe_len() / 2;
            plan.input[HISTORY..][..fade].iter_mut().zip(0..).for_each(|(x, at)| *x *= at as f32 / fade as f32);
        }
        self.aimed_at.copy_from_slice(&plan.input[len..][..HISTORY]);
    }
}

impl Mirror {
    pub fn last_lsf(&self) -> Option<&Lsf> {
        self.knows_lsf.then_some(&self.lsf)
    }

    pub fn last_lag(&self) -> Option<i16> {
        self.voiced.then_some(self.lag)
    }

    /// Tells `plan` what has been decoded.
    #[inline(always)]
    pub fn recall(&self, plan: &mut Plan) {
        let (past, frame) = plan.decoded.split_at_mut(HISTORY);
        past.iter_mut().zip(self.synthesis.history()).for_each(|(float, &sample)| *float = sample.into());
        // Beyond full scale the output is clipped, but the filter goes on from the true values.
        past[HISTORY - MAX_ORDER..].copy_from_slice(&self.synthesis.latest());
        frame.copy_from_slice(&plan.input[HISTORY..]);
    }

    /// Decodes the frame that was sent for `plan`.
    pub fn follow(&mut self, plan: &Plan, coded: &Coded) {
        let (shape, info) = (plan.shape, &coded.info);
        let gains = parameters::gains(info, shape, plan.context, &mut self.gain_level);
        let as_planned = info.lsf == plan.info.lsf && info.interpolation == plan.info.interpolation;
        let envelope = if as_planned { plan.envelope } else { Envelope::new(info, shape, None) };
        let voicing = info.is_voiced().then(|| Voicing::new(&info.pitch, shape));
        (self.lsf, self.knows_lsf, self.voiced, self.lag) = (envelope.lsf, true, info.is_voiced(), info.pitch.lag);

        let mut excitation: Residual = Zeroable::zeroed();
        excite(info, &coded.pulses[..shape.len()], &mut excitation);
        let filters = Filters { gains: &gains, envelope: &envelope, voicing: voicing.as_ref() };
        self.synthesis.run(shape, &filters, &mut excitation);
        self.synthesis.finish(&mut [0; MAX_FRAME][..shape.len()]);
    }
}
