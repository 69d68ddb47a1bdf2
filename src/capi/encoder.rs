//! `OpusEncoder`.

use std::ffi::{c_int, c_uchar};

use super::coding::{self, Encode};
use super::controls::control;
use super::handle::Handle;
use super::memory::{self, Setup, form, form_size, size_or_zero};
use super::values::Value;
use super::variadic::export_variadic;
use super::{opus_int16, opus_int32};
use crate::encoder::{Application, Encoder};
use crate::{Channels, Result, Sample, SampleRate};

/// The state of an encoder of one or two channels. It is plain bytes: it can be moved or copied with `memcpy`, and
/// needs no destroying if the memory is the caller's.
pub struct OpusEncoder;

/// The bytes of an encoder of 1 or 2 `channels`, or 0 for another count.
#[unsafe(no_mangle)]
pub extern "C" fn opus_encoder_get_size(channels: c_int) -> c_int {
    size_or_zero(Channels::from_int(channels).map(form_size::<Encoder>))
}

/// Allocates an encoder and sets it up as `opus_encoder_init` does.
///
/// On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or the error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_encoder_create(
    Fs: opus_int32,
    channels: c_int,
    application: c_int,
    error: *mut c_int,
) -> *mut OpusEncoder {
    // SAFETY: the caller's contract.
    unsafe { memory::create(error, || EncoderSetup::new(Fs, channels, application)) }
}

/// Sets up an encoder in `opus_encoder_get_size(channels)` bytes, aligned as a pointer.
///
/// `Fs` is the input's rate: 8000, 12000, 16000, 24000 or 48000 Hz. `channels` is 1 or 2, and `application` an
/// `OPUS_APPLICATION_*`. Returns `OPUS_OK` or `OPUS_BAD_ARG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_encoder_init(
    st: *mut OpusEncoder,
    Fs: opus_int32,
    channels: c_int,
    application: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { memory::init(st, || EncoderSetup::new(Fs, channels, application)) }
}

/// Codes `frame_size` interleaved samples a channel into one packet at `data`.
///
/// They must last 2.5, 5, 10, 20, 40, 60, 80, 100 or 120 ms. `max_data_bytes` is the room at `data`, and the packet is
/// made to fit it; 4000 never gets in the way of a 60 ms packet. Returns the packet's length or an error code. With
/// DTX, a packet of at most 2 bytes need not be sent. Bytes of the room behind the packet may change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_encode(
    st: *mut OpusEncoder,
    pcm: *const opus_int16,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st, (pcm, frame_size), (data, max_data_bytes)) }
}

/// Like `opus_encode`, from 24-bit samples in the low bits of each `opus_int32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_encode24(
    st: *mut OpusEncoder,
    pcm: *const opus_int32,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st, (pcm, frame_size), (data, max_data_bytes)) }
}

/// Like `opus_encode`, from floats with full scale at 1.0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_encode_float(
    st: *mut OpusEncoder,
    pcm: *const f32,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st, (pcm, frame_size), (data, max_data_bytes)) }
}

/// Frees what `opus_encoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_encoder_destroy(st: *mut OpusEncoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(st) }
}

unsafe extern "C" {
    /// Changes or reads a setting, as in `opus_encoder_ctl(st, OPUS_SET_BITRATE(64000))`. The requests are in
    /// `opus_defines.h`. Returns `OPUS_OK`, `OPUS_BAD_ARG` or `OPUS_UNIMPLEMENTED`.
    pub fn opus_encoder_ctl(st: *mut OpusEncoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_encoder_ctl(OpusEncoder) => control::<OpusEncoder>);

struct EncoderSetup {
    rate: SampleRate,
    channels: Channels,
    application: Application,
}

impl EncoderSetup {
    #[inline(never)]
    fn new(rate: c_int, channels: c_int, application: c_int) -> Result<Self> {
        Ok(Self {
            rate: Value::from_int(rate)?,
            channels: Value::from_int(channels)?,
            application: Value::from_int(application)?,
        })
    }
}

impl Setup for EncoderSetup {
    type State = OpusEncoder;

    fn size(&self) -> usize {
        form_size::<Encoder>(self.channels)
    }

    unsafe fn fill(self, state: *mut OpusEncoder) -> Result<()> {
        // SAFETY: the memory has the size of that form, and zero bytes are a value of it.
        unsafe { form::<Encoder>(state.cast(), self.channels) }?.init(self.rate, self.application);
        Ok(())
    }
}

impl Handle for OpusEncoder {
    type Target<'a> = &'a mut Encoder;

    unsafe fn open<'a>(handle: *mut Self) -> Result<&'a mut Encoder> {
        // SAFETY: both forms start with the mono one, which says which of them this is.
        unsafe { form(handle.cast(), form::<Encoder>(handle.cast(), Channels::Mono)?.channels()) }
    }

    fn reset(encoder: &mut Encoder) {
        encoder.reset();
    }
}

impl Encode for &mut Encoder {
    #[inline(never)]
    fn input_len(&self, offered: usize) -> Result<usize> {
        let duration = self.frame_duration_for(offered)?;
        Ok(duration.samples(self.sample_rate()) * self.channels().count())
    }

    fn encode_exactly<S: Sample>(&mut self, pcm: &[S], packet: &mut [u8]) -> Result<usize> {
        self.encode(pcm, packet)
    }
}
