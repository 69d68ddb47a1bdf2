//! What the input is: speech or not, active or background, and how wide. It is judged in hops of 20 ms.

mod activity;
mod bandwidth;
mod classifier;
mod features;
mod spectrum;
mod weights;

use bytemuck::Zeroable;
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use activity::Activity;
use bandwidth::Detector;
use classifier::{Classifier, logistic};
use features::Features;
use spectrum::{Spectrum, WINDOW};

use super::Application;
use super::downsample::{Pick, downsample};
use super::input::Piece;
use super::settings::Maybe;
use crate::dsp::math::log2;
use crate::dsp::simd::with_simd;
use crate::{Bandwidth, SampleRate};

/// A hop in samples at 8 kHz.
const HOP: usize = 160;
/// A pause says nothing about what it interrupts, so after this many hops the classifier rests.
const LONGEST_PAUSE: u8 = 50;

/// What the decisions need to know.
#[derive(Clone, Copy)]
pub struct Content {
    pub speech: bool,
    pub bandwidth: Bandwidth,
}

/// The parts of the analysis that something depends on.
#[derive(Clone, Copy)]
pub struct Needs {
    /// Activity, and speech or not.
    pub kind: bool,
    pub bandwidth: bool,
}

#[derive(Zeroable)]
pub struct Analysis {
    /// The input in mono at 8 kHz, and how much of it is newer than the last hop.
    recent: [f32; WINDOW],
    pending: usize,
    /// The mean square of the first difference since the last hop, times `pending`.
    treble: f32,
    features: Features,
    classifier: Classifier,
    background: Activity,
    detector: Detector,
    /// The verdict, once there is one.
    speech: Maybe<bool>,
    speech_odds: f32,
    /// Kept as its complement, so that input counts as active until it has been judged.
    inactivity: f32,
    silent: bool,
    paused_hops: u8,
}

impl Analysis {
    pub fn activity(&self) -> f32 {
        if self.silent { 0.0 } else { 1.0 - self.inactivity }
    }

    pub fn is_active(&self) -> bool {
        self.activity() > 0.5
    }

    pub fn speech_probability(&self) -> f32 {
        logistic(self.speech_odds)
    }

    pub fn content(&self, application: Application) -> Content {
        let speech = self.speech.get().unwrap_or(application != Application::Audio && !application.excludes_silk());
        Content { speech, bandwidth: self.detector.bandwidth() }
    }

    pub fn take(&mut self, piece: &Piece, needs: Needs) {
        self.silent = piece.silent;
        if piece.silent || !needs.kind {
            self.inactivity = 0.0;
        }
        if piece.silent || !(needs.kind || needs.bandwidth) {
            return;
        }
        let len = piece.len() * 8 / piece.format.rate.khz();
        if needs.kind {
            self.recent.copy_within(len.., 0);
            downsample(piece.format, piece.span, Pick::Mean, SampleRate::Hz8000, &mut self.recent[WINDOW - len..]);
        }
        self.pending += len;
        with_simd!(Narrow; simd => {
            let (treble, sharpest) = treble(simd, piece);
            self.treble += treble * len as f32;
            if self.pending >= HOP {
                if needs.bandwidth {
                    self.detector.step(simd, piece, sharpest);
                }
                if needs.kind {
                    self.judge(simd, piece.format.application);
                }
                (self.pending, self.treble) = (0, 0.0);
            }
        });
    }

    #[inline(always)]
    fn judge<S: Simd>(&mut self, simd: S, application: Application) {
        let spectrum = Spectrum::new(simd, &self.recent);
        let measures = self.features.measure(simd, &spectrum);
        let treble = log2(self.treble / self.pending as f32 + 1e-12);
        self.inactivity = 1.0 - self.background.step(&spectrum, treble, measures.steadiness);
        self.paused_hops = if self.is_active() { 0 } else { self.paused_hops.saturating_add(1) };
        if self.paused_hops < LONGEST_PAUSE {
            self.speech_odds = self.classifier.step(simd, &measures.all);
        }
        // Taking music for speech does more harm than the reverse, except in a call.
        let (speech_above, other_below) = match (application, self.speech.get()) {
            (Application::Voip, _) => (1.0, -5.0),
            (_, None) => (2.0, -3.0),
            _ => (3.5, -2.5),
        };
        if self.speech_odds > speech_above {
            self.speech = Maybe::Yes(true);
        } else if self.speech_odds < other_below && self.is_active() {
            self.speech = Maybe::Yes(false);
        }
    }
}

/// The mean square of the first difference, and how many samples a channel before the end it is strongest.
#[inline(always)]
fn treble<S: Simd>(simd: S, piece: &Piece) -> (f32, usize) {
    let (fresh, channels) = (piece.fresh(), piece.format.channels.count());
    let before = &piece.span[piece.span.len() - fresh.len() - channels..];
    let (mut sum, mut strongest, mut end) = (0.0, (0.0, 0), 0);
    for (now, before) in fresh.chunks(128).zip(before.chunks(128)) {
        let mut squares = f32x16::splat(simd, 0.0);
        for (now, before) in now.as_chunks::<16>().0.iter().zip(before.as_chunks::<16>().0) {
            let difference = f32x16::load_array_ref(simd, now) - f32x16::load_array_ref(simd, before);
            squares = difference.mul_add(difference, squares);
        }
        let squares = squares.reduce_sum();
        (sum, end) = (sum + squares, end + now.len());
        if squares > strongest.0 {
            strongest = (squares, fresh.len() - end + now.len() / 2);
        }
    }
    (sum / fresh.len() as f32, strongest.1 / channels)
}
