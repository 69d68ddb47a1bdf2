//! The exports behind `OggEncoder`. Those that write output the pages that have become complete.

use std::cell::RefCell;

use ferropus_wasm::{Buffers, Handle, PcmFormat, Reply, Result, call, call_on, choose, create};
use opus::multistream::Family;
use opus::ogg::{self, Cause, ChannelOrder, Format, Paging, Tags};

use crate::pcm::{Pcm, Shape};
use crate::settings::application_of;

pub type Writer = ogg::Writer<Vec<u8>>;

thread_local! {
    /// The tags of the link that is begun next.
    static NEXT_TAGS: RefCell<Tags> = RefCell::default();
}

#[unsafe(no_mangle)]
extern "C" fn tags_begin() -> Reply {
    call(|_| Tags::new().map(|tags| NEXT_TAGS.set(tags)))
}

/// The input is a name and then its value, in so many units of UTF-16.
#[unsafe(no_mangle)]
extern "C" fn tags_add(name_len: usize, value_len: usize) -> Reply {
    call(|buffers| {
        let (name, value) = buffers.input.start(name_len + value_len)?.split_at(name_len);
        let text = |units| String::from_utf16(units).or(Err(Cause::BadComment));
        let mut tags = NEXT_TAGS.take();
        tags.add(&text(name)?, &text(value)?)?;
        NEXT_TAGS.set(tags);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn writer_new(
    rate: u32,
    channels: usize,
    family: u8,
    application: usize,
    order: usize,
    serial: u32,
    page_delay: u32,
) -> Reply {
    create(|_| {
        let format = Format {
            family: Family::from_number(family)?,
            order: choose(&[ChannelOrder::Vorbis, ChannelOrder::Wav], order)?,
            application: application_of(application)?,
            ..Format::new(rate, channels)
        };
        Writer::new(Vec::new(), &format, &NEXT_TAGS.take(), Paging { serial, page_delay })
    })
}

fn write(handle: Handle, body: impl FnOnce(&mut Writer, &mut Buffers) -> Result<()>) -> Reply {
    call_on(handle, |writer: &mut Writer, buffers| {
        body(writer, buffers)?;
        let len = buffers.output.put(writer.get_mut())?;
        *writer.get_mut() = Vec::new();
        Ok(len)
    })
}

/// The input has `samples` a channel.
#[unsafe(no_mangle)]
extern "C" fn writer_write(handle: Handle, format: usize, samples: usize) -> Reply {
    write(handle, |writer, buffers| {
        let shape = Shape { format: PcmFormat::from_number(format)?, samples, channels: writer.channels() };
        match shape.load(&buffers.input, &mut buffers.scratch)? {
            Pcm::Float(pcm) => writer.write(pcm),
            Pcm::Int16(pcm) => writer.write(pcm),
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn writer_chain(handle: Handle) -> Reply {
    call_on(handle, |writer: &mut Writer, _| writer.chain(&NEXT_TAGS.take()))
}

#[unsafe(no_mangle)]
extern "C" fn writer_flush(handle: Handle) -> Reply {
    write(handle, |writer, _| writer.flush())
}

#[unsafe(no_mangle)]
extern "C" fn writer_finish(handle: Handle) -> Reply {
    write(handle, |writer, _| writer.finish())
}
