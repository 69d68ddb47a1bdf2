//! The features of a frame, from it and the one before.

use bytemuck::Zeroable;
use fearless_simd::Simd;

use super::envelope::{Envelope, ORDER};
use super::pitch::{Correlations, PitchEstimator};
use super::{FEATURES, Features, MAX_PERIOD, PERIODICITY, PITCH, period_of};
use crate::dsp::correlation::{cross_correlate, dot, energy};
use crate::dsp::math::sin_turns;
use crate::dsp::simd::with_simd;
use crate::neural::FRAME;
use crate::neural::bands::BANDS;
use crate::neural::inference::Layers;
use crate::neural::signal::{DENORMAL_GUARD, emphasise};
use crate::neural::spectrum::{Spectrum, WINDOW};

/// The power-complementary window of Vorbis, scaled for a transform that gives means.
static WEIGHTS: [f32; WINDOW] = {
    let mut weights = [0.0; WINDOW];
    let mut at = 0;
    while at < WINDOW {
        let sine = sin_turns((at as f64 + 0.5) / (2 * WINDOW) as f64);
        weights[at] = (sin_turns(sine * sine / 4.0) / WINDOW as f64) as f32;
        at += 1;
    }
    weights
};

/// A frame behind the longest period.
type Line = [f32; MAX_PERIOD + FRAME];

#[derive(Clone, Zeroable)]
pub struct Analysis {
    last_sample: f32,
    /// The last two frames, pre-emphasised.
    window: [f32; WINDOW],
    last_residual: f32,
    /// What linear prediction leaves of the middle of the window: with a gentle low-pass, and under 1.2 kHz.
    excitation: Line,
    bass: Line,
    bass_filter: [f32; 2],
    pitch: PitchEstimator,
}

impl Analysis {
    /// `pcm` is in 16-bit steps, and `model` is that of the pitch.
    #[inline(never)]
    pub fn run(&mut self, model: Layers, pcm: &[f32; FRAME]) -> Features {
        self.window.copy_within(FRAME.., 0);
        emphasise(self.last_sample, pcm, &mut self.window[FRAME..]);
        self.last_sample = pcm[FRAME - 1];
        let spectrum = Spectrum::of_windowed(&self.window, &WEIGHTS);
        let mut features = [0.0; FEATURES];
        let correlations = with_simd!(simd => {
            let envelope = Envelope::of(&spectrum.map(|power| power));
            features[..BANDS].copy_from_slice(&envelope.cepstrum());
            self.whiten(simd, &envelope.predictor());
            self.correlate(simd)
        });
        features[PITCH] = self.pitch.run(model, &spectrum, &correlations);
        features[PERIODICITY] = self.periodicity(period_of(features[PITCH]));
        features
    }

    #[inline(always)]
    fn whiten<S: Simd>(&mut self, simd: S, taps: &[f32; ORDER]) {
        const SMOOTHING: f32 = 0.7;
        /// An elliptic low-pass of the second order, whose last zero coefficient is 1.
        const ZERO: f32 = -0.84946;
        const POLES: [f32; 2] = [-1.5422, 0.70781];
        let mut response = [1.0; ORDER + 1];
        response.iter_mut().zip(taps.iter().rev()).for_each(|(response, tap)| *response = -tap);
        let mut residual = [0.0; FRAME];
        cross_correlate(simd, &response, &self.window[FRAME / 2 - ORDER..], &mut residual);
        self.excitation.copy_within(FRAME.., 0);
        self.bass.copy_within(FRAME.., 0);
        let [mut near, mut far] = self.bass_filter;
        let mut last = self.last_residual;
        for (at, &sample) in residual.iter().enumerate() {
            self.excitation[MAX_PERIOD + at] = sample + SMOOTHING * last;
            self.bass[MAX_PERIOD + at] = sample + near;
            (near, far) = (
                (ZERO - POLES[0]) * sample + far - POLES[0] * near,
                (1.0 - POLES[1]) * sample + DENORMAL_GUARD - POLES[1] * near,
            );
            last = sample;
        }
        self.bass_filter = [near, far];
        self.last_residual = last;
    }

    /// From the longest period to the shortest.
    #[inline(always)]
    fn correlate<S: Simd>(&self, simd: S) -> Correlations {
        let line = &self.excitation;
        let mut correlations: Correlations = [0.0; _];
        cross_correlate(simd, &line[MAX_PERIOD..], line, &mut correlations);
        let mut energies: Correlations = [0.0; _];
        let own = 1.0 + energy(simd, &line[MAX_PERIOD..]);
        // Summed in floats, the rounding of a loud sound would outweigh a soft one after it.
        let square = |at: usize| f64::from(line[at]) * f64::from(line[at]);
        let mut earlier = f64::from(energy(simd, &line[..FRAME]));
        for (at, both) in energies.iter_mut().enumerate() {
            *both = own + earlier.max(0.0) as f32;
            earlier += square(at + FRAME) - square(at);
        }
        correlations.iter_mut().zip(energies).for_each(|(product, both)| *product *= 2.0 / both);
        correlations
    }

    /// From -0.5 to 0.5: the correlation at `period`, with a soft floor at zero.
    fn periodicity(&self, period: usize) -> f32 {
        const SHARPNESS: f32 = 5.0;
        let now = &self.bass[MAX_PERIOD..];
        let before = &self.bass[MAX_PERIOD - period..][..FRAME];
        let correlation =
            with_simd!(simd => dot(simd, now, before) / (1.0 + energy(simd, now) * energy(simd, before)).sqrt());
        let softened = |correlation: f32| (SHARPNESS * correlation).exp().ln_1p();
        softened(correlation) / softened(1.0) - 0.5
    }
}
