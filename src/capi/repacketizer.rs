//! `OpusRepacketizer`, and padding in place.

use std::ffi::{c_int, c_uchar};
use std::ops::Range;

use super::boundary::{call, narrow};
use super::constants::OPUS_OK;
use super::handle::{Handle, with_state};
use super::memory::{self, Setup};
use super::opus_int32;
use super::output::{packet_room, write_indirectly};
use super::pointers::{check_room, in_place, input, overlaps, state_mut};
use crate::Result;
use crate::packet::{self, Repacketizer};

/// Merges packets and splits them. It holds pointers into the packets that it is given, not copies.
pub struct OpusRepacketizer(Repacketizer<'static>);

/// The bytes of a repacketizer.
#[unsafe(no_mangle)]
pub extern "C" fn opus_repacketizer_get_size() -> c_int {
    size_of::<OpusRepacketizer>() as c_int
}

/// Sets up a repacketizer in `opus_repacketizer_get_size()` bytes, or empties one. Returns `rp`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_repacketizer_init(rp: *mut OpusRepacketizer) -> *mut OpusRepacketizer {
    // SAFETY: the caller's contract.
    if unsafe { memory::init(rp, || Ok(RepacketizerSetup)) } == OPUS_OK { rp } else { std::ptr::null_mut() }
}

/// Allocates an empty repacketizer, or returns NULL.
#[unsafe(no_mangle)]
pub extern "C" fn opus_repacketizer_create() -> *mut OpusRepacketizer {
    // SAFETY: there is no error to write.
    unsafe { memory::create(std::ptr::null_mut(), || Ok(RepacketizerSetup)) }
}

/// Frees what `opus_repacketizer_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_repacketizer_destroy(rp: *mut OpusRepacketizer) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(rp) }
}

/// Appends the frames of a packet, which must stay in place until the repacketizer is emptied.
///
/// Returns `OPUS_OK`, or `OPUS_INVALID_PACKET` if the packet is malformed, differs from the earlier ones in mode,
/// bandwidth, frame duration or channels, or would take the total past 120 ms. The earlier frames stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_repacketizer_cat(
    rp: *mut OpusRepacketizer,
    data: *const c_uchar,
    len: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract, by which the packet outlives every use of it.
    unsafe { with_state(rp, |held| held.push(input(data, narrow(len).unwrap_or(0))?)) }
}

/// Writes frames `begin` to `end - 1` as one packet, and returns its length or an error code.
///
/// Plain padding is dropped. A packet's extensions go with its first frame: they are dropped if the range starts
/// after that frame, and it is `OPUS_BAD_ARG` if the range ends before a frame that has some. Damaged extensions
/// give `OPUS_INTERNAL_ERROR`; `opus_packet_unpad` removes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_repacketizer_out_range(
    rp: *mut OpusRepacketizer,
    begin: c_int,
    end: c_int,
    data: *mut c_uchar,
    maxlen: opus_int32,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    unsafe { with_state(rp, |held| write(held, narrow(begin)?..narrow(end)?, data, maxlen)) }
}

/// The frames that a repacketizer holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_repacketizer_get_nb_frames(rp: *mut OpusRepacketizer) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { with_state(rp, |held| Ok(held.frame_count())) }
}

/// Like `opus_repacketizer_out_range`, for all the frames.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_repacketizer_out(
    rp: *mut OpusRepacketizer,
    data: *mut c_uchar,
    maxlen: opus_int32,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    unsafe { opus_repacketizer_out_range(rp, 0, opus_repacketizer_get_nb_frames(rp), data, maxlen) }
}

/// Grows a packet of `len` bytes to `new_len` in place. It decodes to the same audio and keeps its extensions.
/// Returns `OPUS_OK` or an error code, after which the packet is as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_pad(data: *mut c_uchar, len: opus_int32, new_len: opus_int32) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { opus_multistream_packet_pad(data, len, new_len, 1) }
}

/// Rewrites a packet in place in its shortest form, without padding or extensions. Returns the new length or an
/// error code, after which the packet is as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_unpad(data: *mut c_uchar, len: opus_int32) -> opus_int32 {
    // SAFETY: the caller's contract.
    unsafe { opus_multistream_packet_unpad(data, len, 1) }
}

/// Like `opus_packet_pad`, for a packet of `nb_streams` streams. The last stream takes the padding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_packet_pad(
    data: *mut c_uchar,
    len: opus_int32,
    new_len: opus_int32,
    nb_streams: c_int,
) -> c_int {
    call(|| {
        // SAFETY: the caller's contract.
        let buffer = unsafe { packet_room(data, narrow(new_len)?) }?;
        packet::pad_multistream(buffer, narrow(len)?, narrow(nb_streams).unwrap_or(0))
    })
}

/// Like `opus_packet_unpad`, for each of the `nb_streams` streams of a packet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_packet_unpad(
    data: *mut c_uchar,
    len: opus_int32,
    nb_streams: c_int,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    call(|| packet::unpad_multistream(unsafe { in_place(data, narrow(len)?) }?, narrow(nb_streams).unwrap_or(0)))
}

/// # Safety
/// The caller's contract. The output may overlap the packets that are held.
unsafe fn write(held: &Repacketizer, frames: Range<usize>, data: *mut c_uchar, maxlen: opus_int32) -> Result<usize> {
    let room = narrow(maxlen).unwrap_or(0);
    check_room(data, room)?;
    let is_in_place = held.sources(frames.clone()).iter().any(|source| overlaps(source, data, room));
    let write = |out: &mut [u8]| held.write_range(frames.clone(), out);
    // SAFETY: as required above; the output is borrowed during the writing only if no source is in it.
    unsafe { if is_in_place { write_indirectly(data, room, &write) } else { write(packet_room(data, room)?) } }
}

impl Handle for OpusRepacketizer {
    type Target<'a> = &'a mut Repacketizer<'static>;

    unsafe fn open<'a>(handle: *mut Self) -> Result<Self::Target<'a>> {
        // SAFETY: the requirements are the same.
        Ok(&mut unsafe { state_mut(handle) }?.0)
    }

    fn reset(held: Self::Target<'_>) {
        held.clear();
    }
}

struct RepacketizerSetup;

impl Setup for RepacketizerSetup {
    type State = OpusRepacketizer;

    fn size(&self) -> usize {
        size_of::<OpusRepacketizer>()
    }

    unsafe fn fill(self, state: *mut OpusRepacketizer) -> Result<()> {
        // SAFETY: the memory is aligned and of that size.
        unsafe { state.write(OpusRepacketizer(Repacketizer::new())) };
        Ok(())
    }
}
