//! Which mode, bandwidth and channels suit a packet, and whether it carries LBRR frames.

use bytemuck::Zeroable;

use super::analysis::{AnalysisNeeds, Content, StereoImage};
use super::budget::Budget;
use super::config::Config;
use super::fitted::{self, Thresholds};
use super::piece::InputFormat;
use super::settings::{Application, EncoderSettings, Fec, Signal};
use super::units::frames_per_second;
use crate::{Bandwidth, Channels, FrameDuration, Mode};

/// The best way to code a packet, leaving aside what it takes to get there from the last one.
#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
pub struct Choice {
    pub config: Config,
    /// SILK sends LBRR frames, its in-band FEC (RFC 6716 §4.2.5).
    pub lbrr: bool,
    /// What the bitrate alone would allow.
    affordable: Bandwidth,
}

/// Everything that a choice depends on, apart from the audio.
pub struct ChoiceContext<'a> {
    pub settings: &'a EncoderSettings,
    pub format: InputFormat,
    pub budget: Budget,
    pub last: Option<Choice>,
    /// The last packet had SILK, so this one may need it too.
    pub follows_silk: bool,
    /// SILK has lately been starving, and may fall back to narrowband.
    pub may_fall_back: bool,
    /// The packet is to carry deep redundancy, which leaves out pauses, and which libopus uses only in wideband or more.
    pub sends_dred: bool,
}

impl ChoiceContext<'_> {
    /// The analysis that could change the choice, or that is wanted for its own sake.
    pub fn analysis_needs(&self) -> AnalysisNeeds {
        let choice_for =
            |speech, bandwidth| self.choose(Content { speech, bandwidth, image: StereoImage::Centred, is_low: false });
        let for_music = choice_for(false, Bandwidth::Full);
        let for_speech = choice_for(true, Bandwidth::Full);
        let classifier = for_music != for_speech || self.settings.always_analyse;
        let has_silk = self.follows_silk || for_speech.config.has_silk();
        let downmixes = for_speech.config.channels < self.format.channels;
        let vad = classifier || has_silk || downmixes || self.settings.dtx || self.sends_dred;
        AnalysisNeeds {
            vad: vad.then_some(self.settings.signal),
            classifier,
            rumble: self.follows_silk && self.settings.application == Application::Voip,
            bandwidth: choice_for(false, Bandwidth::Narrow) != for_music
                || choice_for(true, Bandwidth::Narrow) != for_speech,
        }
    }

    pub fn choose(&self, content: Content) -> Choice {
        let speech = match self.settings.signal {
            Signal::Auto => content.speech,
            hint => hint == Signal::Voice,
        };
        let thresholds = if speech { &fitted::SPEECH_THRESHOLDS } else { &fitted::MUSIC_THRESHOLDS };
        let mut rate = self.comparable_rate();
        let with_silk = self.takes_silk(rate, speech, thresholds);
        let lbrr = with_silk && self.sends_lbrr(rate);
        if lbrr {
            rate -= fitted::LBRR_PENALTY.of(rate);
        }
        let channels = self.coded_channels(rate, content.image, thresholds);
        debug_assert!(channels <= self.format.channels);

        let rate_as_mono = if channels == Channels::Stereo { fitted::STEREO_RATE_WORTH.of(rate) } else { rate };
        let affordable = self.affordable_bandwidth(rate_as_mono, thresholds);
        // With bits to spare nothing is gained by trusting the detector.
        let present = match rate / channels.count() as u32 {
            fitted::ALL_BANDS_RATE.. => Bandwidth::Full,
            fitted::AT_LEAST_WIDE_RATE.. => content.bandwidth.max(Bandwidth::Wide),
            _ if with_silk && self.may_fall_back && content.is_low => Bandwidth::Narrow,
            _ if with_silk => content.bandwidth.max(Bandwidth::Wide),
            _ => content.bandwidth,
        };
        let least = if self.sends_dred { Bandwidth::Wide } else { Bandwidth::Narrow };
        let automatic = affordable.min(present).max(least).min(self.settings.max_bandwidth);
        let wanted = self.settings.forced_bandwidth.get().unwrap_or(automatic);
        let bandwidth = wanted.min(self.widest_bandwidth());

        let config = if with_silk {
            Config::with_silk(bandwidth.min(self.widest_with_silk()), channels)
        } else {
            Config::celt_only(bandwidth, channels)
        };
        Choice { config, lbrr, affordable }
    }

    /// The bitrate at which 20 ms frames in VBR would sound as good.
    fn comparable_rate(&self) -> u32 {
        let extra_frames =
            frames_per_second(self.budget.duration).saturating_sub(frames_per_second(FrameDuration::Ms20));
        let overhead = extra_frames * fitted::FRAME_OVERHEAD_BITS * self.format.channels.count() as u32;
        let rate = self.budget.bitrate.saturating_sub(overhead);
        if self.settings.vbr { rate } else { rate - fitted::CBR_PENALTY.of(rate) }
    }

    /// Whether `rate` reaches `threshold`, with hysteresis: `had_reached` tells whether the last choice did.
    fn reaches(&self, rate: u32, threshold: u32, had_reached: impl Fn(Choice) -> bool) -> bool {
        match self.last.map(had_reached) {
            Some(true) => rate >= threshold - fitted::HYSTERESIS.of(threshold),
            Some(false) => rate >= threshold + fitted::HYSTERESIS.of(threshold),
            None => rate >= threshold,
        }
    }

    fn takes_silk(&self, rate: u32, speech: bool, thresholds: &Thresholds) -> bool {
        let EncoderSettings { application, lfe, fec, expected_loss, .. } = *self.settings;
        if application == Application::SilkOnly {
            return true;
        }
        if application.excludes_silk() || lfe || self.budget.duration < FrameDuration::Ms10 {
            return false;
        }
        if let Some(mode) = self.settings.forced_mode.get() {
            return mode != Mode::Celt;
        }
        if !self.has_room(fitted::MIN_SILK_ROOM) {
            return false;
        }
        let wants_lbrr = match fec {
            Fec::Off => false,
            _ if speech => expected_loss > 0,
            Fec::On => expected_loss > fitted::LBRR_MUSIC_LOSS,
            Fec::UnlessMusic => false,
        };
        let bias = if application == Application::Voip { fitted::VOIP_SILK_BIAS } else { 0 };
        wants_lbrr || !self.reaches(rate, thresholds.celt_only + bias, |last| last.config.mode == Mode::Celt)
    }

    /// Whether the byte limit allows what takes `rate` in frames of 20 ms.
    fn has_room(&self, rate: u32) -> bool {
        let needed = if self.budget.duration == FrameDuration::Ms10 { fitted::ROOM_FOR_10_MS.of(rate) } else { rate };
        self.budget.max_bitrate() >= needed
    }

    /// The more loss is expected, the poorer regular frames are accepted for the sake of the LBRR frames.
    fn sends_lbrr(&self, rate: u32) -> bool {
        let loss = u32::from(self.settings.expected_loss);
        let discount = fitted::LBRR_DISCOUNT_PER_PERCENT * loss.min(fitted::LBRR_MAX_DISCOUNTED_LOSS);
        self.settings.fec != Fec::Off && loss > 0 && self.reaches(rate, fitted::LBRR_RATE - discount, |last| last.lbrr)
    }

    fn coded_channels(&self, rate: u32, image: StereoImage, thresholds: &Thresholds) -> Channels {
        if let Some(channels) = self.settings.forced_channels.get() {
            return channels;
        }
        let threshold = match image {
            StereoImage::Centred => thresholds.stereo,
            StereoImage::Apart => thresholds.stereo_apart,
            StereoImage::Opposed => fitted::OPPOSED_STEREO_RATE,
        };
        let stereo = self.reaches(rate, threshold, |last| last.config.channels == Channels::Stereo);
        if stereo { self.format.channels } else { Channels::Mono }
    }

    fn affordable_bandwidth(&self, rate: u32, thresholds: &Thresholds) -> Bandwidth {
        let Thresholds { wide, super_wide, full, .. } = *thresholds;
        [(Bandwidth::Full, full), (Bandwidth::SuperWide, super_wide), (Bandwidth::Wide, wide)]
            .into_iter()
            .find(|&(bandwidth, threshold)| self.reaches(rate, threshold, |last| last.affordable >= bandwidth))
            .map_or(Bandwidth::Narrow, |(bandwidth, _)| bandwidth)
    }

    /// The limit that not even a forced bandwidth passes.
    fn widest_bandwidth(&self) -> Bandwidth {
        if self.settings.lfe { Bandwidth::Narrow } else { self.format.rate.bandwidth() }
    }

    /// A further limit for packets with SILK, which need the hybrid mode to pass wideband.
    fn widest_with_silk(&self) -> Bandwidth {
        let allows_hybrid =
            self.settings.application != Application::SilkOnly && self.has_room(fitted::MIN_HYBRID_ROOM);
        if allows_hybrid { Bandwidth::Full } else { Bandwidth::Wide }
    }
}
