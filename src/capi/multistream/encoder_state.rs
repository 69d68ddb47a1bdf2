//! The state behind `OpusMSEncoder` and `OpusProjectionEncoder`, and its requests.

use std::ffi::c_int;

use super::block::Block;
use crate::capi::coding::Encode;
use crate::capi::constants::OPUS_FRAMESIZE_ARG;
use crate::capi::controls::Controls;
use crate::capi::encoder::OpusEncoder;
use crate::capi::handle::Handle;
use crate::capi::memory::Setup;
use crate::capi::own_requests::FERROPUS_SET_FORCE_MODE_REQUEST;
use crate::capi::pointers::{state_mut, state_ref};
use crate::capi::projection_requests::*;
use crate::capi::requests::*;
use crate::capi::values::{Value, optional};
use crate::encoder::{Application, Encoder};
use crate::multistream::{Blueprint, Demixing, EncoderHead, EncoderParts};
use crate::{Error, FrameDuration, Result, Sample, SampleRate};

/// The requests that go to every stream.
const SHARED_SETTINGS: [c_int; 15] = [
    OPUS_SET_APPLICATION_REQUEST,
    OPUS_SET_MAX_BANDWIDTH_REQUEST,
    OPUS_SET_VBR_REQUEST,
    OPUS_SET_BANDWIDTH_REQUEST,
    OPUS_SET_COMPLEXITY_REQUEST,
    OPUS_SET_INBAND_FEC_REQUEST,
    OPUS_SET_PACKET_LOSS_PERC_REQUEST,
    OPUS_SET_DTX_REQUEST,
    OPUS_SET_VBR_CONSTRAINT_REQUEST,
    OPUS_SET_FORCE_CHANNELS_REQUEST,
    OPUS_SET_SIGNAL_REQUEST,
    OPUS_SET_LSB_DEPTH_REQUEST,
    OPUS_SET_PREDICTION_DISABLED_REQUEST,
    OPUS_SET_PHASE_INVERSION_DISABLED_REQUEST,
    FERROPUS_SET_FORCE_MODE_REQUEST,
];

/// The start of the block.
pub struct EncoderState {
    head: EncoderHead,
    /// As it was given: libopus takes any number here, and refuses a bad one only when it encodes.
    frame_duration: c_int,
}

/// A state that is being used.
pub struct OpenEncoder<'a> {
    pub parts: EncoderParts<'a>,
    pub frame_duration: &'a mut c_int,
}

pub struct EncoderSetup {
    blueprint: Blueprint,
    rate: SampleRate,
    application: Application,
}

impl EncoderSetup {
    #[inline(never)]
    pub fn new(blueprint: Blueprint, rate: c_int, application: c_int) -> Result<Self> {
        Ok(Self { blueprint, rate: Value::from_int(rate)?, application: Value::from_int(application)? })
    }

    pub fn size_for(blueprint: &Blueprint) -> usize {
        Block::<EncoderState, Encoder>::of(&blueprint.layout).end()
    }
}

impl Setup for EncoderSetup {
    type State = EncoderState;

    fn size(&self) -> usize {
        Self::size_for(&self.blueprint)
    }

    unsafe fn fill(self, state: *mut EncoderState) -> Result<()> {
        // SAFETY: zero bytes are a value of the head and of each coder, and the layout says how many of those follow.
        let mut encoder = unsafe {
            state_mut(state)?.head.layout = self.blueprint.layout.clone();
            EncoderState::open(state)?
        };
        *encoder.frame_duration = OPUS_FRAMESIZE_ARG;
        encoder.parts.init(self.blueprint, self.rate, self.application)
    }
}

impl Handle for EncoderState {
    type Target<'a> = OpenEncoder<'a>;

    #[inline(never)]
    unsafe fn open<'a>(state: *mut Self) -> Result<OpenEncoder<'a>> {
        // SAFETY: the state has been set up, so the coders lie after the head, where its layout says.
        unsafe {
            let Self { head, frame_duration } = state_mut(state)?;
            let streams = Block::of(&head.layout).streams(state);
            Ok(OpenEncoder { parts: EncoderParts { head, streams }, frame_duration })
        }
    }

    fn reset(mut encoder: OpenEncoder) {
        encoder.parts.reset();
    }
}

impl Encode for OpenEncoder<'_> {
    #[inline(never)]
    fn input_len(&self, offered: usize) -> Result<usize> {
        optional::<FrameDuration>(*self.frame_duration, OPUS_FRAMESIZE_ARG)?;
        let first = self.parts.streams.first();
        let duration = first.frame_duration_for(offered)?;
        Ok(duration.samples(first.sample_rate()) * self.parts.head.layout.channels())
    }

    fn encode_exactly<S: Sample>(&mut self, pcm: &[S], packet: &mut [u8]) -> Result<usize> {
        let samples = pcm.len() / self.parts.head.layout.channels();
        let duration = self.parts.streams.first().frame_duration_for(samples)?;
        self.parts.encode(pcm, duration, packet)
    }
}

impl Controls for OpenEncoder<'_> {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        match request {
            OPUS_RESET_STATE => self.parts.reset(),
            OPUS_SET_BITRATE_REQUEST => self.parts.head.set_bitrate(Value::from_int(value)?)?,
            OPUS_SET_EXPERT_FRAME_DURATION_REQUEST => {
                *self.frame_duration = value;
                let duration = optional(value, OPUS_FRAMESIZE_ARG).unwrap_or(None);
                self.parts.streams.iter_mut().for_each(|stream| stream.set_frame_duration(duration));
            }
            _ if SHARED_SETTINGS.contains(&request) => {
                self.parts.streams.iter_mut().try_for_each(|stream| stream.set(request, value))?;
            }
            _ => return Err(Error::Unimplemented),
        }
        Ok(())
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        let has_matrix = self.parts.head.demixing_bytes().is_some();
        match request {
            OPUS_GET_BITRATE_REQUEST => {
                let stream_bitrates = self.parts.streams.iter_mut().map(|stream| stream.bitrate());
                Ok(self.parts.head.bitrate(stream_bitrates) as c_int)
            }
            OPUS_GET_EXPERT_FRAME_DURATION_REQUEST => Ok(*self.frame_duration),
            OPUS_GET_FINAL_RANGE_REQUEST => {
                self.parts.streams.iter_mut().try_fold(0, |all, stream| Ok(all ^ stream.get(request)?))
            }
            OPUS_PROJECTION_GET_DEMIXING_MATRIX_GAIN_REQUEST if has_matrix => Ok(Demixing::GAIN.into()),
            OPUS_PROJECTION_GET_DEMIXING_MATRIX_SIZE_REQUEST if has_matrix => {
                Ok(self.parts.head.layout.matrix_len() as c_int)
            }
            // libopus has these only for single streams.
            OPUS_GET_MAX_BANDWIDTH_REQUEST | OPUS_GET_IN_DTX_REQUEST | OPUS_GET_DRED_DURATION_REQUEST => {
                Err(Error::Unimplemented)
            }
            _ => self.parts.streams.first_mut().get(request),
        }
    }
}

/// # Safety
/// The caller's contract.
pub unsafe fn encoder_of_stream(state: *mut EncoderState, stream: c_int) -> Result<*mut OpusEncoder> {
    // SAFETY: as required above.
    let layout = &unsafe { state_ref(state) }?.head.layout;
    Block::<_, Encoder>::of(layout).stream(state, stream)
}
