//! The jobs that are timed.

use std::ffi::c_int;

use capi_tests::sys::*;
use capi_tests::{Decoder, Encoder, Layout, Library, Packet, Rng, signal};

use crate::audio::Source::{self, *};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Decode,
    Encode,
}
use Direction::*;

#[derive(Clone, Copy, PartialEq)]
enum Samples {
    Float,
    Int16,
}

#[derive(Clone)]
pub struct Workload {
    pub name: String,
    pub direction: Direction,
    source: Source,
    samples: Samples,
    application: c_int,
    kbps: c_int,
    complexity: c_int,
    frame_ms: usize,
    /// In percent. Speech is repaired with FEC, and music concealed.
    loss: u8,
}

impl Workload {
    /// Music goes through the float calls and speech through the 16-bit ones, as in their usual callers.
    pub fn new(direction: Direction, name: &str, source: Source, kbps: c_int, complexity: c_int) -> Self {
        let is_speech = matches!(source, Speech | WidebandSpeech);
        let (samples, application) =
            if is_speech { (Samples::Int16, OPUS_APPLICATION_VOIP) } else { (Samples::Float, OPUS_APPLICATION_AUDIO) };
        let name = format!("{} {name}", if direction == Decode { "decode" } else { "encode" });
        Self { name, direction, source, samples, application, kbps, complexity, frame_ms: 20, loss: 0 }
    }

    fn in_5_ms(self) -> Self {
        Self { frame_ms: 5, application: OPUS_APPLICATION_RESTRICTED_LOWDELAY, ..self }
    }

    fn lossy(self) -> Self {
        Self { loss: 10, ..self }
    }

    pub fn in_floats(self) -> Self {
        Self { samples: Samples::Float, ..self }
    }

    fn in_16_bits(self) -> Self {
        Self { samples: Samples::Int16, ..self }
    }

    pub fn source(&self) -> Source {
        self.source
    }

    /// The rows that make the overall figures.
    pub fn main() -> Vec<Self> {
        vec![
            Self::new(Decode, "music 128k", Music, 128, 10),
            Self::new(Decode, "music 64k", Music, 64, 10),
            Self::new(Decode, "music 5ms", Music, 128, 10).in_5_ms(),
            Self::new(Decode, "music loss", Music, 96, 10).lossy(),
            Self::new(Decode, "voice 28k", Speech, 28, 10),
            Self::new(Decode, "voice 12k", Speech, 12, 10),
            Self::new(Decode, "voice 16kHz", WidebandSpeech, 20, 10),
            Self::new(Decode, "voice loss", Speech, 28, 10).lossy(),
            Self::new(Encode, "music 128k c10", Music, 128, 10),
            Self::new(Encode, "music 64k c10", Music, 64, 10),
            Self::new(Encode, "music 96k c5", Music, 96, 5),
            Self::new(Encode, "music 5ms c10", Music, 128, 10).in_5_ms(),
            Self::new(Encode, "voice 28k c9", Speech, 28, 9),
            Self::new(Encode, "voice fec c9", Speech, 32, 9).lossy(),
            Self::new(Encode, "voice 16kHz c10", WidebandSpeech, 20, 10),
            Self::new(Encode, "voice 16kHz c5", WidebandSpeech, 20, 5),
        ]
    }

    pub fn others() -> Vec<Self> {
        vec![
            Self::new(Decode, "5.1 256k", Surround, 256, 10),
            Self::new(Decode, "16-bit music 128k", Music, 128, 10).in_16_bits(),
            Self::new(Encode, "5.1 256k c10", Surround, 256, 10),
            Self::new(Encode, "16-bit music 128k c10", Music, 128, 10).in_16_bits(),
        ]
    }

    pub fn at_low_complexity() -> Vec<Self> {
        let sources = [("music 96k", Music, 96), ("voice 16kHz", WidebandSpeech, 20), ("voice 28k", Speech, 28)];
        let rows = |(name, source, kbps)| {
            (0..=2).map(move |complexity| Self::new(Encode, &format!("{name} c{complexity}"), source, kbps, complexity))
        };
        sources.into_iter().flat_map(rows).collect()
    }

    /// Music and voice, in each direction.
    pub fn typical() -> Vec<Self> {
        [0, 4, 8, 12].map(|index| Self::main()[index].clone()).into()
    }

    /// The interleaved samples of a frame.
    fn frame_len(&self) -> usize {
        let (rate, channels) = self.source.format();
        rate * self.frame_ms / 1000 * channels
    }

    fn encoder(&self, library: &Library) -> (Encoder, Option<Layout>) {
        let (rate, channels) = self.source.format();
        let (encoder, layout) = match self.source {
            Surround => Encoder::surround(library, rate, channels, 1).map(|(encoder, layout)| (encoder, Some(layout))),
            _ => Encoder::new(library, rate, channels, self.application).map(|encoder| (encoder, None)),
        }
        .unwrap();
        let settings = [
            (OPUS_SET_BITRATE_REQUEST, 1000 * self.kbps),
            (OPUS_SET_COMPLEXITY_REQUEST, self.complexity),
            (OPUS_SET_INBAND_FEC_REQUEST, self.uses_fec().into()),
            (OPUS_SET_PACKET_LOSS_PERC_REQUEST, self.loss.into()),
        ];
        (encoder.with(&settings), layout)
    }

    fn uses_fec(&self) -> bool {
        self.loss > 0 && self.application == OPUS_APPLICATION_VOIP
    }
}

/// A workload with its input. Every decoder gets libopus's packets.
pub struct Job {
    workload: Workload,
    floats: Vec<f32>,
    ints: Vec<i16>,
    layout: Option<Layout>,
    packets: Vec<Packet>,
    lost: Vec<bool>,
}

/// A state that works through a [`Job`].
pub enum Worker {
    Encoding(Encoder),
    Decoding(Decoder),
}

/// Where a frame's result goes.
pub struct Scratch {
    packet: [u8; 4000],
    floats: [f32; 5760],
    ints: [i16; 5760],
}

impl Scratch {
    pub fn new() -> Box<Self> {
        Box::new(Self { packet: [0; 4000], floats: [0.0; 5760], ints: [0; 5760] })
    }
}

impl Job {
    /// `sides` starts with libopus. A side that disagrees with it on a final range is not worth timing, and panics.
    pub fn new(workload: &Workload, pcm: &[f32], sides: &[&Library]) -> Self {
        let (size, mut rng) = (workload.frame_len() / workload.source.format().1, Rng::with_seed(1));
        let (mut encoder, layout) = workload.encoder(sides[0]);
        let packets = if workload.direction == Decode { encoder.encode_all(pcm, size) } else { Vec::new() };
        let lost = (1..=packets.len()).map(|count| count < packets.len() && rng.u8(..100) < workload.loss).collect();
        let job =
            Self { workload: workload.clone(), floats: pcm.into(), ints: signal::convert(pcm), layout, packets, lost };
        for side in &sides[1..] {
            match workload.direction {
                Decode => job.decoder(side).decode_all::<i16>(&job.packets),
                Encode => job.decoder(sides[0]).decode_all(&workload.encoder(side).0.encode_all(pcm, size)),
            };
        }
        job
    }

    pub fn frames(&self) -> usize {
        self.floats.len() / self.workload.frame_len()
    }

    fn decoder(&self, library: &Library) -> Decoder {
        let (rate, channels) = self.workload.source.format();
        self.layout
            .as_ref()
            .map_or_else(|| Decoder::new(library, rate, channels), |layout| Decoder::multistream(library, rate, layout))
            .unwrap()
    }

    pub fn worker(&self, library: &Library) -> Worker {
        match self.workload.direction {
            Decode => Worker::Decoding(self.decoder(library)),
            Encode => Worker::Encoding(self.workload.encoder(library).0),
        }
    }

    /// Codes one frame.
    pub fn step(&self, worker: &mut Worker, frame: usize, out: &mut Scratch) {
        let len = self.workload.frame_len();
        let outcome = match (worker, self.workload.samples) {
            (Worker::Encoding(encoder), Samples::Float) => {
                encoder.encode_into(&self.floats[frame * len..][..len], &mut out.packet)
            }
            (Worker::Encoding(encoder), Samples::Int16) => {
                encoder.encode_into(&self.ints[frame * len..][..len], &mut out.packet)
            }
            (Worker::Decoding(decoder), samples) => {
                let fec = self.lost[frame] && self.workload.uses_fec();
                let packet = (fec || !self.lost[frame]).then(|| &self.packets[frame + usize::from(fec)].bytes[..]);
                match samples {
                    Samples::Float => decoder.decode_into(packet, &mut out.floats[..len], fec),
                    Samples::Int16 => decoder.decode_into(packet, &mut out.ints[..len], fec),
                }
            }
        };
        outcome.unwrap();
    }

    /// The seconds of processor time that a frame takes on average, with a new state.
    pub fn time(&self, library: &Library) -> f64 {
        let (mut worker, mut out) = (self.worker(library), Scratch::new());
        crate::timing::cpu_seconds(|| (0..self.frames()).for_each(|frame| self.step(&mut worker, frame, &mut out)))
            / self.frames() as f64
    }
}
