//! `OpusMSEncoder`.

use std::ffi::{c_int, c_uchar};

use super::block::block_size;
use super::encoder_state::{EncoderSetup, EncoderState, encoder_of_stream};
use super::layout_from_c;
use crate::capi::boundary::{call, narrow};
use crate::capi::controls::control;
use crate::capi::memory::{self, size_or_zero};
use crate::capi::pointers::{store_all, store_required};
use crate::capi::variadic::{Argument, export_variadic};
use crate::capi::{coding, opus_int16, opus_int32};
use crate::encoder::Encoder;
use crate::multistream::{Blueprint, Family, Layout};
use crate::{Error, Result};

/// The state of an encoder of up to 255 channels. It is plain bytes, with the encoders of its streams inside it.
pub struct OpusMSEncoder;

/// With a stream's index and an `OpusEncoder **`: gives that stream's encoder, for settings of its own. An index
/// past the last stream gives `OPUS_BAD_ARG`.
pub const OPUS_MULTISTREAM_GET_ENCODER_STATE_REQUEST: c_int = 5120;

/// The bytes of an encoder of `streams` streams, of which the first `coupled_streams` are stereo; 0 if there is no such
/// encoder.
#[unsafe(no_mangle)]
pub extern "C" fn opus_multistream_encoder_get_size(streams: c_int, coupled_streams: c_int) -> opus_int32 {
    size_or_zero(block_size::<EncoderState, Encoder>(streams, coupled_streams))
}

/// The bytes of an encoder for `channels` channels of a mapping family; 0 if there is no such encoder.
#[unsafe(no_mangle)]
pub extern "C" fn opus_multistream_surround_encoder_get_size(channels: c_int, mapping_family: c_int) -> opus_int32 {
    size_or_zero(blueprint_of(channels, mapping_family).map(|blueprint| EncoderSetup::size_for(&blueprint)))
}

/// Allocates an encoder and sets it up as `opus_multistream_encoder_init` does.
///
/// On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or the error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encoder_create(
    Fs: opus_int32,
    channels: c_int,
    streams: c_int,
    coupled_streams: c_int,
    mapping: *const c_uchar,
    application: c_int,
    error: *mut c_int,
) -> *mut OpusMSEncoder {
    // SAFETY: the caller's contract.
    unsafe {
        memory::create(error, || {
            let layout = layout_from_c(channels, streams, coupled_streams, mapping)?;
            EncoderSetup::new(Blueprint::of_layout(layout)?, Fs, application)
        })
        .cast()
    }
}

/// Allocates an encoder and sets it up as `opus_multistream_surround_encoder_init` does.
///
/// On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or the error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_surround_encoder_create(
    Fs: opus_int32,
    channels: c_int,
    mapping_family: c_int,
    streams: *mut c_int,
    coupled_streams: *mut c_int,
    mapping: *mut c_uchar,
    application: c_int,
    error: *mut c_int,
) -> *mut OpusMSEncoder {
    // SAFETY: the caller's contract.
    unsafe {
        memory::create(error, || {
            let blueprint = blueprint_of(channels, mapping_family)?;
            report(&blueprint.layout, streams, coupled_streams, mapping)?;
            EncoderSetup::new(blueprint, Fs, application)
        })
        .cast()
    }
}

/// Sets up an encoder of unrelated channels in `opus_multistream_encoder_get_size` bytes, aligned as a pointer.
///
/// There are `streams` streams, of which the first `coupled_streams` are stereo, and their channels are numbered in
/// that order. `mapping` has an entry for each of the `channels`: the coded channel that it feeds, or 255 for none.
/// Every coded channel must be fed. `Fs` and `application` are as for `opus_encoder_init`. Returns `OPUS_OK` or
/// `OPUS_BAD_ARG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encoder_init(
    st: *mut OpusMSEncoder,
    Fs: opus_int32,
    channels: c_int,
    streams: c_int,
    coupled_streams: c_int,
    mapping: *const c_uchar,
    application: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        memory::init(st.cast(), || {
            let layout = layout_from_c(channels, streams, coupled_streams, mapping)?;
            EncoderSetup::new(Blueprint::of_layout(layout)?, Fs, application)
        })
    }
}

/// Sets up an encoder in `opus_multistream_surround_encoder_get_size` bytes, choosing the layout itself.
///
/// `mapping_family` is 0 (mono or stereo), 1 (up to 8 loudspeakers in Vorbis order), 2 (ambisonics) or 255 (unrelated
/// channels). `streams`, `coupled_streams` and the `channels` entries of `mapping` receive what the decoder needs.
/// Returns `OPUS_OK`, `OPUS_BAD_ARG`, or `OPUS_UNIMPLEMENTED` for another family or too many loudspeakers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_surround_encoder_init(
    st: *mut OpusMSEncoder,
    Fs: opus_int32,
    channels: c_int,
    mapping_family: c_int,
    streams: *mut c_int,
    coupled_streams: *mut c_int,
    mapping: *mut c_uchar,
    application: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        memory::init(st.cast(), || {
            let blueprint = blueprint_of(channels, mapping_family)?;
            report(&blueprint.layout, streams, coupled_streams, mapping)?;
            EncoderSetup::new(blueprint, Fs, application)
        })
    }
}

/// Like `opus_encode`, for all the channels. `OPUS_BUFFER_TOO_SMALL` means that `max_data_bytes` cannot hold even empty
/// streams: two bytes each, three at 100 ms, less one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encode(
    st: *mut OpusMSEncoder,
    pcm: *const opus_int16,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st.cast::<EncoderState>(), (pcm, frame_size), (data, max_data_bytes)) }
}

/// Like `opus_multistream_encode`, from 24-bit samples in the low bits of each `opus_int32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encode24(
    st: *mut OpusMSEncoder,
    pcm: *const opus_int32,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st.cast::<EncoderState>(), (pcm, frame_size), (data, max_data_bytes)) }
}

/// Like `opus_multistream_encode`, from floats with full scale at 1.0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encode_float(
    st: *mut OpusMSEncoder,
    pcm: *const f32,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st.cast::<EncoderState>(), (pcm, frame_size), (data, max_data_bytes)) }
}

/// Frees what `opus_multistream_encoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encoder_destroy(st: *mut OpusMSEncoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(st) }
}

unsafe extern "C" {
    /// Like `opus_encoder_ctl`. The bitrate is that of all the streams together; any other setting goes to each stream,
    /// and is read from the first.
    pub fn opus_multistream_encoder_ctl(st: *mut OpusMSEncoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_multistream_encoder_ctl(OpusMSEncoder) => control_encoder);

/// The body of the variadic function.
///
/// # Safety
/// The caller's contract, with the arguments that the request takes.
pub unsafe fn control_encoder(state: *mut EncoderState, request: c_int, arguments: [Argument; 2]) -> c_int {
    if request != OPUS_MULTISTREAM_GET_ENCODER_STATE_REQUEST {
        // SAFETY: as required above.
        return unsafe { control(state, request, arguments) };
    }
    let [stream, result] = arguments;
    // SAFETY: as required above.
    call(|| unsafe { store_required(result.pointer(), encoder_of_stream(state, stream.int())?) })
}

#[inline(never)]
fn blueprint_of(channels: c_int, family: c_int) -> Result<Blueprint> {
    let channels = narrow::<u8>(channels)?;
    if channels == 0 {
        return Err(Error::BadArgument);
    }
    match Family::from_number(narrow(family).or(Err(Error::Unimplemented))?)? {
        // It has functions of its own, which can return its matrix.
        Family::Projection => Err(Error::Unimplemented),
        family => Blueprint::of_family(family, channels.into()),
    }
}

/// # Safety
/// Each pointer is null or can be written, `mapping` for the layout's channels.
unsafe fn report(layout: &Layout, streams: *mut c_int, coupled: *mut c_int, mapping: *mut c_uchar) -> Result<()> {
    // SAFETY: as required above.
    unsafe {
        store_all(mapping, layout.mapping())?;
        report_streams(layout, streams, coupled)
    }
}

/// # Safety
/// Each pointer is null or can be written.
pub unsafe fn report_streams(layout: &Layout, streams: *mut c_int, coupled: *mut c_int) -> Result<()> {
    // SAFETY: as required above.
    unsafe {
        store_required(streams, layout.streams() as c_int)?;
        store_required(coupled, layout.coupled_streams() as c_int)
    }
}
