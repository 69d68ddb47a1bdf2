//! The exports behind `Encoder`.

use ferropus_wasm::{Buffers, Handle, PcmFormat, Reply, call_on, create};
use opus::multistream::{self, Family};
use opus::ogg::{Cause, Head};
use opus::packet::{MAX_FRAME_BYTES, max_header_len};
use opus::{FrameDuration, SampleRate};

use crate::pcm::{Pcm, Shape};
use crate::settings::application_of;

pub struct Encoder {
    pub codec: multistream::Encoder,
    family: Family,
}

#[unsafe(no_mangle)]
extern "C" fn encoder_new(rate: u32, channels: usize, family: u8, application: usize) -> Reply {
    create(|_| {
        let rate = SampleRate::from_hz(rate)?;
        let family = Family::from_number(family)?;
        match multistream::Encoder::for_family(rate, family, channels, application_of(application)?) {
            Err(opus::Error::BadArgument | opus::Error::Unimplemented) => Err(Cause::ChannelCount.into()),
            made => Ok(Encoder { codec: made?, family }),
        }
    })
}

/// The input is a frame of `samples` a channel, and the output its packet.
#[unsafe(no_mangle)]
extern "C" fn encoder_encode(handle: Handle, format: usize, samples: usize) -> Reply {
    call_on(handle, |Encoder { codec, .. }: &mut Encoder, Buffers { input, output, scratch }| {
        let duration = FrameDuration::from_samples(samples, codec.sample_rate())?;
        let frames = duration.ticks().div_ceil(FrameDuration::Ms20.ticks());
        let packet = output.room((frames * MAX_FRAME_BYTES + max_header_len(frames)) * codec.layout().streams())?;
        let shape = Shape { format: PcmFormat::from_number(format)?, samples, channels: codec.layout().channels() };
        Ok(match shape.load(input, scratch)? {
            Pcm::Float(pcm) => codec.encode(pcm, packet)?,
            Pcm::Int16(pcm) => codec.encode(pcm, packet)?,
        })
    })
}

/// Outputs the ID header for its packets.
#[unsafe(no_mangle)]
extern "C" fn encoder_head(handle: Handle) -> Reply {
    call_on(handle, |encoder: &mut Encoder, buffers| {
        buffers.output.put(&Head::for_encoder(&encoder.codec, encoder.family)?.to_packet()?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn encoder_lookahead(handle: Handle) -> Reply {
    call_on(handle, |encoder: &mut Encoder, _| Ok(encoder.codec.lookahead()))
}

#[unsafe(no_mangle)]
extern "C" fn encoder_final_range(handle: Handle) -> Reply {
    call_on(handle, |encoder: &mut Encoder, _| Ok(encoder.codec.final_range()))
}

#[unsafe(no_mangle)]
extern "C" fn encoder_reset(handle: Handle) -> Reply {
    call_on(handle, |encoder: &mut Encoder, _| {
        encoder.codec.reset();
        Ok(())
    })
}
