//! What the input is: speech or not, active or background (VAD), and how wide. It is judged in hops of 20 ms.

mod bandwidth;
mod classifier;
mod features;
mod fitted;
mod image;
mod levels;
mod noise_floor;
mod partials;
mod spectrum;
mod vad;
mod weights;

use bytemuck::Zeroable;
use fearless_simd::Simd;

use bandwidth::BandwidthDetector;
use classifier::{Classifier, logistic};
use features::FeatureExtractor;
use image::ImageTracker;
pub use image::StereoImage;
pub use levels::Levels;
use levels::PieceMeasures;
use spectrum::{ANALYSIS_RATE, Spectrum, WINDOW};
use vad::Vad;
pub use vad::VadVerdict;

use super::downsample::{ChannelPick, downsample};
use super::maybe::Maybe;
use super::piece::Piece;
use super::settings::{Application, Signal};
use crate::dsp::simd::with_simd;
use crate::{Bandwidth, Channels, FrameDuration};

/// A hop in samples at the rate of the analysis.
const HOP: usize = FrameDuration::Ms20.samples(ANALYSIS_RATE);

/// What the choice of a configuration needs to know of the audio.
#[derive(Clone, Copy)]
pub struct Content {
    pub speech: bool,
    pub bandwidth: Bandwidth,
    pub image: StereoImage,
    /// Narrowband would keep most of its power.
    pub is_low: bool,
}

/// The parts of the analysis that something depends on.
#[derive(Clone, Copy)]
pub struct AnalysisNeeds {
    /// The VAD and the stereo image, with what the caller says that the input is.
    pub vad: Option<Signal>,
    /// Speech or not, which needs the VAD too.
    pub classifier: bool,
    pub bandwidth: bool,
    /// Whether there is rumble to remove, which needs the VAD too.
    pub rumble: bool,
}

#[derive(Clone, Zeroable)]
pub struct Analysis {
    /// Each channel at 8 kHz, and how many of its samples are newer than the last hop.
    recent: [[f32; WINDOW]; 2],
    pending: usize,
    /// The most that the pieces since the last hop reached.
    loudest: Levels,
    features: FeatureExtractor,
    classifier: Classifier,
    vad: Vad,
    bandwidth: BandwidthDetector,
    stereo: ImageTracker,
    /// The classifier's answer, once there is one.
    speech: Maybe<bool>,
    speech_log_odds: f32,
    /// Inactive hops in a row.
    paused_hops: u8,
    /// Hops of rumble in a row, and the level of the last hop.
    rumbling_hops: u8,
    last_level: f32,
    /// In recent activity, the level over that which narrowband keeps.
    above_narrowband: f32,
}

/// The samples a channel of `piece` at the rate of the analysis.
#[inline(always)]
fn analysed_len(piece: &Piece) -> usize {
    piece.len() * ANALYSIS_RATE.khz() / piece.format.rate.khz()
}

impl Analysis {
    pub fn vad_verdict(&self) -> VadVerdict {
        self.vad.verdict()
    }

    pub fn hears_rumble(&self) -> bool {
        self.rumbling_hops >= fitted::RUMBLE_MIN_HOPS
    }

    pub fn speech_probability(&self) -> f32 {
        logistic(self.speech_log_odds)
    }

    /// Until the classifier has an answer, the `application` stands in for it.
    pub fn content(&self, application: Application) -> Content {
        let expects_speech = application != Application::Audio && !application.excludes_silk();
        Content {
            speech: self.speech.get().unwrap_or(expects_speech),
            bandwidth: self.bandwidth.detected(),
            image: self.stereo.image,
            is_low: self.above_narrowband < fitted::LOW_SOUND_EXCESS,
        }
    }

    /// Takes in the next piece of the input.
    pub fn push(&mut self, piece: &Piece, needs: AnalysisNeeds) {
        debug_assert!(needs.vad.is_some() || !(needs.classifier || needs.rumble));
        debug_assert!(analysed_len(piece) <= HOP);
        if piece.silent {
            self.vad.push_silence();
            return;
        }
        if needs.vad.is_some() {
            self.append_to_recent(piece);
        } else {
            self.vad.push_unjudged();
        }
        if needs.vad.is_some() || needs.bandwidth {
            with_simd!(Narrow; simd => self.measure(simd, piece, needs));
        }
    }

    fn append_to_recent(&mut self, piece: &Piece) {
        let len = analysed_len(piece);
        let channels = self.recent.iter_mut().zip([ChannelPick::Left, ChannelPick::Right]);
        for (recent, pick) in channels.take(piece.format.channels.count()) {
            recent.copy_within(len.., 0);
            downsample(piece.format, piece.span, pick, ANALYSIS_RATE, &mut recent[WINDOW - len..]);
        }
    }

    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, piece: &Piece, needs: AnalysisNeeds) {
        let format = piece.format;
        let measures = PieceMeasures::new(simd, piece);
        self.loudest = if self.pending == 0 { measures.levels } else { self.loudest.max(measures.levels) };
        self.pending += analysed_len(piece);
        let ends_hop = self.pending >= HOP;
        if ends_hop {
            self.pending = 0;
        }
        if ends_hop && needs.bandwidth {
            self.bandwidth.push_hop(simd, piece, measures.sharpest);
        }
        let Some(signal) = needs.vad else { return };
        if ends_hop {
            let spectrum = Spectrum::new(simd, &self.recent[..format.channels.count()]);
            self.vad.push_hop(&spectrum, self.loudest, signal);
            self.track_rumble(&spectrum);
            self.track_above_narrowband(&spectrum);
            if needs.classifier {
                self.classify(simd, &spectrum, format.application);
            }
        }
        self.vad.push_piece(measures.levels);
        // This keeps DTX off, as comfort noise would spread what is left of the rumble over the bands above.
        if piece.had_loud_rumble {
            self.vad.give_benefit_of_doubt();
        }
        if format.channels == Channels::Stereo && self.vad_verdict().is_active() {
            let start = WINDOW - analysed_len(piece) - 1;
            self.stereo.push(&self.recent[0][start..], &self.recent[1][start..]);
        }
    }

    #[inline(always)]
    fn track_rumble(&mut self, spectrum: &Spectrum) {
        let is_rumble = spectrum.is_rumble() && (spectrum.level - self.last_level).abs() < fitted::RUMBLE_MAX_CHANGE;
        self.rumbling_hops = if is_rumble { self.rumbling_hops.saturating_add(1) } else { 0 };
        self.last_level = spectrum.level;
    }

    #[inline(always)]
    fn track_above_narrowband(&mut self, spectrum: &Spectrum) {
        if self.vad_verdict().is_active() {
            let excess = (self.loudest.power - spectrum.narrowband_level())
                .clamp(-fitted::MAX_HOP_EXCESS, fitted::MAX_HOP_EXCESS);
            self.above_narrowband += fitted::EXCESS_SMOOTHING * (excess - self.above_narrowband);
        }
    }

    #[inline(always)]
    fn classify<S: Simd>(&mut self, simd: S, spectrum: &Spectrum, application: Application) {
        let features = self.features.measure(simd, spectrum);
        let is_active = self.vad_verdict().is_active();
        self.paused_hops = if is_active { 0 } else { self.paused_hops.saturating_add(1) };
        if self.paused_hops < fitted::CLASSIFIER_PAUSE_HOPS {
            self.speech_log_odds = self.classifier.step(simd, &features);
        }
        debug_assert!(self.speech_log_odds.is_finite());
        let thresholds = match (application, self.speech.get()) {
            (Application::Voip, _) => fitted::VOIP_ODDS,
            (_, None) => fitted::FIRST_ODDS,
            _ => fitted::LATER_ODDS,
        };
        if self.speech_log_odds > thresholds.speech_above {
            self.speech = Maybe::Yes(true);
        } else if self.speech_log_odds < thresholds.music_below && is_active {
            self.speech = Maybe::Yes(false);
        }
    }
}
