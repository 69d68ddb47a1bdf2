//! The decoding of one channel, mid or side.

use bytemuck::Zeroable;

use super::assist::{Assist, Missing, Received};
use super::plc::Plc;
use super::pulses;
use super::swell_limiter::{Powers, SwellLimiter};
use super::synthesis::{Filters, Residual, Synthesis, excite};
use crate::range::RangeDecoder;
use crate::silk::MAX_FRAME;
use crate::silk::excitation::Pulses;
use crate::silk::layout::FrameShape;
use crate::silk::lsf::Lsf;
use crate::silk::parameters::{self, Envelope, LtpFilters};
use crate::silk::side_info::{Context, SideInfo};

/// One frame of one channel as the bitstream has it (RFC 6716 §4.2.7).
pub struct Frame {
    pub info: SideInfo,
    context: Context,
    pulses: Pulses,
    bits: u32,
}

impl Frame {
    /// `active` is the frame's VAD flag.
    pub fn read(bits: &mut RangeDecoder, shape: FrameShape, active: bool, context: Context) -> Self {
        let start = bits.tell();
        let mut frame = Self { info: SideInfo::zeroed(), context, pulses: [0; MAX_FRAME], bits: 0 };
        frame.info.code(bits, shape, active, context);
        pulses::read(bits, &frame.info, shape, &mut frame.pulses);
        frame.bits = bits.tell().abs_diff(start);
        frame
    }
}

/// What a channel carries from frame to frame.
#[derive(Clone, Zeroable)]
pub struct Channel {
    /// Whether a frame has been decoded since the last reset.
    started: bool,
    /// The level of the last gain, `previous_log_gain`.
    gain_level: u8,
    /// The NLSFs of the last decoded frame, which the next may interpolate from.
    lsf: Lsf,
    synthesis: Synthesis,
    plc: Plc,
    swell_limiter: SwellLimiter,
}

impl Channel {
    /// Reconstructs a frame (§4.2.7.9).
    pub fn decode(
        &mut self,
        frame: &Frame,
        shape: FrameShape,
        pcm: &mut [i16],
        (assist, channel): (&mut impl Assist, usize),
    ) {
        debug_assert_eq!(pcm.len(), shape.len());
        let info = &frame.info;
        let gains = parameters::gains(info, shape, frame.context, &mut self.gain_level);
        let mut envelope = Envelope::new(info, shape, self.started.then_some(&self.lsf));
        let voicing = info.is_voiced().then(|| LtpFilters::new(&info.pitch, shape));
        self.started = true;
        self.lsf = envelope.lsf;
        self.plc.soften_after_gap(&mut envelope);

        let mut excitation: Residual = Zeroable::zeroed();
        excite(info, &frame.pulses[..shape.len()], &mut excitation);
        let filters = Filters { gains: &gains, envelope: &envelope, voicing: voicing.as_ref() };
        self.synthesis.run(shape, &filters, &mut excitation);
        self.synthesis.finish(pcm);
        let power = self.synthesis.power(pcm.len());
        self.plc.observe(shape, info.kind, &filters, &excitation, power);

        let powers = Powers { output: power, gain: gain_power(&gains[..shape.subframes]) };
        if let Some(factor) = self.swell_limiter.limit(powers, shape.subframes) {
            self.synthesis.turn_down(factor, pcm);
        }
        assist.received(channel, &Received { rate: shape.rate, filters: &filters, bits: frame.bits }, pcm);
    }

    /// Makes up a frame that is missing (PLC).
    pub fn conceal(&mut self, shape: FrameShape, pcm: &mut [i16], (assist, channel): (&mut impl Assist, usize)) {
        // The next gain must not be held near one that is no longer the encoder's (§4.2.7.4).
        self.gain_level = 0;
        self.swell_limiter.begin_gap();
        if !self.started {
            return pcm.fill(0);
        }
        let past = *self.synthesis.history();
        let frame = Missing { rate: shape.rate, past: &past, interrupts_speech: self.plc.follows_speech() };
        self.plc.conceal(shape, &mut self.synthesis, pcm);
        if assist.missing(channel, &frame, pcm) {
            self.synthesis.replace_latest(pcm);
            self.plc.trust();
        }
    }

    /// The last pitch lag, or 0 without voicing.
    pub fn lag(&self) -> usize {
        self.plc.lag()
    }
}

/// The mean square of subframe gains.
fn gain_power(gains_q16: &[i32]) -> f32 {
    const ONE_Q16: f32 = 65536.0;
    gains_q16.iter().map(|&gain| (gain as f32 / ONE_Q16).powi(2)).sum::<f32>() / gains_q16.len() as f32
}
