//! Deep concealment: the vocoder speaks through a gap, from the features that DRED has for it or else from predicted
//! ones. Nothing is analysed until a gap begins.

mod fitted;
mod history;
mod predictor;

use bytemuck::Zeroable;

use self::history::History;
use self::predictor::{Evidence, FRAMES_AHEAD, Predictor};
use super::dred::Recovery;
use super::inference::Layers;
use super::signal::round;
use super::speech::{Analysis, FEATURES, Fargan, Features, LEVEL, burg_cepstra};
use super::{FRAME, FRAME_TICKS, FULL_SCALE, Model, RATE, TICK, Weights, rates};
use crate::SampleRate;
use crate::dsp::math::{max, min};

/// The most ticks that are read at once: 20 ms, and the overlap that CELT needs after them.
const MAX_TICKS: usize = 2 * FRAME_TICKS + 1;
/// The most audio at another rate that can stand in for the history.
pub const MAX_RECALLED_MS: usize = 40;

/// The models that it takes.
#[derive(Clone, Copy)]
pub struct Models {
    pitch: Layers,
    predictor: Layers,
    fargan: Layers,
}

impl Models {
    pub const ALL: [Model; 3] = [Model::Pitch, Model::Predictor, Model::Fargan];

    pub fn of(weights: Weights) -> Option<Self> {
        let [pitch, predictor, fargan] = Self::ALL.map(|model| weights.get(model));
        Some(Self { pitch: pitch?, predictor: predictor?, fargan: fargan? })
    }
}

/// What is known of the gap that is being spoken through.
#[derive(Clone, Zeroable)]
struct Speech {
    /// The ticks that have been spoken of the present frame.
    tick: usize,
    /// The ticks that have been spoken and not yet played.
    ahead: usize,
    /// The ticks in a row, up to the last that was spoken, for which DRED had nothing.
    predicted: usize,
    is_recovered: bool,
    /// The most mean square of a predicted tick.
    ceiling: f32,
    /// What that has turned the vocoder down to.
    gain: f32,
}

#[derive(Clone, Zeroable)]
pub struct Concealer {
    is_speaking: bool,
    /// The ticks at the end of the history that the vocoder did not speak.
    heard: usize,
    history: History,
    speech: Speech,
    analysis: Analysis,
    predictor: Predictor,
    fargan: Fargan,
}

impl Concealer {
    /// Whether it has spoken the latest audio, and can go on.
    pub fn is_speaking(&self) -> bool {
        self.is_speaking
    }

    /// Follows audio at the models' rate that came from elsewhere.
    pub fn hear(&mut self, pcm: &[i16]) {
        if std::mem::take(&mut self.is_speaking) && self.speech.ahead > 0 {
            self.history.clear();
        }
        self.history.push(pcm);
        self.heard = self.history.ticks().min(self.heard + pcm.len() / TICK);
    }

    /// Notes audio at another rate, which it would cost time to follow.
    pub fn miss(&mut self) {
        self.is_speaking = false;
        self.history.clear();
    }

    /// Takes the latest of such audio after all. `past` has the margins that [`rates`] needs.
    pub fn recall(&mut self, past: &[f32], rate: SampleRate) {
        let ms = (past.len() / rate.khz() - rates::PAST_MS - rates::LOOKAHEAD_MS).min(MAX_RECALLED_MS);
        let len = ms * RATE.khz() / TICK * TICK;
        let mut converted = [0.0; MAX_RECALLED_MS * RATE.khz()];
        let mut rounded = [0; MAX_RECALLED_MS * RATE.khz()];
        rates::convert((past, rate), (&mut converted[..len], RATE));
        round(&converted, &mut rounded);
        self.miss();
        self.hear(&rounded[..len]);
    }

    /// Starts to speak where the history ends.
    #[inline(never)]
    pub fn begin(&mut self, models: Models, recovery: Option<Recovery>) {
        let mut features = self.learn(models);
        self.fargan.condition(models.fargan, &features);
        for frames_early in (1..=FRAMES_AHEAD).rev() {
            let recovery = recovery.map(|recovery| recovery.later(-((frames_early * FRAME_TICKS) as i32)));
            features = self.next_features(models, recovery.and_then(Recovery::features));
            self.fargan.condition(models.fargan, &features);
        }
        let mut past = [0.0; 2 * FRAME];
        self.history.read(0, &mut past);
        self.fargan.join(models.fargan, &past);
        self.speech = Speech { ceiling: self.ceiling(), gain: 1.0, ..Speech::zeroed() };
        self.is_speaking = true;
        self.heard = 0;
    }

    /// Shows the predictor what has been heard since the last gap, and returns the features of the last frame.
    fn learn(&mut self, models: Models) -> Features {
        let known = (self.history.ticks() / FRAME_TICKS).max(1);
        let learnt = (self.heard / FRAME_TICKS).min(fitted::LEARNT_FRAMES).min(known - 1);
        let mut features = [0.0; FEATURES];
        self.predictor.rewind();
        for age in (0..known.min(learnt + fitted::PRIMING_FRAMES)).rev() {
            let mut pcm = [0.0; FRAME];
            self.history.read(age * FRAME_TICKS, &mut pcm);
            pcm.iter_mut().for_each(|sample| *sample *= FULL_SCALE);
            features = self.analysis.run(models.pitch, &pcm);
            if age < learnt {
                let evidence = Evidence::Heard { features: &features, burg_cepstra: &burg_cepstra(&pcm) };
                self.predictor.step(models.predictor, evidence);
            }
        }
        features
    }

    fn next_features(&mut self, models: Models, recovered: Option<&Features>) -> Features {
        let guess = self.predictor.step(models.predictor, recovered.map_or(Evidence::None, Evidence::Recovered));
        recovered.copied().unwrap_or(guess)
    }

    fn ceiling(&self) -> f32 {
        let mut latest = [[0.0; TICK]; fitted::CEILING_TICKS];
        self.history.read(0, latest.as_flattened_mut());
        fitted::CEILING_HEADROOM * latest.iter().map(power).fold(0.0, max)
    }

    /// The share that the vocoder has of the audio at the start of the next tick to be played.
    pub fn presence(&self) -> f32 {
        presence_after(self.speech.predicted.saturating_sub(self.speech.ahead))
    }

    /// Fills `pcm` with the next ticks.
    pub fn play(&mut self, models: Models, recovery: Option<Recovery>, pcm: &mut [f32]) {
        let ticks = pcm.len() / TICK;
        self.speak_ahead(models, recovery, ticks);
        self.history.read(self.speech.ahead - ticks, pcm);
        self.pass(ticks);
    }

    /// The next `ticks` with one more on either side, for a conversion to another rate. They stay to be played.
    pub fn peek(&mut self, models: Models, recovery: Option<Recovery>, ticks: usize) -> Excerpt {
        self.speak_ahead(models, recovery, ticks + 1);
        let mut excerpt = Excerpt { pcm: [0.0; _], ticks };
        self.history.read(self.speech.ahead - ticks - 1, &mut excerpt.pcm[..(ticks + 2) * TICK]);
        excerpt
    }

    /// Counts ticks as played.
    pub fn pass(&mut self, ticks: usize) {
        self.speech.ahead -= ticks;
        self.is_speaking = self.presence() > 0.0;
    }

    fn speak_ahead(&mut self, models: Models, recovery: Option<Recovery>, ticks: usize) {
        while self.speech.ahead < ticks {
            if self.speech.tick == 0 {
                self.begin_frame(models, recovery.map(|recovery| recovery.later(self.speech.ahead as i32)));
            }
            let mut pcm = self.fargan.speak(models.fargan, self.speech.tick);
            self.speech.restrain(&mut pcm);
            let mut rounded = [0; TICK];
            round(&pcm, &mut rounded);
            self.history.push(&rounded);
            self.speech.tick = (self.speech.tick + 1) % FRAME_TICKS;
            self.speech.ahead += 1;
        }
    }

    fn begin_frame(&mut self, models: Models, recovery: Option<Recovery>) {
        let recovered = recovery.and_then(Recovery::features);
        if self.speech.is_recovered && recovered.is_none() {
            self.speech.ceiling = self.ceiling();
        }
        self.speech.is_recovered = recovered.is_some();
        let mut features = self.next_features(models, recovered);
        if recovered.is_none() {
            features[LEVEL] -= fitted::LEVEL_FALL * ((self.speech.predicted / FRAME_TICKS + 1).pow(2) as f32);
        }
        self.fargan.condition(models.fargan, &features);
    }
}

impl Speech {
    /// Keeps a predicted tick under the ceiling, and fades it late in a gap.
    fn restrain(&mut self, pcm: &mut [f32; TICK]) {
        self.predicted = if self.is_recovered { 0 } else { self.predicted + 1 };
        let power = power(pcm);
        let allowed = if self.is_recovered || power <= self.ceiling { 1.0 } else { (self.ceiling / power).sqrt() };
        let gain = allowed * presence_after(self.predicted);
        let slope = (gain - self.gain) / TICK as f32;
        for (at, sample) in pcm.iter_mut().enumerate() {
            *sample *= self.gain + slope * (at + 1) as f32;
        }
        self.gain = gain;
    }
}

fn presence_after(predicted_ticks: usize) -> f32 {
    let left = fitted::FADE_FRAMES.end as f32 - predicted_ticks as f32 / FRAME_TICKS as f32;
    min(max(left / fitted::FADE_FRAMES.len() as f32, 0.0), 1.0)
}

fn power(tick: &[f32; TICK]) -> f32 {
    tick.iter().map(|sample| sample * sample).sum::<f32>() / TICK as f32
}

/// Spoken ticks between two more.
pub struct Excerpt {
    pcm: [f32; (MAX_TICKS + 2) * TICK],
    ticks: usize,
}

impl Excerpt {
    /// Fills `pcm` at `rate` up to the end of the ticks, with nothing that the rate `narrowest` could not carry.
    pub fn convert(&self, narrowest: SampleRate, pcm: &mut [f32], rate: SampleRate) {
        let end = (self.ticks + 1) * TICK + rates::LOOKAHEAD_MS * RATE.khz();
        rates::convert_within(narrowest, (&self.pcm[..end], RATE), (pcm, rate));
    }
}
