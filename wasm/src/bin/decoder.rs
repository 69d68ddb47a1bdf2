//! The module behind `Decoder`. The exports that decode output the audio, and reply with its samples a channel.

#![no_main]

use ferropus_wasm::output::{arrangement_of, store_clipped, store_floats};
use ferropus_wasm::{Buffers, Handle, PcmFormat, Reply, Result, call_on, create};
use opus::multistream::{self, MAX_CHANNELS, sample_count};
use opus::ogg::{Head, Output};
use opus::{FrameDuration, SampleRate};

/// More than the state of a stereo stream has.
const MOST_STREAM_BYTES: usize = 64 << 10;

struct Decoder {
    codec: multistream::Decoder,
    head: Head,
    output: Output,
    format: PcmFormat,
    /// What is left of the pre-skip, at the output's rate.
    to_skip: usize,
    /// The samples a channel of the last packet.
    packet_samples: usize,
    clip_memory: [f32; MAX_CHANNELS],
}

impl Decoder {
    fn new(head: Head, rate: SampleRate, output: Output, format: PcmFormat) -> Result<Self> {
        // A downmix that cannot be made is refused before there is audio to lose.
        output.arrange(&head, &mut [], 0)?;
        let layout = head.layout();
        let mut codec = match head.demixing_matrix() {
            Some(matrix) => {
                let coupled = layout.coupled_streams();
                multistream::Decoder::with_demixing(rate, head.channels(), layout.streams(), coupled, matrix)?
            }
            None => {
                // It panics without memory, so more than it needs is asked for first.
                let mut trial = Vec::<u8>::new();
                trial.try_reserve(layout.streams() * MOST_STREAM_BYTES)?;
                drop(std::hint::black_box(trial));
                multistream::Decoder::new(rate, layout)
            }
        };
        codec.set_gain(head.output_gain);
        let mut decoder = Self { codec, head, output, format, to_skip: 0, packet_samples: 0, clip_memory: [0.0; _] };
        decoder.begin_stream();
        Ok(decoder)
    }

    fn begin_stream(&mut self) {
        let rate = self.codec.sample_rate();
        self.to_skip = usize::from(self.head.pre_skip) / rate.decimation();
        self.packet_samples = FrameDuration::Ms20.samples(rate);
        self.clip_memory.fill(0.0);
    }

    fn samples_in(&self, packet: &[u8]) -> Result<usize> {
        Ok(sample_count(packet, self.head.layout().streams(), self.codec.sample_rate())?)
    }

    /// Outputs the `samples` that `run` makes of the input's first `len` bytes, less any of the pre-skip.
    fn produce(
        &mut self,
        buffers: &mut Buffers,
        len: usize,
        samples: usize,
        run: fn(&mut multistream::Decoder, &[u8], &mut [f32]) -> opus::Result<usize>,
    ) -> Result<usize> {
        // Mono may be doubled in place. All memory comes first, so that a lack of it leaves the state as it was.
        let room = samples * self.head.channels().max(2);
        buffers.output.room::<f32>(room)?;
        let floats = buffers.scratch.room(room)?;
        run(&mut self.codec, buffers.input.start(len)?, &mut floats[..samples * self.head.channels()])?;

        let channels = self.output.arrange(&self.head, floats, samples)?;
        let skipped = self.to_skip.min(samples);
        self.to_skip -= skipped;
        let kept = &mut floats[skipped * channels..samples * channels];
        match self.format {
            PcmFormat::Int16 => {
                store_clipped(kept, &mut self.clip_memory[..channels], buffers.output.room(kept.len())?)
            }
            format => store_floats(kept, channels, format, buffers.output.room(kept.len())?),
        }
        Ok(samples - skipped)
    }
}

/// The input is an ID header of `len` bytes.
#[unsafe(no_mangle)]
extern "C" fn decoder_new(len: usize, rate: u32, output: usize, format: usize) -> Reply {
    create(|buffers| {
        let head = Head::parse(buffers.input.start(len)?)?;
        Decoder::new(head, SampleRate::from_hz(rate)?, arrangement_of(output)?, PcmFormat::from_number(format)?)
    })
}

/// The input is a packet of `len` bytes.
#[unsafe(no_mangle)]
extern "C" fn decoder_decode(handle: Handle, len: usize) -> Reply {
    call_on(handle, |decoder: &mut Decoder, buffers| {
        let samples = decoder.samples_in(buffers.input.start(len)?)?;
        let kept = decoder.produce(buffers, len, samples, multistream::Decoder::decode)?;
        decoder.packet_samples = samples;
        Ok(kept)
    })
}

/// The input is the packet after the loss. No `samples` stand for as many as it has.
#[unsafe(no_mangle)]
extern "C" fn decoder_decode_fec(handle: Handle, len: usize, samples: usize) -> Reply {
    call_on(handle, |decoder: &mut Decoder, buffers| {
        let samples = if samples > 0 { samples } else { decoder.samples_in(buffers.input.start(len)?)? };
        decoder.produce(buffers, len, samples, multistream::Decoder::decode_fec)
    })
}

/// No `samples` stand for as many as the last packet had.
#[unsafe(no_mangle)]
extern "C" fn decoder_conceal(handle: Handle, samples: usize) -> Reply {
    call_on(handle, |decoder: &mut Decoder, buffers| {
        let samples = if samples > 0 { samples } else { decoder.packet_samples };
        decoder.produce(buffers, 0, samples, |codec, _, pcm| codec.conceal(pcm))
    })
}

#[unsafe(no_mangle)]
extern "C" fn decoder_reset(handle: Handle) -> Reply {
    call_on(handle, |decoder: &mut Decoder, _| {
        decoder.codec.reset();
        decoder.begin_stream();
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn decoder_final_range(handle: Handle) -> Reply {
    call_on(handle, |decoder: &mut Decoder, _| Ok(decoder.codec.final_range()))
}
