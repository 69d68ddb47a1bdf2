//! What the enhancers know of each subframe: SILK's parameters, and measures of its output.

use bytemuck::Zeroable;

use super::{SINE_WINDOW, SUBFRAME, log_magnitude};
use crate::dsp::correlation::{dot, energy};
use crate::dsp::simd::with_simd;
use crate::neural::FRAME;
use crate::neural::bands::{BANDS, BARK_LIKE, Filterbank, cepstrum_of};
use crate::neural::spectrum::Spectrum;
use crate::silk::Received;

pub const SUBFRAMES: usize = 4;
/// The lag that stands for no pitch, and the longest.
pub const NO_PITCH_LAG: usize = 7;
pub const MAX_LAG: usize = 288;
/// The lags around the pitch's, for which there is a correlation and an LTP tap.
const LAGS: usize = 5;
const HISTORY: usize = MAX_LAG + LAGS / 2;

const FINE_BANDS: usize = 64;
/// They are 125 Hz apart, rounded to the nearest bin as in the training.
static FINE: Filterbank<FINE_BANDS> = Filterbank::new([
    0, 2, 5, 8, 10, 12, 15, 18, 20, 22, 25, 28, 30, 33, 35, 38, 40, 42, 45, 48, 50, 52, 55, 58, 60, 62, 65, 68, 70, 73,
    75, 78, 80, 82, 85, 88, 90, 92, 95, 98, 100, 102, 105, 108, 110, 112, 115, 118, 120, 122, 125, 128, 130, 132, 135,
    138, 140, 142, 145, 148, 150, 152, 155, 160,
]);

/// In the order in which the networks take them.
#[derive(Clone, Copy, Zeroable, bytemuck::Pod)]
#[repr(C)]
pub struct SubframeFeatures {
    /// Of the LPC filter.
    envelope: [f32; FINE_BANDS],
    /// Of the audio.
    cepstrum: [f32; BANDS],
    correlations: [f32; LAGS],
    ltp_taps: [f32; LAGS],
    log_gain: f32,
}

pub struct FrameFeatures {
    pub subframes: [SubframeFeatures; SUBFRAMES],
    pub lags: [usize; SUBFRAMES],
    /// The size of the frame, and its running mean.
    pub bits: [f32; 2],
}

#[derive(Clone, Zeroable)]
pub struct FeatureTracker {
    mean_bits: f32,
    /// The frame behind its past.
    pcm: [f32; HISTORY + SUBFRAMES * SUBFRAME],
}

impl FeatureTracker {
    /// The last sample before the latest frame.
    pub fn sample_before(&self) -> f32 {
        self.pcm[HISTORY - 1]
    }

    #[inline(never)]
    pub fn run(&mut self, frame: &Received, pcm: &[f32; SUBFRAMES * SUBFRAME]) -> FrameFeatures {
        const BITS_SMOOTHING: f32 = 0.1;
        const ONE_Q7: f32 = 128.0;
        const ONE_Q16: f32 = 65_536.0;
        self.pcm.copy_within(pcm.len().., 0);
        self.pcm[HISTORY..].copy_from_slice(pcm);
        let bits = frame.bits.max(1) as f32;
        self.mean_bits += BITS_SMOOTHING * (bits - self.mean_bits);
        let voicing = frame.filters.voicing;
        let lags = voicing.map_or([NO_PITCH_LAG; SUBFRAMES], |voicing| voicing.lags);
        let mut subframes = [SubframeFeatures::zeroed(); SUBFRAMES];
        let mut features = SubframeFeatures::zeroed();
        for (index, subframe) in subframes.iter_mut().enumerate() {
            let start = HISTORY + index * SUBFRAME;
            if index % 2 == 0 {
                features.envelope = envelope_of(&frame.filters.envelope.lpc[index / 2]);
                features.cepstrum = cepstrum(&self.pcm[start - FRAME..]);
            }
            features.correlations = self.correlations(start, lags[index]);
            features.ltp_taps =
                voicing.map_or([0; LAGS], |voicing| voicing.taps[index]).map(|tap| f32::from(tap) / ONE_Q7);
            features.log_gain = log_magnitude(frame.filters.gains[index] as f32 / ONE_Q16);
            *subframe = features;
        }
        FrameFeatures { subframes, lags, bits: [bits, self.mean_bits] }
    }

    fn correlations(&self, start: usize, lag: usize) -> [f32; LAGS] {
        const FLOOR: f32 = 1e-9;
        let now = &self.pcm[start..][..SUBFRAME];
        let mut correlations = [0.0; LAGS];
        with_simd!(simd => {
            let own = energy(simd, now);
            for (correlation, before) in correlations.iter_mut().zip(self.pcm[start - lag - LAGS / 2..].windows(SUBFRAME)) {
                *correlation = dot(simd, now, before) / (own * energy(simd, before) + FLOOR).sqrt();
            }
        });
        correlations
    }
}

fn envelope_of(lpc_q12: &[i16]) -> [f32; FINE_BANDS] {
    const ONE_Q12: f32 = 4096.0;
    const FLOOR: f32 = 1e-9;
    const SCALE: f32 = 0.3;
    let response = Spectrum::of_whitening(lpc_q12.iter().map(|&tap| f32::from(tap) / ONE_Q12));
    with_simd!(_ => {
        let mut bands = FINE.means(&response.map(|power| 1.0 / (power.sqrt() + FLOOR)));
        bands.iter_mut().for_each(|band| *band = SCALE * log_magnitude(*band));
        bands
    })
}

fn cepstrum(pcm: &[f32]) -> [f32; BANDS] {
    let spectrum = Spectrum::of_windowed(pcm, &SINE_WINDOW);
    with_simd!(_ => {
        let mut bands = BARK_LIKE.means(&spectrum.map(f32::sqrt));
        bands.iter_mut().for_each(|band| *band = log_magnitude(*band));
        cepstrum_of(&bands)
    })
}
