//! `OpusOggWriter`, and the options of both writers.

use std::ffi::c_int;

use super::head::family_from_c;
use super::io::{OpusIo, Stream};
use super::objects::{self, call, change};
use super::reader::{OPUS_OGG_ORDER_VORBIS, order_from_c};
use super::tags::{OpusOggTags, with_tags};
use crate::capi::boundary::narrow;
use crate::capi::constants::{OPUS_APPLICATION_AUDIO, OPUS_AUTO};
use crate::capi::controls::{Controls, is_getter};
use crate::capi::multistream::OpenEncoder;
use crate::capi::pointers::{input, load, store_required};
use crate::capi::requests::*;
use crate::capi::values::Value;
use crate::capi::variadic::{Argument, export_variadic};
use crate::capi::{opus_int16, opus_int32, opus_uint32};
use crate::dsp::sample::Unaligned;
use crate::multistream::Encoder;
use crate::ogg::{Format, Paging, Result, Writer};
use crate::{Error, Sample};

/// How a file is written. Start from `opus_ogg_options_init`; NULL in its place means those defaults.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct OpusOggOptions {
    /// The serial number of the first link; each later one has the next. Random by default.
    pub serial: opus_uint32,
    /// The most samples that wait for their page to be written: 48000 by default. Less means less delay for a live
    /// stream, at 27 bytes a page; 0 writes each packet at once.
    pub page_delay: opus_int32,
    /// The mapping family. The default, `OPUS_AUTO`, is 0 up to two channels, 1 up to eight, and then 255. This and
    /// the fields below are not used by the packet writer.
    pub family: c_int,
    /// The `OPUS_OGG_ORDER_*` of the input.
    pub order: c_int,
    /// `OPUS_APPLICATION_AUDIO` by default.
    pub application: c_int,
    /// The gain to play with, in 1/256 dB.
    pub output_gain: c_int,
}

impl OpusOggOptions {
    fn new() -> Self {
        let Paging { serial, page_delay } = Paging::default();
        Self {
            serial,
            page_delay: page_delay as opus_int32,
            family: OPUS_AUTO,
            order: OPUS_OGG_ORDER_VORBIS,
            application: OPUS_APPLICATION_AUDIO,
            output_gain: 0,
        }
    }

    /// # Safety
    /// `options` is null or can be read.
    pub(super) unsafe fn or_default(options: *const Self) -> Self {
        // SAFETY: as required above.
        unsafe { load(options) }.unwrap_or_else(Self::new)
    }

    pub(super) fn paging(self) -> Result<Paging> {
        Ok(Paging { serial: self.serial, page_delay: narrow(self.page_delay)? })
    }

    fn format(self, rate: opus_int32, channels: c_int) -> Result<Format> {
        let usual = Format::new(narrow(rate)?, narrow(channels)?);
        Ok(Format {
            family: if self.family == OPUS_AUTO { usual.family } else { family_from_c(self.family)? },
            order: order_from_c(self.order)?,
            application: Value::from_int(self.application)?,
            output_gain: narrow(self.output_gain)?,
            ..usual
        })
    }
}

/// Encodes PCM as a file that plays for exactly as long.
///
/// After `OPUS_ERR_IO` the call has taken effect all the same: what could not be written is kept, and goes out with the
/// next call.
pub struct OpusOggWriter(Writer<Stream>);

/// Sets the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_options_init(options: *mut OpusOggOptions) -> c_int {
    // SAFETY: the caller's contract.
    call(|| Ok(unsafe { store_required(options, OpusOggOptions::new()) }?))
}

/// Begins a file from 1 to 255 `channels` at any rate `Fs` from 8000 to 192000 Hz. `tags` are copied, and may be NULL.
/// A file at the path is emptied, but only if all the arguments are good.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_writer_create(
    to: *const OpusIo,
    Fs: opus_int32,
    channels: c_int,
    tags: *const OpusOggTags,
    options: *const OpusOggOptions,
    error: *mut c_int,
) -> *mut OpusOggWriter {
    // SAFETY: the caller's contract.
    unsafe {
        objects::create(error, || {
            let options = OpusOggOptions::or_default(options);
            let format = options.format(Fs, channels)?;
            let paging = options.paging()?;
            let mut writer = with_tags(tags, |tags| Writer::new(Stream::Unopened, &format, tags, paging))?;
            *writer.get_mut() = Stream::sink(to)?;
            Ok(OpusOggWriter(writer))
        })
    }
}

/// Frees the writer, and closes a file that it opened. Only `opus_ogg_writer_finish` completes that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_writer_destroy(writer: *mut OpusOggWriter) {
    // SAFETY: the caller's contract.
    unsafe { objects::destroy(writer) }
}

/// # Safety
/// The caller's contract.
unsafe fn write<S: Sample>(writer: *mut OpusOggWriter, pcm: *const S, samples: c_int) -> c_int {
    // SAFETY: as required above.
    unsafe {
        change(writer, |OpusOggWriter(writer)| {
            let len = writer.channels().saturating_mul(narrow(samples)?);
            writer.write(input(pcm.cast::<Unaligned<S>>(), len)?)
        })
    }
}

/// Takes any number of interleaved `samples` a channel.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_write(writer: *mut OpusOggWriter, pcm: *const opus_int16, samples: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { write(writer, pcm, samples) }
}

/// Like `opus_ogg_write`, from floats with full scale at 1.0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_write_float(writer: *mut OpusOggWriter, pcm: *const f32, samples: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { write(writer, pcm, samples) }
}

/// Has so many `threads` code from here on: 1 at first, and at most 256 are used. Callbacks still run on the caller's
/// thread alone. With more than one, audio waits until there is enough to share out, so this is not for live streams;
/// and the bytes are the same for any such number. A flush and `opus_ogg_writer_ctl` first code all that waits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_writer_set_threads(writer: *mut OpusOggWriter, threads: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(writer, |it| it.0.set_threads(narrow(threads)?)) }
}

/// Begins a new link with other tags at this point. The audio runs on across the join without a gap or a click.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_writer_chain(writer: *mut OpusOggWriter, tags: *const OpusOggTags) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(writer, |it| with_tags(tags, |tags| it.0.chain(tags))) }
}

/// Writes out the headers and every packet so far. Input that does not fill a frame yet stays behind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_writer_flush(writer: *mut OpusOggWriter) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(writer, |it| it.0.flush()) }
}

/// Codes the rest, ends the stream and writes everything out. Calling it again only repeats the writing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_writer_finish(writer: *mut OpusOggWriter) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(writer, |it| it.0.finish()) }
}

unsafe extern "C" {
    /// Changes or reads a setting of the encoder at any time, as `opus_multistream_encoder_ctl` does. Packets last 20
    /// ms unless `OPUS_SET_EXPERT_FRAME_DURATION` says otherwise. `OPUS_SET_APPLICATION` and `OPUS_RESET_STATE` would
    /// shift the audio in time, and are `OPUS_UNIMPLEMENTED`.
    pub fn opus_ogg_writer_ctl(writer: *mut OpusOggWriter, request: c_int, ...) -> c_int;
}
export_variadic!(opus_ogg_writer_ctl(OpusOggWriter) => control_writer);

/// The body of the variadic function.
///
/// # Safety
/// The caller's contract, with the argument that the request takes.
unsafe fn control_writer(writer: *mut OpusOggWriter, request: c_int, [argument, _]: [Argument; 2]) -> c_int {
    // SAFETY: as required above.
    unsafe {
        change(writer, |OpusOggWriter(writer)| {
            let mut encoder = WriterEncoder(writer.encoder_mut());
            if is_getter(request) {
                store_required(argument.pointer(), encoder.get(request)?)?;
            } else {
                encoder.set(request, argument.int())?;
            }
            Ok(())
        })
    }
}

/// The encoder inside a writer, which takes only the requests that keep the audio's timing.
struct WriterEncoder<'a>(&'a mut Encoder);

// The frame duration is that of the streams, which check it at once.
impl Controls for WriterEncoder<'_> {
    fn set(&mut self, request: c_int, value: c_int) -> crate::Result<()> {
        match request {
            OPUS_SET_APPLICATION_REQUEST | OPUS_RESET_STATE => Err(Error::Unimplemented),
            OPUS_SET_EXPERT_FRAME_DURATION_REQUEST => {
                self.0.streams_mut().try_for_each(|stream| stream.set(request, value))
            }
            _ => OpenEncoder { parts: self.0.parts(), frame_duration: &mut 0 }.set(request, value),
        }
    }

    fn get(&mut self, request: c_int) -> crate::Result<c_int> {
        let frame_duration = &mut self.0.parts().streams.first_mut().get(OPUS_GET_EXPERT_FRAME_DURATION_REQUEST)?;
        OpenEncoder { parts: self.0.parts(), frame_duration }.get(request)
    }
}
