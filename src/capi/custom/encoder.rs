//! `OpusCustomEncoder`.

use std::ffi::{c_int, c_uchar};
use std::ops::RangeInclusive;

use super::{CoderSetup, OpusCustomMode};
use crate::capi::boundary::narrow;
use crate::capi::coding::{self, Encode};
use crate::capi::constants::OPUS_BITRATE_MAX;
use crate::capi::controls::{Controls, control};
use crate::capi::handle::Handle;
use crate::capi::memory::{self, Setup, form, size_or_zero};
use crate::capi::requests::*;
use crate::capi::values::Value;
use crate::capi::variadic::export_variadic;
use crate::capi::{opus_int16, opus_int32};
use crate::custom::{Encoder, LOSS_PERCENTS, LSB_DEPTHS};
use crate::decoder::MAX_COMPLEXITY;
use crate::{Channels, Error, Result, Sample};

/// libopus refuses this many bit/s, and fewer.
const REFUSED_BITRATE: c_int = 500;
/// libopus takes a higher bitrate, in bit/s a channel, for this one.
const MAX_CHANNEL_BITRATE: c_int = 750_000;

/// The state of an encoder of a custom mode. It is plain bytes.
pub struct OpusCustomEncoder;

/// The bytes of an encoder of 1 or 2 `channels`, or 0 for bad arguments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encoder_get_size(mode: *const OpusCustomMode, channels: c_int) -> c_int {
    // SAFETY: the caller's contract.
    size_or_zero(unsafe { CoderSetup::<Encoder>::new(mode, channels) }.map(|setup| setup.bytes()))
}

/// Sets up an encoder in `opus_custom_encoder_get_size(mode, channels)` bytes, aligned as a pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encoder_init(
    st: *mut OpusCustomEncoder,
    mode: *const OpusCustomMode,
    channels: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { memory::init(st, || CoderSetup::<Encoder>::new(mode, channels)) }
}

/// Allocates an encoder and sets it up. On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or
/// the error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encoder_create(
    mode: *const OpusCustomMode,
    channels: c_int,
    error: *mut c_int,
) -> *mut OpusCustomEncoder {
    // SAFETY: the caller's contract.
    unsafe { memory::create(error, || CoderSetup::<Encoder>::new(mode, channels)) }
}

/// Frees what `opus_custom_encoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encoder_destroy(st: *mut OpusCustomEncoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(st) }
}

/// Codes `frame_size` interleaved samples a channel, and returns the bytes used or an error code. Until a bitrate
/// is set, a packet fills all of `maxCompressedBytes`, which is at least 2, up to 1276.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encode(
    st: *mut OpusCustomEncoder,
    pcm: *const opus_int16,
    frame_size: c_int,
    compressed: *mut c_uchar,
    maxCompressedBytes: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st, (pcm, frame_size), (compressed, maxCompressedBytes)) }
}

/// Like `opus_custom_encode`, from 24-bit samples in the low bits of each `opus_int32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encode24(
    st: *mut OpusCustomEncoder,
    pcm: *const opus_int32,
    frame_size: c_int,
    compressed: *mut c_uchar,
    maxCompressedBytes: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st, (pcm, frame_size), (compressed, maxCompressedBytes)) }
}

/// Like `opus_custom_encode`, from floats with full scale at 1.0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encode_float(
    st: *mut OpusCustomEncoder,
    pcm: *const f32,
    frame_size: c_int,
    compressed: *mut c_uchar,
    maxCompressedBytes: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st, (pcm, frame_size), (compressed, maxCompressedBytes)) }
}

unsafe extern "C" {
    /// Sets the bitrate, VBR and its constraint, complexity or expected loss; sets or reads the LSB depth or phase
    /// inversion; reads the final range; or resets.
    pub fn opus_custom_encoder_ctl(st: *mut OpusCustomEncoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_custom_encoder_ctl(OpusCustomEncoder) => control::<OpusCustomEncoder>);

impl Encode for &mut Encoder {
    fn input_len(&self, offered: usize) -> Result<usize> {
        self.mode().lm_of(offered)?;
        Ok(offered * self.channels().count())
    }

    fn encode_exactly<S: Sample>(&mut self, pcm: &[S], packet: &mut [u8]) -> Result<usize> {
        self.encode(pcm, packet)
    }
}

impl Controls for Encoder {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        let within = |range: RangeInclusive<u8>| {
            let value = narrow(value)?;
            if range.contains(&value) { Ok(value) } else { Err(Error::BadArgument) }
        };
        let max_bitrate = MAX_CHANNEL_BITRATE * self.channels().count() as c_int;
        match request {
            OPUS_RESET_STATE => self.reset(),
            OPUS_SET_BITRATE_REQUEST if value == OPUS_BITRATE_MAX => self.settings.bitrate = 0,
            OPUS_SET_BITRATE_REQUEST if value <= REFUSED_BITRATE => return Err(Error::BadArgument),
            OPUS_SET_BITRATE_REQUEST => self.settings.bitrate = narrow(value.min(max_bitrate))?,
            OPUS_SET_VBR_REQUEST => self.settings.vbr = value != 0,
            OPUS_SET_VBR_CONSTRAINT_REQUEST => self.settings.vbr_constrained = value != 0,
            OPUS_SET_COMPLEXITY_REQUEST => self.settings.complexity = within(0..=MAX_COMPLEXITY)?,
            OPUS_SET_PACKET_LOSS_PERC_REQUEST => self.settings.expected_loss = within(LOSS_PERCENTS)?,
            OPUS_SET_LSB_DEPTH_REQUEST => self.settings.lsb_depth = within(LSB_DEPTHS)?,
            OPUS_SET_PHASE_INVERSION_DISABLED_REQUEST => self.settings.phase_inversion = !bool::from_int(value)?,
            _ => return Err(Error::Unimplemented),
        }
        Ok(())
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        Ok(match request {
            OPUS_GET_LSB_DEPTH_REQUEST => self.settings.lsb_depth.into(),
            OPUS_GET_PHASE_INVERSION_DISABLED_REQUEST => (!self.settings.phase_inversion).into(),
            OPUS_GET_FINAL_RANGE_REQUEST => self.final_range() as c_int,
            _ => return Err(Error::Unimplemented),
        })
    }
}

impl Setup for CoderSetup<'_, Encoder> {
    type State = OpusCustomEncoder;

    fn size(&self) -> usize {
        self.bytes()
    }

    unsafe fn fill(self, state: *mut OpusCustomEncoder) -> Result<()> {
        // SAFETY: the memory has the size of that form, and zero bytes are a value of it.
        unsafe { form::<Encoder>(state.cast(), self.channels) }?.init(self.mode);
        Ok(())
    }
}

impl Handle for OpusCustomEncoder {
    type Target<'a> = &'a mut Encoder;

    unsafe fn open<'a>(handle: *mut Self) -> Result<&'a mut Encoder> {
        // SAFETY: both forms start with the mono one, which says which of them this is.
        unsafe { form(handle.cast(), form::<Encoder>(handle.cast(), Channels::Mono)?.channels()) }
    }

    fn reset(encoder: &mut Encoder) {
        encoder.reset();
    }
}
