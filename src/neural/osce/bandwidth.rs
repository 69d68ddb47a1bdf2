//! BBWENet, which extends wideband speech to 48 kHz. At 32 kHz and again at 48 it has three channels, of which one
//! is shaped and one distorted to make up the missing treble, and filters mix them.

use std::f32::consts::{LN_2, PI};

use bytemuck::Zeroable;

use super::filters::AdaptiveFilter;
use super::shaper::Shaper;
use super::upsampling::{CHANNELS, Doubler, Interpolator};
use super::{SINE_WINDOW, SUBFRAME, fade_in, log_magnitude};
use crate::dsp::math::{ROUNDER, log2, max, min};
use crate::dsp::simd::with_simd;
use crate::neural::bands::Filterbank;
use crate::neural::inference::{Activation, Convolution, Layers, step_gru};
use crate::neural::signal::widen;
use crate::neural::spectrum::{Phases, Spectrum, WINDOW};
use crate::neural::{FRAME, Model, Weights};

/// The output samples for each of the input.
const RATIO: usize = 3;
/// The samples by which the output is held back, to lag as far as that of SILK's resampler.
const DELAY: usize = 21;
const WIDTH: usize = 128;

const BANDS: usize = 32;
/// They are 250 Hz apart, but for the last.
static BANK: Filterbank<BANDS> = Filterbank::new([
    0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 125, 130,
    135, 140, 145, 150, 160,
]);
/// The bins up to 2 kHz, whose phases are features too.
const LOW_BINS: usize = 41;
const FEATURES: usize = BANDS + 2 * LOW_BINS;

/// The bandwidth extension of one channel.
#[derive(Clone, Zeroable)]
pub struct BandwidthExtender {
    is_running: bool,
    window: [f32; WINDOW],
    phases: Phases<LOW_BINS>,
    features: Convolution<FEATURES, 2>,
    frames: Convolution<WIDTH, 2>,
    gru: [f32; WIDTH],
    splitting: AdaptiveFilter<48>,
    doubler: Doubler,
    first_shaper: Shaper<WIDTH, SUBFRAME>,
    mixing: AdaptiveFilter<288>,
    interpolators: [Interpolator; CHANNELS],
    second_shaper: Shaper<WIDTH, { RATIO * SUBFRAME / 2 }>,
    joining: AdaptiveFilter<48>,
    delayed: [f32; DELAY],
}

impl BandwidthExtender {
    pub fn is_running(&self) -> bool {
        self.is_running
    }

    /// Notes audio that it has no part in.
    pub fn interrupt(&mut self) {
        self.is_running = false;
    }

    /// Replaces `output`, which is `wideband` resampled, by the extension. It fades in at first, and fades out if it
    /// is no longer `wanted`, or the audio is not whole frames.
    #[inline(never)]
    pub fn run(&mut self, weights: Weights, is_wanted: bool, wideband: &[i16], output: &mut [f32]) {
        let goes_on = is_wanted && wideband.len().is_multiple_of(FRAME);
        let Some(model) = weights.get(Model::BbweNet).filter(|_| goes_on || self.is_running) else { return };
        if !self.is_running {
            bytemuck::write_zeroes(self);
        }
        for (wideband, output) in wideband.chunks(FRAME).zip(output.chunks_mut(RATIO * FRAME)) {
            let mut extended = self.extend(model, wideband);
            let was_running = std::mem::replace(&mut self.is_running, goes_on);
            if !goes_on {
                return fade_in(&extended, output, RATIO);
            }
            if !was_running {
                fade_in(output, &mut extended[..RATIO * FRAME], RATIO);
            }
            output.copy_from_slice(&extended[..RATIO * FRAME]);
        }
    }

    /// The result is at the start.
    fn extend(&mut self, mut model: Layers, wideband: &[i16]) -> [f32; RATIO * FRAME + DELAY] {
        let mut pcm = [0.0; FRAME];
        widen(wideband, &mut pcm[..wideband.len()]);
        let features = self.describe(&pcm);
        let [first, second, spreading] = model.take();
        let [hidden, of_frame] = &mut [[0.0; WIDTH]; 2];
        self.features.run(first, &features, Activation::Tanh, hidden);
        self.frames.run(second, hidden, Activation::Tanh, of_frame);
        let of_subframes: [f32; 2 * WIDTH] = spreading.map(&[of_frame], Activation::Tanh);

        let gru = model.take();
        let mut extended = [0.0; _];
        extended[..DELAY].copy_from_slice(&self.delayed);
        let subframes = pcm.as_chunks().0.iter().zip(extended[DELAY..].as_chunks_mut().0);
        for (input, (pcm, output)) in of_subframes.chunks(WIDTH).zip(subframes) {
            step_gru(gru, &[input], &mut self.gru);
            self.filter(model, pcm, output);
        }
        with_simd!(Narrow; _ => extended.iter_mut().for_each(|sample| *sample = min(max(*sample, -1.0), 1.0)));
        self.delayed.copy_from_slice(&extended[RATIO * FRAME..]);
        extended
    }

    /// The levels of the bands, and how far the low bins have turned.
    fn describe(&mut self, pcm: &[f32; FRAME]) -> [f32; FEATURES] {
        const FLOOR: f32 = 1e-9;
        self.window.copy_within(FRAME.., 0);
        self.window[FRAME..].copy_from_slice(pcm);
        let spectrum = Spectrum::of_windowed(&self.window, &SINE_WINDOW);
        let mut features = [0.0; FEATURES];
        with_simd!(_ => {
            let (levels, turns) = features.split_at_mut(BANDS);
            for (level, mean) in levels.iter_mut().zip(BANK.means(&spectrum.map(f32::sqrt))) {
                *level = log_magnitude(mean);
            }
            turns.copy_from_slice(self.phases.advance(&spectrum, |square| square.sqrt() + FLOOR).as_flattened());
        });
        features
    }

    fn filter(&mut self, mut model: Layers, pcm: &[f32; SUBFRAME], output: &mut [f32; RATIO * SUBFRAME]) {
        let condition = &self.gru;
        let mut split = [[0.0; SUBFRAME]; CHANNELS];
        self.splitting.run(model.take(), condition, &[*pcm], &mut split);

        let [doubled, mixed] = &mut [[[0.0; 2 * SUBFRAME]; CHANNELS]; 2];
        self.doubler.run(&split, doubled);
        self.first_shaper.run(model.take(), condition, &mut doubled[1]);
        distort(&mut doubled[2]);
        self.mixing.run(model.take(), condition, doubled, mixed);

        let mut tripled = [[0.0; RATIO * SUBFRAME]; CHANNELS];
        for ((interpolator, input), output) in self.interpolators.iter_mut().zip(&*mixed).zip(&mut tripled) {
            interpolator.run(input, output);
        }
        self.second_shaper.run(model.take(), condition, &mut tripled[1]);
        distort(&mut tripled[2]);
        self.joining.run(model.take(), condition, &tripled, std::slice::from_mut(output));
    }
}

/// Multiplies each sample by a sine of its logarithm, which makes harmonics alike at any level.
fn distort(pcm: &mut [f32]) {
    const FLOOR: f32 = 1e-6;
    /// libopus takes the sine of π²/4 times the natural logarithm.
    const HALF_TURNS_PER_OCTAVE: f32 = LN_2 * PI / 4.0;
    with_simd!(_ => for sample in pcm {
        let half_turns = HALF_TURNS_PER_OCTAVE * log2(sample.abs() + FLOOR);
        let rounded = half_turns + ROUNDER;
        let angle = PI * (half_turns - (rounded - ROUNDER));
        let square = angle * angle;
        let sine = angle * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0))));
        // An odd number of half turns changes the sign.
        *sample *= f32::from_bits(sine.to_bits() ^ rounded.to_bits() << 31);
    });
}
