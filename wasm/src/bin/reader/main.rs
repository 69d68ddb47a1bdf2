//! The module behind `OggReader` and `OggDecoder`.

#![no_main]

mod source;

use std::io::ErrorKind;

use ferropus_wasm::output::{arrangement_of, store_floats};
use ferropus_wasm::{Handle, PcmFormat, Reply, Result, call_on, choose, create};
use opus::ogg::{self, Cause, Error, Gain};
use opus::{FrameDuration, SampleRate};

use crate::source::Source;

const MAX_PACKET_SAMPLES: usize = FrameDuration::Ms120.samples(SampleRate::Hz48000);

struct Reader {
    ogg: ogg::Reader<Source>,
    format: PcmFormat,
    /// The last link that was reported as having no downmix.
    skipped_link: Option<usize>,
}

impl Reader {
    fn new(source: Source, output: usize, format: usize, gain: usize) -> Result<Self> {
        let output = arrangement_of(output)?;
        let mut ogg = ogg::Reader::new(source)?;
        output.arrange(ogg.head(), &mut [], 0)?;
        ogg.set_output(output);
        ogg.set_gain(choose(&[Gain::Header, Gain::Track, Gain::Album, Gain::Off], gain)?);
        Ok(Self { ogg, format: PcmFormat::from_number(format)?, skipped_link: None })
    }

    /// Decodes up to the next audio without taking it, and says whether there is any so far.
    fn prepare(&mut self) -> Result<bool> {
        loop {
            return match self.ogg.read::<f32>(&mut []) {
                Err(Error::Codec(opus::Error::BufferTooSmall)) => Ok(true),
                Ok(_) => Ok(false),
                Err(Error::Io(error)) if error.kind() == ErrorKind::WouldBlock => Ok(false),
                // The reader would offer the packet for ever. Such a link is passed over, as an invalid one is.
                Err(error @ Error::Refused(Cause::NoDownmix)) => {
                    self.ogg.next_packet()?;
                    let link = self.ogg.link_index();
                    if self.skipped_link.replace(link) == Some(link) {
                        continue;
                    }
                    Err(error)
                }
                Err(error) => Err(error),
            };
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn reader_of_file(len: f64, output: usize, format: usize, gain: usize) -> Reply {
    create(|_| Reader::new(Source::file(len as u64), output, format, gain))
}

#[unsafe(no_mangle)]
extern "C" fn reader_of_stream(output: usize, format: usize, gain: usize) -> Reply {
    create(|_| Reader::new(Source::stream(), output, format, gain))
}

#[unsafe(no_mangle)]
extern "C" fn reader_prepare(handle: Handle) -> Reply {
    call_on(handle, |reader: &mut Reader, _| reader.prepare())
}

/// Outputs up to `limit` samples a channel of the audio that has been prepared, and replies with how many.
#[unsafe(no_mangle)]
extern "C" fn reader_take(handle: Handle, limit: f64) -> Reply {
    call_on(handle, |Reader { ogg, format, .. }: &mut Reader, buffers| {
        let channels = ogg.channels();
        let room = (limit as usize).min(MAX_PACKET_SAMPLES) * channels;
        // Its own 16 bits are clipped a packet at a time, whatever the limit.
        if *format == PcmFormat::Int16 {
            return ogg.read::<i16>(buffers.output.room(room)?);
        }
        let floats = buffers.scratch.room(room)?;
        let samples = ogg.read(floats)?;
        store_floats(&floats[..samples * channels], channels, *format, buffers.output.room(samples * channels)?);
        Ok(samples)
    })
}

#[unsafe(no_mangle)]
extern "C" fn reader_seek(handle: Handle, position: f64) -> Reply {
    call_on(handle, |reader: &mut Reader, _| {
        reader.ogg.seek(position as u64)?;
        reader.skipped_link = None;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn reader_position(handle: Handle) -> Reply {
    call_on(handle, |reader: &mut Reader, _| Ok(reader.ogg.position()))
}

#[unsafe(no_mangle)]
extern "C" fn reader_duration(handle: Handle) -> Reply {
    call_on(handle, |reader: &mut Reader, _| Ok(reader.ogg.duration().ok_or(Cause::NotSeekable)?))
}

#[unsafe(no_mangle)]
extern "C" fn reader_link_index(handle: Handle) -> Reply {
    call_on(handle, |reader: &mut Reader, _| Ok(reader.ogg.link_index()))
}

/// Outputs the current link's ID header.
#[unsafe(no_mangle)]
extern "C" fn reader_head(handle: Handle) -> Reply {
    call_on(handle, |reader: &mut Reader, buffers| buffers.output.put(&reader.ogg.head().to_packet()?))
}

/// Outputs its vendor as text.
#[unsafe(no_mangle)]
extern "C" fn reader_vendor(handle: Handle) -> Reply {
    call_on(handle, |reader: &mut Reader, buffers| buffers.output.put_text(reader.ogg.tags().vendor()))
}

#[unsafe(no_mangle)]
extern "C" fn reader_comment_count(handle: Handle) -> Reply {
    call_on(handle, |reader: &mut Reader, _| Ok(reader.ogg.tags().len()))
}

/// Outputs one of its comments as text.
#[unsafe(no_mangle)]
extern "C" fn reader_comment(handle: Handle, index: usize) -> Reply {
    call_on(handle, |reader: &mut Reader, buffers| {
        buffers.output.put_text(reader.ogg.tags().comment(index).ok_or(opus::Error::BadArgument)?)
    })
}
