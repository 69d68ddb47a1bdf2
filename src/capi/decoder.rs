//! `OpusDecoder`.

use std::ffi::{c_int, c_uchar};

use super::boundary::call;
use super::coding::{self, Decode};
use super::controls::control;
use super::handle::Handle;
use super::memory::{self, Setup, form, form_size, size_or_zero};
use super::packet::opus_packet_get_nb_samples;
use super::pointers::state_ref;
use super::values::Value;
use super::variadic::export_variadic;
use super::{opus_int16, opus_int32};
use crate::decoder::{Decoder, MonoDecoder, Operation};
use crate::dsp::sample::PcmOutput;
use crate::{Channels, Result, SampleRate, packet};

/// The state of a decoder to one or two channels. It is plain bytes, like an encoder's.
pub struct OpusDecoder;

/// The bytes of a decoder of 1 or 2 `channels`, or 0 for another count.
#[unsafe(no_mangle)]
pub extern "C" fn opus_decoder_get_size(channels: c_int) -> c_int {
    size_or_zero(Channels::from_int(channels).map(form_size::<Decoder>))
}

/// Allocates a decoder and sets it up as `opus_decoder_init` does.
///
/// On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or the error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_create(Fs: opus_int32, channels: c_int, error: *mut c_int) -> *mut OpusDecoder {
    // SAFETY: the caller's contract.
    unsafe { memory::create(error, || DecoderSetup::new(Fs, channels)) }
}

/// Sets up a decoder in `opus_decoder_get_size(channels)` bytes, aligned as a pointer.
///
/// `Fs` (8000, 12000, 16000, 24000 or 48000 Hz) and `channels` (1 or 2) describe the output, and need not be the
/// encoder's. Returns `OPUS_OK` or `OPUS_BAD_ARG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_init(st: *mut OpusDecoder, Fs: opus_int32, channels: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { memory::init(st, || DecoderSetup::new(Fs, channels)) }
}

/// Decodes a packet to interleaved samples at `pcm`, which has room for `frame_size` a channel; 120 ms holds any
/// packet. Returns the samples a channel, or an error code, after which the state is as it was.
///
/// For a lost packet, pass NULL as `data`; or pass the packet after it with `decode_fec` 1, which uses its repair data
/// if it has any, and then decode that packet as usual. Either way `frame_size` is the duration that is missing, a
/// multiple of 2.5 ms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decode(
    st: *mut OpusDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut opus_int16,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st, (data, len), (pcm, frame_size), decode_fec) }
}

/// Like `opus_decode`, to 24-bit samples in the low bits of each `opus_int32`. Peaks beyond full scale are not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decode24(
    st: *mut OpusDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut opus_int32,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st, (data, len), (pcm, frame_size), decode_fec) }
}

/// Like `opus_decode`, to floats with full scale at 1.0. Peaks beyond full scale are not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decode_float(
    st: *mut OpusDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut f32,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st, (data, len), (pcm, frame_size), decode_fec) }
}

unsafe extern "C" {
    /// Changes or reads a setting, as in `opus_decoder_ctl(st, OPUS_SET_GAIN(256))`. The requests are in
    /// `opus_defines.h`. Returns `OPUS_OK`, `OPUS_BAD_ARG` or `OPUS_UNIMPLEMENTED`.
    pub fn opus_decoder_ctl(st: *mut OpusDecoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_decoder_ctl(OpusDecoder) => control::<OpusDecoder>);

/// Frees what `opus_decoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_destroy(st: *mut OpusDecoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(st) }
}

/// Like `opus_packet_get_nb_samples`, at the decoder's rate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_get_nb_samples(
    dec: *const OpusDecoder,
    packet: *const c_uchar,
    len: opus_int32,
) -> c_int {
    call(|| {
        // SAFETY: the caller's contract; both forms start with the mono one.
        let decoder: &Decoder = unsafe { state_ref(dec.cast::<MonoDecoder>()) }?;
        // SAFETY: the caller's contract.
        Ok(unsafe { opus_packet_get_nb_samples(packet, len, decoder.sample_rate().to_int()) })
    })
}

struct DecoderSetup {
    rate: SampleRate,
    channels: Channels,
}

impl DecoderSetup {
    #[inline(never)]
    fn new(rate: c_int, channels: c_int) -> Result<Self> {
        Ok(Self { rate: Value::from_int(rate)?, channels: Value::from_int(channels)? })
    }
}

impl Setup for DecoderSetup {
    type State = OpusDecoder;

    fn size(&self) -> usize {
        form_size::<Decoder>(self.channels)
    }

    unsafe fn fill(self, state: *mut OpusDecoder) -> Result<()> {
        // SAFETY: the memory has the size of that form, and zero bytes are a value of it.
        unsafe { form::<Decoder>(state.cast(), self.channels) }?.init(self.rate);
        Ok(())
    }
}

impl Handle for OpusDecoder {
    type Target<'a> = &'a mut Decoder;

    unsafe fn open<'a>(handle: *mut Self) -> Result<&'a mut Decoder> {
        // SAFETY: both forms start with the mono one, which says which of them this is.
        unsafe { form(handle.cast(), form::<Decoder>(handle.cast(), Channels::Mono)?.channels()) }
    }

    fn reset(decoder: &mut Decoder) {
        decoder.reset();
    }
}

impl Decode for &mut Decoder {
    fn channel_count(&self) -> usize {
        self.channels().count()
    }

    #[inline(never)]
    fn output_len(&self, operation: Operation, room: usize) -> Result<usize> {
        match operation {
            Operation::Decode(packet) => Ok(packet::sample_count(packet, self.sample_rate())?.min(room)),
            Operation::Fec(_) | Operation::Plc => Ok(room),
        }
    }

    fn decode_exactly(&mut self, operation: Operation, pcm: &mut impl PcmOutput) -> Result<usize> {
        self.write(operation, pcm)
    }
}
