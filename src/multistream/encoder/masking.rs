//! How much of each loudspeaker channel can be heard among the others, and so how many bits its stream deserves.

use bytemuck::Zeroable;

use super::octaves::{BANDS, Band, Lanes, Octaves};
use crate::dsp::math::log2;
use crate::multistream::Layout;
use crate::{FrameDuration, Sample, SampleRate};

/// Where the loudspeakers of 3 to 8 channels stand, in degrees to the right of the front (RFC 7845 §5.1.1.2).
/// They are in the order of the coded channels, without the LFE, which masks nothing and is not masked.
const AZIMUTHS: [&[i16]; 6] = [
    &[-30, 30, 0],
    &[-45, 45, -135, 135],
    &[-30, 30, -110, 110, 0],
    &[-30, 30, -110, 110, 0],
    &[-30, 30, -100, 100, 0, 180],
    &[-30, 30, -90, 90, -145, 145, 0],
];

/// The part of a stream's bits that usually goes to each band, highest first.
const BAND_SHARES: [f32; BANDS] = [0.12, 0.2, 0.2, 0.16, 0.13, 0.09, 0.1];

/// The power in each band that cannot be heard even in quiet, if full scale plays at about 100 dB SPL.
const QUIET: [f32; BANDS] = [3e-8, 3e-9, 3e-10, 3e-10, 5e-10, 1e-9, 1e-8];

/// Follows the loudspeaker channels of a surround layout.
#[derive(Zeroable)]
pub(super) struct Masking {
    octaves: Octaves,
    /// For each coded channel, the part of its power that masks each other one.
    spill: [Lanes; 8],
    /// For each coded channel, its channel of the audio.
    sources: [u8; 8],
    channels: usize,
    speakers: usize,
}

impl Masking {
    /// Sets up zeroed memory for a family 1 layout of 3 to 8 channels.
    pub fn init(&mut self, layout: &Layout) {
        let azimuths = AZIMUTHS[layout.channels() - 3];
        for (masker, from) in azimuths.iter().enumerate() {
            for (masked, to) in azimuths.iter().enumerate().filter(|&(masked, _)| masked != masker) {
                // Masking falls as two sources move apart, by about 10 dB at the most.
                let nearness = 0.55 + 0.45 * f32::from(from - to).to_radians().cos();
                self.spill[masker][masked] = knob!("M0", 0.001) * nearness;
            }
        }
        for (channel, &coded) in (0..).zip(layout.mapping()) {
            self.sources[usize::from(coded)] = channel;
        }
        self.channels = layout.channels();
        self.speakers = azimuths.len();
    }

    pub fn reset(&mut self) {
        self.octaves = Octaves::zeroed();
    }

    /// Takes in the interleaved audio of a packet. Returns for each coded channel how much coding it needs,
    /// from 0 for one that cannot be heard to 1 for one that is heard in full.
    pub fn demands<S: Sample>(&mut self, pcm: &[S], rate: SampleRate, duration: FrameDuration, pairs: usize) -> Lanes {
        let (sources, channels) = (&self.sources[..self.speakers], self.channels);
        self.octaves.update(rate, duration, &|first, into| {
            for (lane, &source) in sources.iter().enumerate() {
                for (lanes, instant) in into.iter_mut().zip(pcm[first * channels..].chunks_exact(channels)) {
                    lanes[lane] = instant[usize::from(source)].to_float();
                }
            }
        });
        let mut demands = [0.0; 8];
        for (index, band) in self.octaves.bands.iter().enumerate() {
            let depths = self.depths(band, QUIET[index] * knob!("M1", 1.0), pairs);
            demands.iter_mut().zip(depths).for_each(|(demand, depth)| *demand += BAND_SHARES[index] * depth);
        }
        demands
    }

    /// How far each channel stands above the noise that would go unheard in one band, as a part of the most.
    fn depths(&self, band: &Band, quiet: f32, pairs: usize) -> Lanes {
        let full_depth = knob!("M2", 8.0);
        let self_masking = crate::dsp::math::exp2(-full_depth);
        let mut threshold = band.power.map(|power| quiet + self_masking * power);
        for (power, spill) in band.power.iter().zip(&self.spill) {
            threshold.iter_mut().zip(spill).for_each(|(threshold, spill)| *threshold += power * spill);
        }
        let depths: Lanes = std::array::from_fn(|lane| log2((band.power[lane] / threshold[lane]).max(1.0)));
        std::array::from_fn(|lane| {
            let partner = lane ^ 1;
            // What the two channels of a stream have in common is coded once.
            let coherence = band.cross[lane].powi(2) / (band.power[lane] * band.power[partner]);
            let shared = if lane < 2 * pairs { -log2((1.0 - coherence).max(self_masking)) } else { 0.0 };
            (depths[lane] - knob!("M3", 0.4) * shared.min(depths[lane]).min(depths[partner])) / full_depth
        })
    }
}
