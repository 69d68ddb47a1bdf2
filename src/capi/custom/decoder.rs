//! `OpusCustomDecoder`.

use std::ffi::{c_int, c_uchar};

use super::{CoderSetup, OpusCustomMode};
use crate::capi::boundary::narrow;
use crate::capi::controls::{Controls, control};
use crate::capi::handle::{Handle, with_state};
use crate::capi::memory::{self, Setup, form, size_or_zero};
use crate::capi::output::PcmRoom;
use crate::capi::pointers::{apart_from, input};
use crate::capi::requests::*;
use crate::capi::values::Value;
use crate::capi::variadic::export_variadic;
use crate::capi::{opus_int16, opus_int32};
use crate::custom::Decoder;
use crate::decoder::MAX_COMPLEXITY;
use crate::{Channels, Error, Result, Sample};

/// The state of a decoder of a custom mode. It is plain bytes.
pub struct OpusCustomDecoder;

/// The bytes of a decoder of 1 or 2 `channels`, or 0 for bad arguments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decoder_get_size(mode: *const OpusCustomMode, channels: c_int) -> c_int {
    // SAFETY: the caller's contract.
    size_or_zero(unsafe { CoderSetup::<Decoder>::new(mode, channels) }.map(|setup| setup.bytes()))
}

/// Sets up a decoder in `opus_custom_decoder_get_size(mode, channels)` bytes, aligned as a pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decoder_init(
    st: *mut OpusCustomDecoder,
    mode: *const OpusCustomMode,
    channels: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { memory::init(st, || CoderSetup::<Decoder>::new(mode, channels)) }
}

/// Allocates a decoder and sets it up. On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or
/// the error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decoder_create(
    mode: *const OpusCustomMode,
    channels: c_int,
    error: *mut c_int,
) -> *mut OpusCustomDecoder {
    // SAFETY: the caller's contract.
    unsafe { memory::create(error, || CoderSetup::<Decoder>::new(mode, channels)) }
}

/// Frees what `opus_custom_decoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decoder_destroy(st: *mut OpusCustomDecoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(st) }
}

/// Decodes a packet to interleaved samples at `pcm`, which has room for `frame_size` a channel, and returns the
/// samples a channel or an error code. For a lost packet, pass NULL as `data` and its duration as `frame_size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decode(
    st: *mut OpusCustomDecoder,
    data: *const c_uchar,
    len: c_int,
    pcm: *mut opus_int16,
    frame_size: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { decode(st, (data, len), (pcm, frame_size)) }
}

/// Like `opus_custom_decode`, to 24-bit samples in the low bits of each `opus_int32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decode24(
    st: *mut OpusCustomDecoder,
    data: *const c_uchar,
    len: c_int,
    pcm: *mut opus_int32,
    frame_size: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { decode(st, (data, len), (pcm, frame_size)) }
}

/// Like `opus_custom_decode`, to floats with full scale at 1.0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decode_float(
    st: *mut OpusCustomDecoder,
    data: *const c_uchar,
    len: c_int,
    pcm: *mut f32,
    frame_size: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { decode(st, (data, len), (pcm, frame_size)) }
}

unsafe extern "C" {
    /// Sets or reads the complexity or phase inversion; reads the lookahead, pitch or final range; or resets.
    pub fn opus_custom_decoder_ctl(st: *mut OpusCustomDecoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_custom_decoder_ctl(OpusCustomDecoder) => control::<OpusCustomDecoder>);

/// # Safety
/// The caller's contract.
unsafe fn decode<S: Sample>(
    handle: *mut OpusCustomDecoder,
    (data, len): (*const c_uchar, c_int),
    (pcm, room): (*mut S, c_int),
) -> c_int {
    // SAFETY: as required above; the packet is copied if the output would overwrite it.
    unsafe {
        with_state(handle, |decoder| {
            let len = narrow(len)?;
            let room = narrow(room)?;
            let channels = decoder.channels().count();
            if data.is_null() || len == 0 {
                decoder.mode().lm_of(room)?;
                return decoder.conceal_to(&mut PcmRoom::new(pcm, room * channels)?);
            }
            let packet = input(data, len)?;
            let samples = decoder.samples_in(packet)?.min(room) * channels;
            let packet = apart_from(packet, pcm, samples)?;
            decoder.decode_to(&packet, &mut PcmRoom::new(pcm, samples)?)
        })
    }
}

impl Controls for Decoder {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        match request {
            OPUS_RESET_STATE => self.reset(),
            OPUS_SET_COMPLEXITY_REQUEST if value > MAX_COMPLEXITY.into() => return Err(Error::BadArgument),
            OPUS_SET_COMPLEXITY_REQUEST => self.complexity = narrow(value)?,
            OPUS_SET_PHASE_INVERSION_DISABLED_REQUEST => self.phase_inversion = !bool::from_int(value)?,
            _ => return Err(Error::Unimplemented),
        }
        Ok(())
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        Ok(match request {
            OPUS_GET_COMPLEXITY_REQUEST => self.complexity.into(),
            OPUS_GET_LOOKAHEAD_REQUEST => self.mode().lookahead() as c_int,
            OPUS_GET_PITCH_REQUEST => self.pitch_period() as c_int,
            OPUS_GET_PHASE_INVERSION_DISABLED_REQUEST => (!self.phase_inversion).into(),
            OPUS_GET_FINAL_RANGE_REQUEST => self.final_range() as c_int,
            _ => return Err(Error::Unimplemented),
        })
    }
}

impl Setup for CoderSetup<'_, Decoder> {
    type State = OpusCustomDecoder;

    fn size(&self) -> usize {
        self.bytes()
    }

    unsafe fn fill(self, state: *mut OpusCustomDecoder) -> Result<()> {
        // SAFETY: the memory has the size of that form, and zero bytes are a value of it.
        unsafe { form::<Decoder>(state.cast(), self.channels) }?.init(self.mode);
        Ok(())
    }
}

impl Handle for OpusCustomDecoder {
    type Target<'a> = &'a mut Decoder;

    unsafe fn open<'a>(handle: *mut Self) -> Result<&'a mut Decoder> {
        // SAFETY: both forms start with the mono one, which says which of them this is.
        unsafe { form(handle.cast(), form::<Decoder>(handle.cast(), Channels::Mono)?.channels()) }
    }

    fn reset(decoder: &mut Decoder) {
        decoder.reset();
    }
}
