//! The argument handling that all encoding calls share, and all decoding calls, whatever the object and sample type.

use std::ffi::{c_int, c_uchar};

use super::boundary::{apart_from, call, input, narrow, output};
use super::values::Value;
use crate::{Error, FrameDuration, Result, Sample, SampleRate};

/// A C handle, and the safe object that it leads to.
pub(crate) trait Handle {
    type Target<'a>;

    /// # Safety
    /// `handle` is null, or a state that has been set up and that nothing else uses during `'a`.
    unsafe fn open<'a>(handle: *mut Self) -> Result<Self::Target<'a>>;
}

/// An encoder of one stream or several.
pub trait Encode {
    fn format(&self) -> (SampleRate, usize);
    /// How much is coded when this many samples a channel are offered.
    fn duration(&self, offered: usize) -> Result<FrameDuration>;
    fn encode_exactly<S: Sample>(&mut self, pcm: &[S], duration: FrameDuration, packet: &mut [u8]) -> Result<usize>;
}

/// A decoder of one stream or several.
pub trait Decode {
    fn channel_count(&self) -> usize;
    /// The samples a channel that a call with `room` for them produces.
    fn output_len(&self, packet: Option<&[u8]>, fec: bool, room: usize) -> Result<usize>;
    fn decode_exactly<S: Sample>(&mut self, packet: Option<&[u8]>, fec: bool, pcm: &mut [S]) -> Result<usize>;
}

/// The body of an encoding call.
///
/// # Safety
/// The caller's contract. `pcm` need only hold the part that is coded.
pub unsafe fn encode<'a, H: Handle<Target<'a>: Encode>, S: Sample>(
    handle: *mut H,
    (pcm, frame_size): (*const S, c_int),
    (data, max_data_bytes): (*mut c_uchar, c_int),
) -> c_int {
    call(|| {
        // SAFETY: as required above.
        let mut encoder = unsafe { H::open(handle) }?;
        let (rate, channels) = encoder.format();
        let duration = encoder.duration(narrow(frame_size)?)?;
        let room = narrow(max_data_bytes).unwrap_or(0);
        // SAFETY: as required above; the input is copied if the output would overwrite it.
        let (pcm, packet) =
            unsafe { (apart_from(input(pcm, duration.samples(rate) * channels)?, data, room)?, output(data, room)?) };
        encoder.encode_exactly(&pcm, duration, packet)
    })
}

/// The body of a decoding call.
///
/// # Safety
/// The caller's contract. `pcm` need only have room for what is produced.
pub unsafe fn decode<'a, H: Handle<Target<'a>: Decode>, S: Sample>(
    handle: *mut H,
    (data, len): (*const c_uchar, c_int),
    (pcm, frame_size): (*mut S, c_int),
    decode_fec: c_int,
) -> c_int {
    call(|| {
        // SAFETY: as required above.
        let mut decoder = unsafe { H::open(handle) }?;
        let room = narrow(frame_size).ok().filter(|&room| room > 0).ok_or(Error::BadArgument)?;
        let fec = bool::from_int(decode_fec)?;
        // SAFETY: as required above.
        let packet = if data.is_null() || len == 0 { None } else { Some(unsafe { input(data, narrow(len)?) }?) };
        let samples =
            decoder.output_len(packet, fec, room)?.checked_mul(decoder.channel_count()).ok_or(Error::BadArgument)?;
        let packet = packet.map(|packet| apart_from(packet, pcm, samples)).transpose()?;
        // SAFETY: as required above; the packet has been copied if this overlaps it.
        decoder.decode_exactly(packet.as_deref(), fec, unsafe { output(pcm, samples) }?)
    })
}
