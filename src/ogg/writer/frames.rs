//! Coding frames of the input, at once or later.

use std::ops::Range;

use crate::FrameDuration;
use crate::dsp::prefetch::prefetch;
use crate::multistream::{Encoder, MAX_CHANNELS};
use crate::ogg::Result;
use crate::packet::{MAX_FRAME_BYTES, max_header_len};
use crate::transport::heap;

/// Whether a frame may rest on those before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dependence {
    Usual,
    /// On none, so that the decoder of the next link converges (RFC 7845 §7.2).
    None,
}

/// The most bytes that `encoder` can need for a packet of this duration.
pub fn packet_room(encoder: &Encoder, duration: FrameDuration) -> usize {
    let frames = duration.ticks().div_ceil(FrameDuration::Ms20.ticks());
    (frames * MAX_FRAME_BYTES + max_header_len(frames)) * encoder.layout().streams()
}

/// Codes `frame` into `packet`, and returns the bytes used.
pub fn encode(encoder: &mut Encoder, frame: &[f32], dependence: Dependence, packet: &mut [u8]) -> crate::Result<usize> {
    if dependence == Dependence::Usual {
        return encoder.encode(frame, packet);
    }
    let mut predictions = [true; MAX_CHANNELS];
    for (stream, prediction) in encoder.streams_mut().zip(&mut predictions) {
        *prediction = stream.prediction();
        stream.set_prediction(false);
    }
    let len = encoder.encode(frame, packet);
    for (stream, prediction) in encoder.streams_mut().zip(predictions) {
        stream.set_prediction(prediction);
    }
    len
}

/// Frames of one duration in a row.
#[derive(Clone)]
pub struct Frames {
    pub duration: FrameDuration,
    /// The floats of each.
    frame_len: usize,
    pcm: Vec<f32>,
    dependences: Vec<Dependence>,
}

impl Frames {
    pub fn new(duration: FrameDuration, frame_len: usize) -> Self {
        Self { duration, frame_len, pcm: Vec::new(), dependences: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.dependences.len()
    }

    /// Forgets the frames, and keeps their memory.
    pub fn clear(&mut self) {
        self.pcm.clear();
        self.dependences.clear();
    }

    /// Takes the memory for so many frames in all.
    pub fn reserve(&mut self, count: usize) -> Result<()> {
        Ok(self.pcm.try_reserve_exact((count * self.frame_len).saturating_sub(self.pcm.len()))?)
    }

    pub fn push(&mut self, frame: &[f32], dependence: Dependence) -> Result<()> {
        debug_assert_eq!(frame.len(), self.frame_len);
        heap::extend(&mut self.pcm, frame)?;
        prefetch(self.pcm.spare_capacity_mut().get(..self.frame_len).unwrap_or_default());
        heap::push(&mut self.dependences, dependence)
    }

    /// Adds the frames of `other` from `first` on.
    pub fn append(&mut self, other: &Self, first: usize) -> Result<()> {
        heap::extend(&mut self.pcm, &other.pcm[first * self.frame_len..])?;
        heap::extend(&mut self.dependences, &other.dependences[first..])
    }

    /// Adds the packet of the frame at `index` to `packets`.
    pub fn encode(&self, index: usize, encoder: &mut Encoder, packets: &mut Packets) -> Result<()> {
        let (frame, later) = self.pcm[index * self.frame_len..].split_at(self.frame_len);
        prefetch(later.get(..self.frame_len).unwrap_or_default());
        let start = packets.start(packets.len());
        let end = start + packet_room(encoder, self.duration);
        if packets.bytes.len() < end {
            heap::resize(&mut packets.bytes, end)?;
        }
        let len = encode(encoder, frame, self.dependences[index], &mut packets.bytes[start..end])?;
        heap::push(&mut packets.ends, start + len)
    }
}

/// Packets in a row.
#[derive(Clone, Default)]
pub struct Packets {
    /// There may be slack behind the last.
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Packets {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Where the packet at `index` starts, or the next one will.
    fn start(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.start(index)..self.ends[index]]
    }

    pub fn bytes_in(&self, packets: Range<usize>) -> usize {
        self.start(packets.end) - self.start(packets.start)
    }

    pub fn push(&mut self, packet: &[u8]) -> Result<()> {
        self.bytes.truncate(self.start(self.len()));
        heap::extend(&mut self.bytes, packet)?;
        heap::push(&mut self.ends, self.bytes.len())
    }
}
