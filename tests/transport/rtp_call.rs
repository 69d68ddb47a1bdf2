//! Calls in simulated time: what a sender says, when it arrives, and what a sound card plays. Times are in ms.

use std::f32::consts::TAU;
use std::ops::Range;
use std::time::Duration;

use opus::encoder::{Application, Bitrate, Encoder};
use opus::rtp::{Receiver, Status};
use opus::{Channels, Mode, SampleRate};

use crate::audio::SILENCE;
use crate::rtp::{START, datagram};

pub const FRAME_MS: usize = 20;
/// Five periods fit a frame, so packets of it can follow each other in any order.
pub const TONE_HZ: f32 = 250.0;
pub const TONE_LEVEL: f32 = 0.4;
/// A word lasts 300 ms, and its pause 200.
const WORD_FRAMES: usize = 15;
const WORD_PERIOD: usize = 25;
/// DTX sends every 20th frame.
const DTX_PERIOD: usize = 20;

/// The packet of each frame, or `None` where nothing is sent.
pub type Speech = Vec<Option<Vec<u8>>>;

/// A datagram, and when it arrives.
pub type Arrivals = Vec<(f64, Vec<u8>)>;

/// Packets of that many samples.
pub fn encode(pcm: &[f32], samples: usize, mode: Mode) -> Vec<Vec<u8>> {
    let (mut encoder, mut packet) = (Encoder::new(SampleRate::Hz48000, Channels::Mono, Application::Audio), [0; 2000]);
    encoder.set_bitrate(Bitrate::PerSecond(if samples < 480 { 128_000 } else { 64_000 })).unwrap();
    encoder.set_forced_mode(Some(mode));
    pcm.chunks(samples)
        .map(|frame| encoder.encode(frame, &mut packet).map(|len| packet[..len].to_vec()).unwrap())
        .collect()
}

pub fn encode_frames(pcm: &[f32]) -> Speech {
    encode(pcm, 960, Mode::Celt).into_iter().map(Some).collect()
}

pub fn tone_pcm(frames: usize) -> Vec<f32> {
    (0..frames * 960).map(|at| TONE_LEVEL * (TAU * TONE_HZ * (at % 960) as f32 / 48_000.0).sin()).collect()
}

/// A tone without a pause.
pub fn tone(ms: usize) -> Speech {
    let mut frames = encode_frames(&tone_pcm(20));
    frames.resize(ms / FRAME_MS, frames[19].clone());
    frames
}

/// Two bursts of the tone a second.
pub fn words(ms: usize) -> Speech {
    let mut pcm = tone_pcm(WORD_FRAMES);
    pcm.resize(WORD_PERIOD * 960, 0.0);
    encode_frames(&pcm).into_iter().cycle().take(ms / FRAME_MS).collect()
}

pub fn dtx(ms: usize) -> Speech {
    (1..=ms / FRAME_MS).map(|at| (at % DTX_PERIOD == 0).then(|| SILENCE.to_vec())).collect()
}

/// Sends each frame when it starts. `network` gives the time at which it arrives, or `None` to lose it.
pub fn send(speech: &[Option<Vec<u8>>], mut network: impl FnMut(f64) -> Option<f64>) -> Arrivals {
    let frames = speech.iter().zip(0u32..).filter_map(|(packet, frame)| Some((packet.as_ref()?, frame)));
    let sent = frames.enumerate().filter_map(|(number, (packet, frame))| {
        let (sequence, timestamp) = (START.sequence.wrapping_add(number as u16), frame.wrapping_mul(960));
        let bytes = datagram(START.ssrc, sequence, START.timestamp.wrapping_add(timestamp), packet);
        Some((network(f64::from(frame) * FRAME_MS as f64)?, bytes))
    });
    sent.collect()
}

/// A network that holds everything back for a while.
pub fn stall(during: Range<f64>) -> impl Fn(f64) -> Option<f64> {
    move |sent| Some(if during.contains(&sent) { during.end } else { sent })
}

/// Adds to the timestamps of the datagrams that arrive from `time` on.
pub fn shift_timestamps(arrivals: &mut Arrivals, time: f64, ms: i32) {
    for (_, bytes) in arrivals.iter_mut().filter(|(arrival, _)| *arrival >= time) {
        let timestamp: &mut [u8; 4] = bytes[4..].first_chunk_mut().unwrap();
        *timestamp = u32::from_be_bytes(*timestamp).wrapping_add_signed(48 * ms).to_be_bytes();
    }
}

/// How the caller uses the receiver, which gives mono.
#[derive(Clone, Copy, Debug)]
pub struct Phone {
    pub khz: usize,
    /// The samples of the sound card's buffer.
    pub block: usize,
    pub tells_times: bool,
}

pub const PHONE: Phone = Phone { khz: 48, block: 480, tells_times: true };

impl Phone {
    /// Plays for `ms`, and shows `listen` each block with the status after it.
    pub fn run(self, receiver: &mut Receiver, arrivals: &Arrivals, ms: usize, mut listen: impl FnMut(&[f32], Status)) {
        let mut sorted: Vec<_> = arrivals.iter().collect();
        sorted.sort_by(|one, other| one.0.total_cmp(&other.0));
        let (mut waiting, mut pcm) = (sorted.into_iter().peekable(), vec![0.0; self.block]);
        let time = |ms: f64| Duration::from_secs_f64(ms / 1000.0);
        for start in (0..ms * self.khz).step_by(self.block) {
            let now = start as f64 / self.khz as f64;
            while let Some((arrival, bytes)) = waiting.next_if(|(arrival, _)| *arrival <= now) {
                if self.tells_times { receiver.push_at(bytes, time(*arrival)) } else { receiver.push(bytes) }.unwrap();
            }
            assert_eq!(receiver.play(&mut pcm).unwrap(), self.block);
            listen(&pcm, receiver.status());
        }
    }

    pub fn call(self, receiver: &mut Receiver, arrivals: &Arrivals, ms: usize) -> Heard {
        let mut heard = Heard { phone: self, pcm: Vec::new(), statuses: Vec::new() };
        self.run(receiver, arrivals, ms, |pcm, status| {
            heard.pcm.extend_from_slice(pcm);
            heard.statuses.push(status);
        });
        heard
    }
}

/// What was played, and the status after each block.
pub struct Heard {
    phone: Phone,
    pub pcm: Vec<f32>,
    statuses: Vec<Status>,
}

impl Heard {
    pub fn during(&self, ms: Range<usize>) -> &[f32] {
        &self.pcm[ms.start * self.phone.khz..ms.end * self.phone.khz]
    }

    pub fn status(&self, ms: usize) -> Status {
        self.statuses[ms * self.phone.khz / self.phone.block]
    }

    /// How far the playing is behind the sender at a time, by the timestamps.
    pub fn lag(&self, ms: usize) -> i64 {
        let block_end = (ms * self.phone.khz / self.phone.block + 1) * self.phone.block / self.phone.khz;
        block_end as i64 - i64::from(self.status(ms).timestamp.unwrap().wrapping_sub(START.timestamp) / 48)
    }

    /// When the tone sounds, by the audio alone and to 4 ms.
    pub fn words(&self) -> Vec<Range<usize>> {
        let mut words: Vec<Range<usize>> = Vec::new();
        for (period, at) in self.pcm.chunks(4 * self.phone.khz).zip((0..).step_by(4)) {
            if level(period) > TONE_LEVEL / 2.0 {
                match words.last_mut().filter(|word| word.end == at) {
                    Some(word) => word.end += 4,
                    None => words.push(at..at + 4),
                }
            }
        }
        words
    }
}

/// The amplitude of a sine of the same power.
pub fn level(pcm: &[f32]) -> f32 {
    (2.0 * pcm.iter().map(|x| x * x).sum::<f32>() / pcm.len() as f32).sqrt()
}

/// Holds that the tone goes on without a dip, a swell or a click.
#[track_caller]
pub fn assert_smooth(pcm: &[f32], khz: usize) {
    let step = TAU * TONE_HZ / (1000 * khz) as f32;
    for (at, period) in pcm.chunks_exact(4 * khz).enumerate() {
        assert!((level(period) / TONE_LEVEL - 1.0).abs() < 0.12, "level {} at {} ms", level(period), 4 * at);
    }
    // A jump of the phase by a tenth of a radian would be this far from the course of a sine.
    for (at, x) in pcm.windows(3).enumerate() {
        let bend = x[2] - 2.0 * step.cos() * x[1] + x[0];
        assert!(bend.abs() < 0.1 * TONE_LEVEL, "a click of {bend} at {} ms", at / khz);
    }
}
