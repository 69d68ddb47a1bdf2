//! What is asked of one frame, and what that asks of each layer.

use crate::celt::encoder::{Pause, Prediction, Rate};
use crate::encoder::budget::Budget;
use crate::encoder::fitted;
use crate::encoder::piece::InputFormat;
use crate::encoder::settings::EncoderSettings;
use crate::encoder::transition::TransitionStep;
use crate::encoder::units::{bits_in, frames_per_second};
use crate::silk::encoder::Pacing;
use crate::{Bandwidth, Mode, celt, silk};

/// In mono and stereo, the bits with which the CELT layer of a hybrid frame can always fall silent.
const MIN_HYBRID_CELT_BITS: [usize; 2] = [24, 40];

/// Everything about a frame but its audio.
pub struct FramePlan<'a> {
    pub settings: &'a EncoderSettings,
    pub step: TransitionStep,
    /// SILK sends LBRR frames (RFC 6716 §4.2.5).
    pub lbrr: bool,
    pub sends_dred: bool,
    pub budget: Budget,
}

impl FramePlan<'_> {
    /// SILK's part of the bitrate.
    pub(super) fn silk_bitrate(&self) -> u32 {
        let config = self.step.config;
        let bitrate = self.budget.bitrate;
        debug_assert!(config.has_silk());
        if config.mode == Mode::Silk {
            return bitrate;
        }
        // CELT's bands need their energies first. Beyond that SILK gains most until it nears transparency.
        let channels = config.channels.count() as u32;
        let energy_bits = if config.bandwidth == Bandwidth::Full {
            fitted::HYBRID_ENERGY_BITS_FULL
        } else {
            fitted::HYBRID_ENERGY_BITS_SUPER_WIDE
        };
        let energy_rate = energy_bits * frames_per_second(self.budget.duration) * channels;
        let rest = bitrate.saturating_sub(energy_rate).max(fitted::HYBRID_MIN_SILK_SHARE.of(bitrate));
        let knee = if self.lbrr { fitted::HYBRID_KNEE_WITH_LBRR } else { fitted::HYBRID_KNEE };
        rest - fitted::HYBRID_CELT_SHARE.of(rest.saturating_sub(knee * channels))
    }

    /// For a CELT frame of all bands that fills its bytes.
    pub(super) fn celt_settings(&self, format: InputFormat) -> celt::encoder::Settings {
        celt::encoder::Settings {
            bands: 0..celt::end_band(self.step.config.bandwidth),
            coded_channels: self.step.config.channels,
            rate: Rate::Constant,
            complexity: self.settings.complexity,
            loss_percent: self.settings.expected_loss,
            prediction: if self.settings.prediction { Prediction::Full } else { Prediction::None },
            lsb_depth: format.depth,
            phase_inversion: self.settings.phase_inversion,
            lfe: self.settings.lfe,
            pause: Pause::None,
        }
    }

    /// `limit` is the bits that both layers have together.
    pub(super) fn silk_settings(&self, layout: silk::Layout, limit: usize) -> silk::encoder::PacketSettings {
        let bitrate = self.silk_bitrate();
        // DRED leaves the decoder's filters near the truth, so to lean less on them would only cost bits.
        let loss_percent = if self.sends_dred && !self.lbrr { 0 } else { self.settings.expected_loss };
        silk::encoder::PacketSettings {
            layout,
            bitrate,
            max_bits: self.max_silk_bits(bitrate, limit),
            pacing: self.silk_pacing(),
            complexity: self.settings.complexity,
            loss_percent,
            lbrr: self.lbrr,
            prediction: self.settings.prediction,
            width: if self.step.fades_side { 0.0 } else { 1.0 },
        }
    }

    /// In a hybrid frame SILK may overrun its share by a part of CELT's, and always has half of the `limit`.
    fn max_silk_bits(&self, silk_bitrate: u32, limit: usize) -> usize {
        let Budget { bitrate, duration, .. } = self.budget;
        let config = self.step.config;
        let celt_share = limit as u64 * u64::from(bitrate - silk_bitrate) / u64::from(bitrate.max(1));
        let celt_reserve = fitted::HYBRID_CELT_RESERVE.of(celt_share as u32) as usize;
        let celt_least = if config.mode == Mode::Hybrid { MIN_HYBRID_CELT_BITS[config.channels as usize] } else { 0 };
        let max_bits = limit - celt_reserve.max(celt_least).min(limit / 2);
        if !self.settings.is_constrained() {
            return max_bits;
        }
        let share = bits_in(bitrate.max(fitted::SILK_PEAK_MIN_RATE), duration);
        max_bits.min(fitted::SILK_PEAK_FACTOR * share)
    }

    fn silk_pacing(&self) -> Pacing {
        let silk_only = self.step.config.mode == Mode::Silk;
        match (self.settings.vbr, self.settings.vbr_constrained) {
            (true, false) if silk_only => Pacing::Free { share: fitted::FREE_SHARE_SILK_ONLY },
            (true, false) => Pacing::Free { share: fitted::FREE_SHARE_HYBRID },
            (false, _) if silk_only => Pacing::Constant,
            // In hybrid CBR, CELT takes what SILK leaves.
            _ => Pacing::Variable,
        }
    }
}
