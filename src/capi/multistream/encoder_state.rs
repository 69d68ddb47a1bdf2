//! The state behind `OpusMSEncoder` and `OpusProjectionEncoder`, and its requests.

use std::ffi::c_int;
use std::marker::PhantomData;

use super::block::Block;
use super::encoder::{OPUS_MULTISTREAM_GET_ENCODER_STATE_REQUEST, OpusMSEncoder};
use crate::capi::boundary::object;
use crate::capi::coding::{Encode, Handle};
use crate::capi::constants::OPUS_FRAMESIZE_ARG;
use crate::capi::controls::{Controls, control_handle};
use crate::capi::encoder::OpusEncoder;
use crate::capi::fixed_arity::FERROPUS_SET_FORCE_MODE_REQUEST;
use crate::capi::memory::Setup;
use crate::capi::projection::*;
use crate::capi::requests::*;
use crate::capi::values::{Value, optional};
use crate::capi::variadic::Argument;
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

/// A C type that names this state.
pub trait EncoderHandle {}
impl EncoderHandle for OpusMSEncoder {}
impl EncoderHandle for OpusProjectionEncoder {}

pub struct EncoderSetup<H> {
    blueprint: Blueprint,
    rate: SampleRate,
    application: Application,
    handle: PhantomData<H>,
}

impl<H> EncoderSetup<H> {
    #[inline(never)]
    pub fn new(blueprint: Blueprint, rate: c_int, application: c_int) -> Result<Self> {
        Ok(Self {
            blueprint,
            rate: Value::from_int(rate)?,
            application: Value::from_int(application)?,
            handle: PhantomData,
        })
    }

    pub fn size_for(blueprint: &Blueprint) -> usize {
        Block::<EncoderState, Encoder>::of(&blueprint.layout).end()
    }
}

impl<H: EncoderHandle> Setup for EncoderSetup<H> {
    type State = H;

    fn size(&self) -> usize {
        Self::size_for(&self.blueprint)
    }

    unsafe fn fill(self, state: *mut H) -> Result<()> {
        // SAFETY: zero bytes are a value of the head and of each coder, and the layout says how many of those follow.
        let mut encoder = unsafe {
            object(state.cast::<EncoderState>())?.head.layout = self.blueprint.layout.clone();
            open(state.cast())?
        };
        *encoder.frame_duration = OPUS_FRAMESIZE_ARG;
        encoder.parts.init(self.blueprint, self.rate, self.application)
    }
}

/// # Safety
/// As for [`Handle::open`].
#[inline(never)]
unsafe fn open<'a>(state: *mut EncoderState) -> Result<OpenEncoder<'a>> {
    // SAFETY: as required above; the coders lie after the head, where its layout says.
    unsafe {
        let EncoderState { head, frame_duration } = object(state)?;
        let streams = Block::of(&head.layout).streams(state);
        Ok(OpenEncoder { parts: EncoderParts { head, streams }, frame_duration })
    }
}

macro_rules! impl_handle {
    ($($handle:ty),+) => {$(
        impl Handle for $handle {
            type Target<'a> = OpenEncoder<'a>;

            unsafe fn open<'a>(handle: *mut Self) -> Result<OpenEncoder<'a>> {
                // SAFETY: the requirements are the same.
                unsafe { open(handle.cast()) }
            }
        }
    )+};
}
impl_handle!(OpusMSEncoder, OpusProjectionEncoder);

impl Encode for OpenEncoder<'_> {
    fn format(&self) -> (SampleRate, usize) {
        (self.parts.streams.first().sample_rate(), self.parts.head.layout.channels())
    }

    #[inline(never)]
    fn duration(&self, offered: usize) -> Result<FrameDuration> {
        optional::<FrameDuration>(*self.frame_duration, OPUS_FRAMESIZE_ARG)?;
        self.parts.streams.first().frame_duration_for(offered)
    }

    fn encode_exactly<S: Sample>(&mut self, pcm: &[S], duration: FrameDuration, packet: &mut [u8]) -> Result<usize> {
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
                Ok(self.parts.head.bitrate(self.parts.streams.iter_mut().map(|stream| stream.bitrate())) as c_int)
            }
            OPUS_GET_EXPERT_FRAME_DURATION_REQUEST => Ok(*self.frame_duration),
            OPUS_GET_FINAL_RANGE_REQUEST => {
                self.parts.streams.iter_mut().try_fold(0, |all, stream| Ok(all ^ stream.get(request)?))
            }
            OPUS_PROJECTION_GET_DEMIXING_MATRIX_GAIN_REQUEST if has_matrix => Ok(Demixing::GAIN.into()),
            OPUS_PROJECTION_GET_DEMIXING_MATRIX_SIZE_REQUEST if has_matrix => {
                Ok(self.parts.head.layout.matrix_len() as c_int)
            }
            // libopus has these two only for single streams.
            OPUS_GET_MAX_BANDWIDTH_REQUEST | OPUS_GET_IN_DTX_REQUEST => Err(Error::Unimplemented),
            _ => self.parts.streams.first_mut().get(request),
        }
    }
}

/// The body of the variadic function.
///
/// # Safety
/// The caller's contract, with the arguments that the request takes.
pub unsafe fn control_encoder<'a, H>(handle: *mut H, request: c_int, arguments: [Argument; 2]) -> Result<()>
where
    H: EncoderHandle + Handle<Target<'a> = OpenEncoder<'a>>,
{
    // SAFETY: as required above.
    unsafe {
        if request != OPUS_MULTISTREAM_GET_ENCODER_STATE_REQUEST {
            return control_handle(handle, request, arguments);
        }
        *object(arguments[1].pointer())? = encoder_of_stream(handle, arguments[0].int())?;
    }
    Ok(())
}

/// # Safety
/// The caller's contract.
pub unsafe fn encoder_of_stream(handle: *mut impl EncoderHandle, stream: c_int) -> Result<*mut OpusEncoder> {
    let state = handle.cast::<EncoderState>();
    // SAFETY: as required above.
    Block::<_, Encoder>::of(&unsafe { object(state) }?.head.layout).stream(state, stream)
}
