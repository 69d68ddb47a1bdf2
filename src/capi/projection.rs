//! `OpusProjectionEncoder` and `OpusProjectionDecoder`: multistream states with a matrix.

use std::ffi::{c_int, c_uchar};

use super::boundary::narrow;
use super::coding;
use super::handle::with_state;
use super::memory::{self, size_or_zero};
use super::multistream::{
    DecoderSetup, DecoderState, EncoderSetup, EncoderState, control_decoder, control_encoder, report_streams,
};
use super::pointers::{input, zeroed_output};
use super::projection_requests::OPUS_PROJECTION_GET_DEMIXING_MATRIX_REQUEST;
use super::variadic::{Argument, export_variadic};
use super::{opus_int16, opus_int32};
use crate::multistream::{Blueprint, Family, Layout};
use crate::{Error, Result};

/// The state of an encoder of ambisonics that mixes the channels before it codes them (RFC 8486, family 3).
pub struct OpusProjectionEncoder;

/// The state of a decoder that applies a demixing matrix to its streams.
pub struct OpusProjectionDecoder;

/// The largest matrix that fits in the first page of an Ogg stream.
const MAX_MATRIX_BYTES: usize = 65004;

/// The bytes of a projection encoder; 0 if there is none for these arguments.
#[unsafe(no_mangle)]
pub extern "C" fn opus_projection_ambisonics_encoder_get_size(channels: c_int, mapping_family: c_int) -> opus_int32 {
    size_or_zero(blueprint_of(channels, mapping_family).map(|blueprint| EncoderSetup::size_for(&blueprint)))
}

/// Allocates an encoder and sets it up as `opus_projection_ambisonics_encoder_init` does.
///
/// On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or the error code. As in libopus, that
/// code is `OPUS_ALLOC_FAIL` for channels or a family that have no encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_ambisonics_encoder_create(
    Fs: opus_int32,
    channels: c_int,
    mapping_family: c_int,
    streams: *mut c_int,
    coupled_streams: *mut c_int,
    application: c_int,
    error: *mut c_int,
) -> *mut OpusProjectionEncoder {
    // SAFETY: the caller's contract.
    unsafe {
        memory::create(error, || {
            let blueprint = blueprint_of(channels, mapping_family).or(Err(Error::OutOfMemory))?;
            report_streams(&blueprint.layout, streams, coupled_streams)?;
            EncoderSetup::new(blueprint, Fs, application)
        })
        .cast()
    }
}

/// Sets up an encoder in `opus_projection_ambisonics_encoder_get_size` bytes, aligned as a pointer.
///
/// `mapping_family` is 3. `channels` is 4, 9, 16, 25 or 36 (orders 1 to 5, ACN and SN3D), or two more with a head-
/// locked stereo pair at the end. `streams` and `coupled_streams` receive what the decoder needs besides the matrix.
/// Returns `OPUS_OK` or `OPUS_BAD_ARG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_ambisonics_encoder_init(
    st: *mut OpusProjectionEncoder,
    Fs: opus_int32,
    channels: c_int,
    mapping_family: c_int,
    streams: *mut c_int,
    coupled_streams: *mut c_int,
    application: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        memory::init(st.cast(), || {
            let blueprint = blueprint_of(channels, mapping_family)?;
            report_streams(&blueprint.layout, streams, coupled_streams)?;
            EncoderSetup::new(blueprint, Fs, application)
        })
    }
}

/// Mixes the channels and codes them as `opus_multistream_encode` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_encode(
    st: *mut OpusProjectionEncoder,
    pcm: *const opus_int16,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st.cast::<EncoderState>(), (pcm, frame_size), (data, max_data_bytes)) }
}

/// Like `opus_projection_encode`, from 24-bit samples in the low bits of each `opus_int32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_encode24(
    st: *mut OpusProjectionEncoder,
    pcm: *const opus_int32,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st.cast::<EncoderState>(), (pcm, frame_size), (data, max_data_bytes)) }
}

/// Like `opus_projection_encode`, from floats with full scale at 1.0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_encode_float(
    st: *mut OpusProjectionEncoder,
    pcm: *const f32,
    frame_size: c_int,
    data: *mut c_uchar,
    max_data_bytes: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::encode(st.cast::<EncoderState>(), (pcm, frame_size), (data, max_data_bytes)) }
}

/// Frees what `opus_projection_ambisonics_encoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_encoder_destroy(st: *mut OpusProjectionEncoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(st) }
}

unsafe extern "C" {
    /// Like `opus_multistream_encoder_ctl`, with the requests for the demixing matrix too.
    pub fn opus_projection_encoder_ctl(st: *mut OpusProjectionEncoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_projection_encoder_ctl(OpusProjectionEncoder) => control_projection);

/// The bytes of a projection decoder; 0 if there is none for these arguments.
#[unsafe(no_mangle)]
pub extern "C" fn opus_projection_decoder_get_size(
    channels: c_int,
    streams: c_int,
    coupled_streams: c_int,
) -> opus_int32 {
    size_or_zero(
        matrix_layout(channels, streams, coupled_streams)
            .map(|(layout, matrix_len)| DecoderSetup::size_for(&layout, matrix_len)),
    )
}

/// Allocates a decoder and sets it up as `opus_projection_decoder_init` does.
///
/// On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or the error code. As in libopus, that
/// code is `OPUS_ALLOC_FAIL` for counts that have no size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decoder_create(
    Fs: opus_int32,
    channels: c_int,
    streams: c_int,
    coupled_streams: c_int,
    demixing_matrix: *mut c_uchar,
    demixing_matrix_size: opus_int32,
    error: *mut c_int,
) -> *mut OpusProjectionDecoder {
    // SAFETY: the caller's contract.
    unsafe {
        memory::create(error, || {
            // libopus finds a size for no channels, and refuses them only afterwards.
            let sized_channels = if channels == 0 { 1 } else { channels };
            matrix_layout(sized_channels, streams, coupled_streams).or(Err(Error::OutOfMemory))?;
            let shape = matrix_layout(channels, streams, coupled_streams)?;
            decoder_setup(shape, input(demixing_matrix, narrow(demixing_matrix_size)?)?, Fs)
        })
        .cast()
    }
}

/// Sets up a decoder in `opus_projection_decoder_get_size` bytes, aligned as a pointer.
///
/// The matrix, which is copied, has a column of `channels` little-endian Q15 weights for each of the `streams +
/// coupled_streams` coded channels, which must be at least `channels`. Returns `OPUS_OK` or `OPUS_BAD_ARG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decoder_init(
    st: *mut OpusProjectionDecoder,
    Fs: opus_int32,
    channels: c_int,
    streams: c_int,
    coupled_streams: c_int,
    demixing_matrix: *mut c_uchar,
    demixing_matrix_size: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        memory::init(st.cast(), || {
            let shape = matrix_layout(channels, streams, coupled_streams)?;
            decoder_setup(shape, input(demixing_matrix, narrow(demixing_matrix_size)?)?, Fs)
        })
    }
}

/// Decodes as `opus_multistream_decode` does, and applies the matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decode(
    st: *mut OpusProjectionDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut opus_int16,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st.cast::<DecoderState>(), (data, len), (pcm, frame_size), decode_fec) }
}

/// Like `opus_projection_decode`, to 24-bit samples in the low bits of each `opus_int32`. Peaks beyond full scale are
/// not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decode24(
    st: *mut OpusProjectionDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut opus_int32,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st.cast::<DecoderState>(), (data, len), (pcm, frame_size), decode_fec) }
}

/// Like `opus_projection_decode`, to floats with full scale at 1.0. Peaks beyond full scale are not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decode_float(
    st: *mut OpusProjectionDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut f32,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st.cast::<DecoderState>(), (data, len), (pcm, frame_size), decode_fec) }
}

unsafe extern "C" {
    /// Like `opus_multistream_decoder_ctl`.
    pub fn opus_projection_decoder_ctl(st: *mut OpusProjectionDecoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_projection_decoder_ctl(OpusProjectionDecoder) => control_decoder);

/// Frees what `opus_projection_decoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decoder_destroy(st: *mut OpusProjectionDecoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(st) }
}

#[inline(never)]
fn blueprint_of(channels: c_int, family: c_int) -> Result<Blueprint> {
    if family != Family::Projection.number().into() {
        return Err(Error::BadArgument);
    }
    Blueprint::of_family(Family::Projection, narrow(channels)?)
}

/// The layout of a decoder with a matrix, and the bytes of that matrix.
#[inline(never)]
fn matrix_layout(channels: c_int, streams: c_int, coupled: c_int) -> Result<(Layout, usize)> {
    let layout = Layout::for_matrix(narrow(channels)?, narrow(streams)?, narrow(coupled)?)?;
    let matrix_len = layout.matrix_len();
    if matrix_len <= MAX_MATRIX_BYTES { Ok((layout, matrix_len)) } else { Err(Error::BadArgument) }
}

fn decoder_setup((layout, matrix_len): (Layout, usize), matrix: &[u8], rate: c_int) -> Result<DecoderSetup<'_>> {
    if matrix.len() != matrix_len || layout.channels() > layout.coded_channels() {
        return Err(Error::BadArgument);
    }
    DecoderSetup::new(layout, matrix, rate)
}

/// # Safety
/// The caller's contract, with the arguments that the request takes.
unsafe fn control_projection(state: *mut EncoderState, request: c_int, arguments: [Argument; 2]) -> c_int {
    if request != OPUS_PROJECTION_GET_DEMIXING_MATRIX_REQUEST {
        // SAFETY: as required above.
        return unsafe { control_encoder(state, request, arguments) };
    }
    let [matrix, size] = arguments;
    // SAFETY: as required above.
    unsafe { copy_matrix(state, matrix.pointer(), size.int()) }
}

/// # Safety
/// The caller's contract.
pub unsafe fn copy_matrix(state: *mut EncoderState, matrix: *mut c_uchar, size: c_int) -> c_int {
    // SAFETY: as required above.
    unsafe {
        with_state(state, |encoder| {
            let head = &*encoder.parts.head;
            let bytes = head.demixing_bytes().ok_or(Error::BadArgument)?;
            let size = narrow(size)?;
            if size != head.layout.matrix_len() {
                return Err(Error::BadArgument);
            }
            zeroed_output(matrix, size)?.iter_mut().zip(bytes).for_each(|(to, byte)| *to = byte);
            Ok(())
        })
    }
}
