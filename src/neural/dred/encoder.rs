//! The latents of the last second, and writing them.

use bytemuck::Zeroable;

use super::syntax::{Header, Quantisers};
use super::tables::{LATENT_STATISTICS, STATE_STATISTICS};
use super::{FRAMES_PER_LATENT, LATENT, MAX_LATENTS, PREFIX, STATE, rdovae};
use crate::dsp::math::{max, min};
use crate::neural::speech::Analysis;
use crate::neural::{FRAME, FULL_SCALE, Model, TICK, Weights};
use crate::range::RangeEncoder;

/// The samples and the ticks from one latent to the next. A packet has every other one.
const HOP: usize = 2 * FRAME;
const HOP_TICKS: usize = HOP / TICK;
const MAX_HOPS: usize = 2 * MAX_LATENTS;

#[derive(Clone, Zeroable)]
struct Hop {
    latent: [f32; LATENT],
    state: [f32; STATE],
    /// It holds more than background.
    is_active: bool,
}

/// What to write for a packet.
#[derive(Clone, Copy)]
pub struct Order {
    pub quantisers: Quantisers,
    /// The most latents to write.
    pub latents: usize,
    /// How far back it may go, in frames of 10 ms. That can be further, as pauses take no latents.
    pub frames: u8,
    /// From the start of the packet to the end of the audio that has been pushed.
    pub lead_ticks: usize,
}

pub struct Written {
    /// The bytes, or 0 if there is nothing to send.
    pub len: usize,
    /// The latents that had no room.
    pub left_out: usize,
}

/// The latents that go back so many `frames` of 10 ms. The newest is mostly about the packet itself.
pub fn latents_for(frames: u8) -> usize {
    MAX_LATENTS.min((usize::from(frames) + FRAMES_PER_LATENT + 1) / FRAMES_PER_LATENT)
}

#[derive(Clone, Zeroable)]
pub struct Encoder {
    /// The hops that the ring holds, and where the next goes.
    len: usize,
    next: usize,
    /// The start of that, in 16-bit steps.
    filled: usize,
    is_active: bool,
    pending: [f32; HOP],
    analysis: Analysis,
    rdovae: rdovae::Encoder,
    hops: [Hop; MAX_HOPS],
}

impl Encoder {
    pub const MODELS: [Model; 2] = [Model::Pitch, Model::DredEncoder];

    /// Forgets the audio.
    pub fn clear(&mut self) {
        if self.len > 0 || self.filled > 0 {
            bytemuck::write_zeroes(self);
        }
    }

    /// Takes whole ticks at the models' rate.
    pub fn push(&mut self, weights: Weights, mut pcm: &[f32], is_active: bool) {
        while !pcm.is_empty() {
            let taken = pcm.split_off(..pcm.len().min(HOP - self.filled)).unwrap_or_default();
            for (pending, &sample) in self.pending[self.filled..].iter_mut().zip(taken) {
                *pending = FULL_SCALE * min(max(sample, -1.0), 1.0);
            }
            self.filled += taken.len();
            self.is_active |= is_active;
            if self.filled == HOP {
                self.filled = 0;
                self.finish_hop(weights);
            }
        }
    }

    fn finish_hop(&mut self, weights: Weights) {
        let [Some(pitch), Some(rdovae)] = Self::MODELS.map(|model| weights.get(model)) else { return };
        let frames = [0, 1].map(|index| self.analysis.run(pitch, &self.pending.as_chunks().0[index]));
        let (latent, state) = self.rdovae.run(rdovae, &frames);
        self.hops[self.next] = Hop { latent, state, is_active: std::mem::take(&mut self.is_active) };
        self.next = (self.next + 1) % MAX_HOPS;
        self.len = MAX_HOPS.min(self.len + 1);
    }

    /// The one that has so many after it.
    fn hop(&self, age: usize) -> &Hop {
        &self.hops[(self.next + MAX_HOPS - 1 - age) % MAX_HOPS]
    }

    /// Writes as much of the extension's data as fits `data`.
    #[inline(never)]
    pub fn write(&self, order: Order, data: &mut [u8]) -> Written {
        let known = self.len.min(2 * latents_for(order.frames));
        // Pauses at either end are left to comfort noise. The VAD may be a hop late for a word.
        let mut active = (0..known).filter(|&age| self.hop(age).is_active);
        let Some(newest_active) = active.next() else { return Written { len: 0, left_out: 0 } };
        let oldest = (active.next_back().unwrap_or(newest_active) + 2).min(known - 1);
        let newest = newest_active.saturating_sub(1);

        let ages = (newest..=oldest).step_by(2).take(order.latents);
        let mut left_out = ages.clone().count();
        let Some((prefix, payload)) = data.split_first_chunk_mut() else { return Written { len: 0, left_out } };
        *prefix = PREFIX;
        let room = 8 * payload.len() as i32;
        let mut bits = RangeEncoder::new(payload);
        let offset = order.lead_ticks as i32 - (self.filled / TICK + newest * HOP_TICKS) as i32;
        Header { quantisers: order.quantisers, offset }.write(&mut bits);
        STATE_STATISTICS.write(order.quantisers.first, &self.hop(newest).state, &mut bits);
        let mut written = None;
        for (index, age) in ages.enumerate() {
            LATENT_STATISTICS.write(order.quantisers.level(index), &self.hop(age).latent, &mut bits);
            if bits.tell() > room {
                break;
            }
            written = Some(bits.checkpoint());
            left_out -= 1;
        }
        let Some(written) = written else { return Written { len: 0, left_out } };
        bits.rewind(written);
        let len = (bits.tell() as usize).div_ceil(8);
        bits.truncate(len);
        bits.finish();
        Written { len: PREFIX.len() + len, left_out }
    }
}
