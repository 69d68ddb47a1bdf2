//! `OpusOggReader`.

use std::ffi::{c_int, c_uchar};
use std::mem::offset_of;

use super::head::OpusOggHead;
use super::io::{OpusIo, Stream};
use super::objects::{self, call, call_wide, change, inspect, wide};
use super::tags::{OpusOggTags, TagsOwner};
use crate::capi::boundary::narrow;
use crate::capi::pointers::{check_room, store, store_all, store_required};
use crate::capi::{opus_int16, opus_int64, opus_uint32};
use crate::dsp::sample::Unaligned;
use crate::ogg::{self, Cause, ChannelOrder, Flaw, Gain, Output, Reader, Result, Tags};
use crate::transport::{MAX_PACKET_SAMPLES, heap};
use crate::{Error, Sample};

/// Play with the output gain of the ID header. This is the default.
pub const OPUS_OGG_GAIN_HEADER: c_int = 0;
/// Add `R128_TRACK_GAIN` to that, where a link has it.
pub const OPUS_OGG_GAIN_TRACK: c_int = 1;
/// Add `R128_ALBUM_GAIN` to that, where a link has it.
pub const OPUS_OGG_GAIN_ALBUM: c_int = 2;
/// Apply no gain at all.
pub const OPUS_OGG_GAIN_OFF: c_int = 3;

/// All the channels, as in the file: left, centre, right, the surrounds, LFE. This is the default.
pub const OPUS_OGG_ORDER_VORBIS: c_int = 0;
/// All the channels, with loudspeakers as in WAV and FLAC: left, right, centre, LFE, the rears, the sides.
pub const OPUS_OGG_ORDER_WAV: c_int = 1;
/// For reading only: two channels, with mono doubled and surround or ambisonics mixed down.
pub const OPUS_OGG_STEREO: c_int = 2;

/// For `opus_ogg_reader_forgiven`: all the kinds of flaw together.
pub const OPUS_OGG_FLAW_ANY: c_int = -1;
/// A granule position is missing, or does not fit the audio since the one before.
pub const OPUS_OGG_FLAW_GRANULE: c_int = 0;
/// The first granule position of a link is missing or too small.
pub const OPUS_OGG_FLAW_FIRST_GRANULE: c_int = 1;
/// A header has a granule position, shares its page with audio, or comes again among the audio.
pub const OPUS_OGG_FLAW_HEADER: c_int = 2;
/// The comment header is missing, damaged or malformed. The comments that are whole are kept.
pub const OPUS_OGG_FLAW_TAGS: c_int = 3;
/// A page comes twice or has a wrong number or flag, or a packet has no bytes and takes no time.
pub const OPUS_OGG_FLAW_FRAMING: c_int = 4;
/// Bytes between two pages are no page.
pub const OPUS_OGG_FLAW_JUNK: c_int = 5;
/// Reading has caught up with a file that grows, in the middle of a page or of the headers.
pub const OPUS_OGG_FLAW_UNFINISHED: c_int = 6;

/// Gives the packets or the PCM of a file or stream, link after link. No error ends it: after damage or an invalid
/// link, the next call goes on behind that. After the end, the next call looks whether the source has grown.
pub struct OpusOggReader {
    pub(super) reader: Reader<Stream>,
    last_gap: u64,
    /// The audio of a call, before it is copied to the caller's room.
    staged: Vec<f32>,
    tags_owner: TagsOwner,
}

/// An audio packet and its place in time.
#[repr(C)]
pub struct OpusOggPacket {
    /// Good until the reader is next read from or moved.
    pub data: *const c_uchar,
    /// Its bytes.
    pub size: c_int,
    /// The samples a channel that it decodes to.
    pub samples: c_int,
    /// How many of them to drop first: the pre-skip, or the pre-roll of a seek.
    pub skip: c_int,
    /// How many to play after those.
    pub keep: c_int,
    /// The position of the first that is played.
    pub position: opus_int64,
}

/// One of the streams that a file chains.
#[repr(C)]
pub struct OpusOggLink {
    /// The position of its first sample.
    pub start: opus_int64,
    /// Its length.
    pub samples: opus_int64,
    /// The bytes of the file that it takes.
    pub bytes: opus_int64,
    /// The channels that it has.
    pub channels: c_int,
    /// Its serial number.
    pub serial: opus_uint32,
}

pub fn order_from_c(order: c_int) -> Result<ChannelOrder> {
    match order {
        OPUS_OGG_ORDER_VORBIS => Ok(ChannelOrder::Vorbis),
        OPUS_OGG_ORDER_WAV => Ok(ChannelOrder::Wav),
        _ => Err(Error::BadArgument.into()),
    }
}

fn note_gap(error: &ogg::Error, last_gap: &mut u64) {
    if let ogg::Error::Gap { samples } = error {
        *last_gap = *samples;
    }
}

/// # Safety
/// The caller's contract.
unsafe fn create(
    from: *const OpusIo,
    error: *mut c_int,
    open: fn(Stream) -> Result<Reader<Stream>>,
) -> *mut OpusOggReader {
    // SAFETY: as required above.
    unsafe {
        objects::create(error, || {
            let reader = open(Stream::source(from)?)?;
            Ok(OpusOggReader { reader, last_gap: 0, staged: Vec::new(), tags_owner: TagsOwner::Reader(find_tags) })
        })
    }
}

/// Reads the first headers. If the source can seek, it finds every link and its length as well. What breaks the format
/// and costs no audio is no error to this reader: see `opus_ogg_reader_forgiven`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_create(from: *const OpusIo, error: *mut c_int) -> *mut OpusOggReader {
    // SAFETY: the caller's contract.
    unsafe { create(from, error, Reader::new) }
}

/// Like `opus_ogg_reader_create`, for validators: wrong granule positions and headers are errors, even where they cost
/// no audio. Time follows the granule positions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_create_strict(from: *const OpusIo, error: *mut c_int) -> *mut OpusOggReader {
    // SAFETY: the caller's contract.
    unsafe { create(from, error, Reader::new_strict) }
}

/// Frees the reader, and closes a file that it opened.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_destroy(reader: *mut OpusOggReader) {
    // SAFETY: the caller's contract.
    unsafe { objects::destroy(reader) }
}

/// # Safety
/// The caller's contract.
unsafe fn read<S: Sample>(reader: *mut OpusOggReader, (pcm, size): (*mut S, c_int), channels: *mut c_int) -> c_int {
    // SAFETY: as required above; what was staged fits the room.
    unsafe {
        change(reader, |OpusOggReader { reader, last_gap, staged, .. }| {
            let room = narrow(size)?;
            check_room(pcm, room)?;
            let outcome = stage::<S>(reader, room, staged).inspect_err(|error| note_gap(error, last_gap));
            store(channels, reader.channels() as c_int);
            let audio = outcome?;
            store_all(pcm.cast(), audio)?;
            Ok(audio.len() / reader.channels())
        })
    }
}

/// Reads up to `room` samples of all the channels together into `staged`, which grows as need be.
fn stage<'a, S: Sample>(
    reader: &mut Reader<Stream>,
    room: usize,
    staged: &'a mut Vec<f32>,
) -> Result<&'a [Unaligned<S>]> {
    // With no room it decodes the next packet and gives none of it. Only then are the channels known.
    match reader.read::<Unaligned<S>>(&mut []) {
        Err(ogg::Error::Codec(Error::BufferTooSmall)) => {}
        Err(error) => return Err(error),
        Ok(_) => return Ok(&[]),
    }
    let room = room.min(MAX_PACKET_SAMPLES * reader.channels());
    if staged.len() < room {
        heap::resize(staged, room)?;
    }
    let audio = &mut bytemuck::cast_slice_mut(staged)[..room];
    let samples = reader.read(audio)?;
    Ok(&audio[..samples * reader.channels()])
}

/// # Safety
/// `handle` came from `opus_ogg_reader_tags`, and its reader is still there.
unsafe fn find_tags(handle: *const OpusOggTags) -> Result<*const Tags> {
    // SAFETY: as required above; the handle is the address of that field.
    let reader = unsafe { inspect(handle.byte_sub(offset_of!(OpusOggReader, tags_owner)).cast::<OpusOggReader>()) }?;
    Ok(reader.reader.tags())
}

/// Gives interleaved 48 kHz audio of one packet at most, in room for `size` samples of all the channels together.
///
/// Returns the samples a channel, 0 at the end, or an error code such as `OPUS_ERR_GAP`. The channels can change from
/// link to link, and are stored unless `channels` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_read(
    reader: *mut OpusOggReader,
    pcm: *mut opus_int16,
    size: c_int,
    channels: *mut c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { read(reader, (pcm, size), channels) }
}

/// Like `opus_ogg_read`, as floats with full scale at 1.0 that are not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_read_float(
    reader: *mut OpusOggReader,
    pcm: *mut f32,
    size: c_int,
    channels: *mut c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { read(reader, (pcm, size), channels) }
}

/// Gives the next packet without decoding it. Returns 1, 0 at the end, or an error code such as `OPUS_ERR_GAP`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_read_packet(reader: *mut OpusOggReader, packet: *mut OpusOggPacket) -> c_int {
    let describe = |next: ogg::AudioPacket| OpusOggPacket {
        data: next.data.as_ptr(),
        size: next.data.len() as c_int,
        samples: next.samples as c_int,
        skip: next.keep.start as c_int,
        keep: next.keep.len() as c_int,
        position: wide(next.position),
    };
    // SAFETY: the caller's contract.
    unsafe {
        objects::next(reader, packet, |OpusOggReader { reader, last_gap, .. }| {
            Ok(reader.next_packet().inspect_err(|error| note_gap(error, last_gap))?.map(describe))
        })
    }
}

/// How many samples the last `OPUS_ERR_GAP` stood for, or 0 if that cannot be known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_last_gap(reader: *const OpusOggReader) -> opus_int64 {
    // SAFETY: the caller's contract.
    call_wide(|| Ok(unsafe { inspect(reader) }?.last_gap))
}

/// How often reading has passed over an `OPUS_OGG_FLAW_*` so far. What is read twice counts twice.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_forgiven(reader: *const OpusOggReader, flaw: c_int) -> opus_int64 {
    call_wide(|| {
        // SAFETY: the caller's contract.
        let reader = &unsafe { inspect(reader) }?.reader;
        let kind = match flaw {
            OPUS_OGG_FLAW_ANY => return Ok(Flaw::ALL.iter().map(|&kind| reader.forgiven(kind)).sum()),
            OPUS_OGG_FLAW_GRANULE => Flaw::Granule,
            OPUS_OGG_FLAW_FIRST_GRANULE => Flaw::FirstGranule,
            OPUS_OGG_FLAW_HEADER => Flaw::Header,
            OPUS_OGG_FLAW_TAGS => Flaw::Tags,
            OPUS_OGG_FLAW_FRAMING => Flaw::Framing,
            OPUS_OGG_FLAW_JUNK => Flaw::Junk,
            OPUS_OGG_FLAW_UNFINISHED => Flaw::Unfinished,
            _ => return Err(Error::BadArgument.into()),
        };
        Ok(reader.forgiven(kind))
    })
}

/// Reads all of a source that can seek, without decoding, so that the duration and seeks are exact whatever its granule
/// positions. Opening does so only where it finds cause. Reading goes on as after a seek to where it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_survey(reader: *mut OpusOggReader) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(reader, |it| it.reader.survey()) }
}

/// Makes `position`, from 0 to the duration, the next sample. After an error, reading goes on where it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_seek(reader: *mut OpusOggReader, position: opus_int64) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(reader, |it| it.reader.seek(position.try_into().or(Err(Error::BadArgument))?)) }
}

/// The position of the next sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_position(reader: *const OpusOggReader) -> opus_int64 {
    // SAFETY: the caller's contract.
    call_wide(|| Ok(unsafe { inspect(reader) }?.reader.position()))
}

/// The length of all the links together, or `OPUS_ERR_NOT_SEEKABLE`. Reading corrects it if the source has grown, or
/// has wrong granule positions that opening could not see: see `opus_ogg_reader_survey`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_duration(reader: *const OpusOggReader) -> opus_int64 {
    // SAFETY: the caller's contract.
    call_wide(|| Ok(unsafe { inspect(reader) }?.reader.duration().ok_or(Cause::NotSeekable)?))
}

/// The number of links, or 0 if the source cannot seek.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_link_count(reader: *const OpusOggReader) -> c_int {
    // SAFETY: the caller's contract.
    call(|| Ok(unsafe { inspect(reader) }?.reader.links().len()))
}

/// Describes the link number `index`, from 0. Seek to its start for its header and tags.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_link(
    reader: *const OpusOggReader,
    index: c_int,
    link: *mut OpusOggLink,
) -> c_int {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let found = inspect(reader)?.reader.links().get(narrow::<usize>(index)?).ok_or(Error::BadArgument)?;
        let described = OpusOggLink {
            start: wide(found.start),
            samples: wide(found.samples),
            bytes: wide(found.bytes().end - found.bytes().start),
            channels: found.channels as c_int,
            serial: found.serial(),
        };
        Ok(store_required(link, described)?)
    })
}

/// Returns the number of the current link: the one that the last audio came from, or that a seek went to. Unless `head`
/// is NULL it receives that link's header, whose `mapping` is good until the reader is next read from or moved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_head(reader: *const OpusOggReader, head: *mut OpusOggHead) -> c_int {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let reader = &inspect(reader)?.reader;
        store(head, OpusOggHead::of(reader.head()));
        Ok(reader.link_index())
    })
}

/// The tags of the current link, which change when that does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_tags(reader: *const OpusOggReader) -> *const OpusOggTags {
    // SAFETY: the caller's contract.
    match unsafe { inspect(reader) } {
        Ok(_) => reader.wrapping_byte_add(offset_of!(OpusOggReader, tags_owner)).cast(),
        Err(_) => std::ptr::null(),
    }
}

/// Chooses an `OPUS_OGG_GAIN_*`, from the next packet on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_set_gain(reader: *mut OpusOggReader, gain: c_int) -> c_int {
    let gain = match gain {
        OPUS_OGG_GAIN_HEADER => Ok(Gain::Header),
        OPUS_OGG_GAIN_TRACK => Ok(Gain::Track),
        OPUS_OGG_GAIN_ALBUM => Ok(Gain::Album),
        OPUS_OGG_GAIN_OFF => Ok(Gain::Off),
        _ => Err(Error::BadArgument.into()),
    };
    // SAFETY: the caller's contract.
    unsafe { change(reader, |it| gain.map(|gain| it.reader.set_gain(gain))) }
}

/// Chooses an `OPUS_OGG_ORDER_*` or `OPUS_OGG_STEREO`, from the next packet on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_reader_set_output(reader: *mut OpusOggReader, output: c_int) -> c_int {
    let output = if output == OPUS_OGG_STEREO { Ok(Output::Stereo) } else { order_from_c(output).map(Output::All) };
    // SAFETY: the caller's contract.
    unsafe { change(reader, |it| output.map(|output| it.reader.set_output(output))) }
}
