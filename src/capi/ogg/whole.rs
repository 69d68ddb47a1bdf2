//! Decoding a whole file in one call.

use std::ffi::{c_int, c_void};
use std::ptr::null;

use super::errors::code_of;
use super::objects::{change, wide};
use super::reader::OpusOggReader;
use crate::capi::boundary::narrow;
use crate::capi::{opus_int16, opus_int64};
use crate::ogg::{self, Block};
use crate::{Error, Sample};

/// What `opus_ogg_read_all` gives at a time: the audio of one packet at most, or an error that reading gets past.
#[repr(C)]
pub struct OpusOggBlock {
    /// Where the audio, or the gap, starts.
    pub position: opus_int64,
    /// For `OPUS_ERR_GAP`, how many samples were lost, or 0 if that cannot be known.
    pub gap: opus_int64,
    /// The samples a channel, or an error code such as `OPUS_ERR_GAP`.
    pub samples: c_int,
    /// The channels of the audio.
    pub channels: c_int,
    /// The number of its link.
    pub link: c_int,
}

type Take<S> = Option<unsafe extern "C-unwind" fn(*mut c_void, *const S, *const OpusOggBlock) -> c_int>;

/// # Safety
/// The caller's contract.
unsafe fn read_all<S: Sample>(reader: *mut OpusOggReader, threads: c_int, take: Take<S>, user: *mut c_void) -> c_int {
    let body = |it: &mut OpusOggReader| {
        let take = take.ok_or(Error::BadArgument)?;
        let mut answer = 0;
        let outcome = it.reader.read_all(narrow(threads)?, |Block { audio, channels, position, link }: Block<S>| {
            let gap = if let Err(ogg::Error::Gap { samples }) = audio { wide(samples) } else { 0 };
            let pcm = audio.as_ref().map_or(null(), |pcm| pcm.as_ptr());
            let samples = audio.map_or_else(code_of, |pcm| (pcm.len() / channels) as c_int);
            let block = OpusOggBlock {
                position: wide(position),
                gap,
                samples,
                channels: channels as c_int,
                link: link as c_int,
            };
            // SAFETY: the caller's contract, with audio of that size.
            answer = unsafe { take(user, pcm, &block) };
            if answer == 0 { Ok(()) } else { Err(Error::InvalidState.into()) }
        });
        if answer == 0 { outcome.map(|()| answer) } else { Ok(answer) }
    };
    // SAFETY: as required above.
    unsafe { change(reader, body) }
}

/// Decodes from here to the end, and hands `take` each block in order with its interleaved 48 kHz audio: NULL for an
/// error. With more than one of `threads`, that many decode a source that can seek. `take` and the callbacks of the
/// source run on the caller's thread alone, and under the rules of `OpusIo`.
///
/// `take` returns 0 to go on. Anything else ends the call, which returns that; with several threads, reading then goes
/// on as after a seek to the end of the audio. Otherwise the call returns `OPUS_OK` at the end, or an error that
/// reading does not get past, such as `OPUS_ERR_IO`, once it has given all the audio before that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_read_all(
    reader: *mut OpusOggReader,
    threads: c_int,
    take: Option<
        unsafe extern "C-unwind" fn(user: *mut c_void, pcm: *const opus_int16, block: *const OpusOggBlock) -> c_int,
    >,
    user: *mut c_void,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { read_all(reader, threads, take, user) }
}

/// Like `opus_ogg_read_all`, as floats with full scale at 1.0 that are not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_read_all_float(
    reader: *mut OpusOggReader,
    threads: c_int,
    take: Option<unsafe extern "C-unwind" fn(user: *mut c_void, pcm: *const f32, block: *const OpusOggBlock) -> c_int>,
    user: *mut c_void,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { read_all(reader, threads, take, user) }
}
