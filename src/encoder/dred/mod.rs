//! Sending deep redundancy (DRED). It is written before the frames, which get exactly the bytes that it leaves.

mod fitted;
mod share;

use bytemuck::Zeroable;

use self::share::Share;
use super::Encoder;
use super::budget::Budget;
use super::frame::{CELT_DELAY_MICROS, CELT_OVERLAP_MICROS};
use super::piece::{MAX_PIECE, MAX_PIECE_SAMPLES, Piece};
use super::settings::EncoderSettings;
use super::units::{TICK_MICROS, rate_of, seconds};
use crate::neural::dred::{self, EXTENSION_ID, MAX_FRAMES, Order};
use crate::neural::{RATE, TICK, Weights, rates};
use crate::packet::extensions::Extension;
use crate::packet::{self, Padding};
use crate::{Error, Result, SampleRate};

/// What an extension costs beyond its data: its ID, the length of the padding, and the frame count that announces that.
const FRAMING_BYTES: usize = 3;
/// With more, the length of the padding would take a second byte.
const MAX_DATA_BYTES: usize = 250;

#[derive(Clone, Zeroable)]
#[repr(C)]
pub struct DredSender {
    weights: Weights,
    /// In frames of 10 ms.
    duration: u8,
    /// The audio is being followed.
    is_listening: bool,
    /// The running mean of the bytes by which packets have passed their share.
    overrun: f32,
    encoder: dred::Encoder,
}

/// The DRED of a packet.
pub struct Payload {
    data: [u8; MAX_DATA_BYTES],
    len: usize,
    /// With the bytes that DRED has lately taken.
    share: Share,
}

impl DredSender {
    /// Sets up zeroed memory.
    pub fn init(&mut self) {
        self.weights = Weights::built_in();
    }

    /// Forgets the audio.
    pub fn reset(&mut self) {
        self.overrun = 0.0;
        self.encoder.clear();
    }

    /// Starts on a packet.
    pub fn share_of(&mut self, budget: Budget, settings: &EncoderSettings) -> Share {
        let is_wanted = self.duration > 0 && settings.expected_loss > 0 && !settings.lfe;
        self.is_listening = is_wanted && self.weights.with_all(&dred::Encoder::MODELS).is_ok();
        if self.is_listening {
            return Share::of(budget, settings, self.duration);
        }
        self.reset();
        Share::NONE
    }

    pub fn push(&mut self, piece: &Piece, is_active: bool) {
        if self.is_listening {
            self.listen(piece, is_active);
        }
    }

    #[inline(never)]
    fn listen(&mut self, piece: &Piece, is_active: bool) {
        const MARGIN_MS: usize = rates::PAST_MS + rates::LOOKAHEAD_MS;
        let rate = piece.format.rate;
        let channels = piece.format.channels.count();
        let mono = &mut [0.0; MAX_PIECE_SAMPLES + MARGIN_MS * SampleRate::Hz48000.khz()]
            [..piece.len() + MARGIN_MS * rate.khz()];
        let input = &piece.span[piece.span.len() - mono.len() * channels..];
        if channels == 1 {
            mono.copy_from_slice(input);
        } else {
            mono.iter_mut().zip(input.as_chunks().0).for_each(|(mono, [left, right])| *mono = 0.5 * (left + right));
        }
        let converted = &mut [0.0; MAX_PIECE.samples(RATE)][..piece.len() * RATE.khz() / rate.khz()];
        rates::convert((mono, rate), (converted, RATE));
        self.encoder.push(self.weights, converted, is_active);
    }

    /// For the packet whose first `piece` has just been pushed.
    #[inline(never)]
    pub fn write(&mut self, share: Share, piece: &Piece, budget: Budget) -> Payload {
        let mut payload = Payload { data: [0; _], len: 0, share };
        let Some(room) = share.most_bytes(budget).checked_sub(FRAMING_BYTES) else { return payload };
        // The decoded audio lags the input by the lookahead, and what has been pushed by that of the conversion.
        let delay = if piece.format.application.excludes_silk() { 0 } else { CELT_DELAY_MICROS };
        let lead_micros = CELT_OVERLAP_MICROS + delay - 1000 * rates::LOOKAHEAD_MS;
        let piece_ticks = piece.len() * RATE.khz() / piece.format.rate.khz() / TICK;
        let lead_ticks = piece_ticks + (lead_micros + TICK_MICROS / 2) / TICK_MICROS;
        let data = &mut payload.data[..room.min(MAX_DATA_BYTES)];
        // A coarser rung serves if not even half the latents fit.
        for rung in fitted::LADDER[..=share.rung].iter().rev() {
            let latents = share.latents.min(rung.latents);
            let order = Order { quantisers: rung.quantisers, latents, frames: self.duration, lead_ticks };
            let written = self.encoder.write(order, data);
            payload.len = written.len;
            if written.left_out == 0 || written.len > 0 && 2 * written.left_out <= latents {
                break;
            }
        }
        let smoothing = seconds(budget.duration) / fitted::SMOOTHING_SECONDS;
        self.overrun += smoothing * (payload.cost() as f32 - share.bytes - self.overrun);
        payload.share.bytes += self.overrun;
        payload
    }
}

impl Payload {
    fn cost(&self) -> usize {
        if self.len > 0 { FRAMING_BYTES + self.len } else { 0 }
    }

    /// What the frames may spend.
    pub fn leaves_of(&self, budget: Budget) -> Budget {
        let bytes = budget.bytes - self.cost();
        let bitrate =
            if self.share.is_variable { self.share.leaves_of(budget).bitrate } else { rate_of(bytes, budget.duration) };
        Budget { bytes, bitrate, ..budget }
    }

    /// Adds it to the `len` bytes at the start of `packet`, unless those are DTX. Returns the new length.
    pub fn attach(&self, packet: &mut [u8], len: usize, padding: Padding) -> Result<usize> {
        if self.len == 0 || packet::Packet::parse(&packet[..len])?.frames().all(<[u8]>::is_empty) {
            return Ok(len);
        }
        packet::attach(packet, len, Extension { id: EXTENSION_ID, frame: 0, data: &self.data[..self.len] }, padding)
    }
}

impl Encoder {
    /// Gives the encoder the models of DRED, in the place of [`Weights::built_in`].
    ///
    /// # Errors
    /// [`Error::BadArgument`] if they are not among the `weights`.
    pub fn set_weights(&mut self, weights: Weights) -> Result<()> {
        self.dred.weights = weights.with_all(&dred::Encoder::MODELS)?;
        Ok(())
    }

    /// Sends deep redundancy for up to so many `frames` of 10 ms, at most 104, as far as the bitrate and the
    /// [expected loss](Self::set_expected_loss) warrant. It is 0 at first.
    pub fn set_dred_duration(&mut self, frames: u8) -> Result<()> {
        if frames > MAX_FRAMES {
            return Err(Error::BadArgument);
        }
        self.dred.duration = frames;
        Ok(())
    }

    /// What [`set_dred_duration`](Self::set_dred_duration) chose.
    pub fn dred_duration(&self) -> u8 {
        self.dred.duration
    }
}
