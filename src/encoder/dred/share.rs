//! How much of a packet goes to DRED.

use super::fitted;
use crate::encoder::budget::{Budget, min_packet_bytes};
use crate::encoder::settings::{EncoderSettings, Fec};
use crate::encoder::units::{bits_in, seconds};
use crate::neural::dred::latents_for;

/// What is planned for a packet.
#[derive(Clone, Copy)]
pub struct Share {
    /// What DRED is expected to take, and what the packet has in all. Both are means.
    pub bytes: f32,
    pub packet_bytes: f32,
    /// An index into the ladder.
    pub rung: usize,
    pub latents: usize,
    pub is_variable: bool,
}

impl Share {
    pub const NONE: Self = Self { bytes: 0.0, packet_bytes: 1.0, rung: 0, latents: 0, is_variable: true };

    /// For DRED that may go back so many `frames` of 10 ms.
    pub fn of(budget: Budget, settings: &EncoderSettings, frames: u8) -> Self {
        let bytes_at = |rate: u32| rate as f32 * seconds(budget.duration) / 8.0;
        let for_loss =
            (fitted::LIGHT_LOSS_PART + fitted::PART_PER_PERCENT * f32::from(settings.expected_loss)).min(1.0);
        let for_fec = if settings.fec == Fec::Off { 1.0 } else { fitted::PART_WITH_FEC };
        let due = fitted::SHARE * for_loss * for_fec * bytes_at(budget.bitrate.saturating_sub(fitted::BASE_RATE));
        let most = due.min(bytes_at(budget.bitrate.saturating_sub(fitted::LEAST_FRAME_RATE)));
        let shares = fitted::LADDER.iter().enumerate().map(|(index, rung)| {
            let latents = rung.latents.min(latents_for(frames));
            let bytes = rung.bytes - fitted::OLD_LATENT_BYTES * (rung.latents - latents) as f32;
            Self { bytes, packet_bytes: bytes_at(budget.bitrate), rung: index, latents, is_variable: settings.vbr }
        });
        shares.rev().find(|share| share.bytes <= most).unwrap_or(Self::NONE)
    }

    pub fn is_some(self) -> bool {
        self.latents > 0
    }

    /// The most that DRED may take of this packet.
    pub fn most_bytes(self, budget: Budget) -> usize {
        let kept = (bits_in(fitted::LEAST_FRAME_RATE, budget.duration) / 8).max(min_packet_bytes(budget.duration));
        let of_room = fitted::PEAK_OVER_PART * budget.bytes as f32 / self.packet_bytes;
        ((self.bytes * of_room.min(fitted::PEAK_OVER_MEAN)) as usize).min(budget.bytes.saturating_sub(kept))
    }

    /// The budget with the bitrate that is left to the frames.
    pub fn leaves_of(self, budget: Budget) -> Budget {
        let taken = (budget.bitrate as f32 * self.bytes / self.packet_bytes) as u32;
        let least = budget.bitrate.min(fitted::LEAST_FRAME_RATE);
        Budget { bitrate: budget.bitrate.saturating_sub(taken).max(least), ..budget }
    }
}
