//! Running octave-band powers of up to eight loudspeaker channels.
//!
//! A cascade of half-band filters splits off one octave at each stage and halves the rate. The channels lie side by
//! side in the lanes of a vector, so all of them cost as much as one, and any frame length will do.

use bytemuck::Zeroable;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::dsp::simd::with_simd;
use crate::{FrameDuration, SampleRate};

/// A value for each channel.
pub(super) type Lanes = [f32; 8];

/// Bands that end at 24, 12, 6, 3 and 1.5 kHz, and at 750 and 375 Hz. At 16 and 8 kHz they are a third lower.
pub(super) const BANDS: usize = 7;

const STAGES: usize = BANDS - 1;
const TAPS: usize = 7;
const BLOCK: usize = 240;
/// Room in front of a block for every stage to put its history.
const HEADROOM: usize = STAGES * (TAPS - 1);

/// The running powers forget half of the past in this many milliseconds.
const HALF_LIFE_MS: f32 = 60.0;
/// Keeps silence out of the denormal range, and ratios finite.
const POWER_FLOOR: f32 = 1e-14;
/// Anything louder is not audio.
const POWER_CEILING: f32 = 1e6;

/// The mean products of one band.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Band {
    /// Of each lane with itself.
    pub power: Lanes,
    /// Of each lane with the other of its pair: 0 with 1, 2 with 3, and so on.
    pub cross: Lanes,
}

#[derive(Zeroable)]
pub(super) struct Octaves {
    stages: [Stage; STAGES],
    /// Highest first.
    pub bands: [Band; BANDS],
}

/// The input that a half-band filter has not finished with.
#[derive(Zeroable)]
struct Stage {
    history: [Lanes; TAPS - 1],
    len: usize,
}

/// The sums for one band over one packet.
#[derive(Clone, Copy, Zeroable)]
struct Sums {
    products: Band,
    count: usize,
}

impl Octaves {
    /// Takes in a packet's audio, which `read(first sample, into)` gives in blocks. It may leave lanes at zero.
    pub fn update(&mut self, rate: SampleRate, duration: FrameDuration, read: &dyn Fn(usize, &mut [Lanes])) {
        let top_band = rate.decimation().ilog2() as usize;
        let samples = duration.samples(rate);
        let mut sums = [Sums::zeroed(); BANDS];
        let mut buffer = [[0.0; 8]; HEADROOM + BLOCK];
        for first in (0..samples).step_by(BLOCK) {
            let buffer = &mut buffer[..HEADROOM + BLOCK.min(samples - first)];
            read(first, &mut buffer[HEADROOM..]);
            with_simd!(simd => split(simd, &mut self.stages[top_band..], buffer, &mut sums[top_band..]));
        }

        let kept = crate::dsp::math::exp2(duration.ticks() as f32 * (-2.5 / HALF_LIFE_MS));
        for (band, Sums { products, count }) in self.bands.iter_mut().zip(sums) {
            let weight = (1.0 - kept) / count.max(1) as f32;
            let blend = |old: &mut Lanes, sum: Lanes| {
                for (old, sum) in old.iter_mut().zip(sum) {
                    let new = if (sum * weight).abs() < POWER_CEILING { sum * weight } else { 0.0 };
                    *old = *old * kept + new + POWER_FLOOR;
                }
            };
            blend(&mut band.power, products.power);
            blend(&mut band.cross, products.cross);
        }
    }
}

/// Runs the block at `buffer[HEADROOM..]` down the stages. Each leaves its lower half at the start of its input.
#[inline(always)]
fn split<S: Simd>(simd: S, stages: &mut [Stage], buffer: &mut [Lanes], sums: &mut [Sums]) {
    let load = |lanes: &Lanes| f32x8::load_array_ref(simd, lanes);
    let (mut start, mut end) = (HEADROOM, buffer.len());
    for (stage, sums) in stages.iter_mut().zip(&mut *sums) {
        start -= stage.len;
        let signal = &mut buffer[start..end];
        signal[..stage.len].copy_from_slice(&stage.history[..stage.len]);
        let outputs = signal.len().saturating_sub(TAPS - 2) / 2;
        let mut products = Products::load(simd, sums);
        for index in 0..outputs {
            let x = &signal[2 * index..][..TAPS];
            let interpolated = (load(&x[2]) + load(&x[4])) * (9.0 / 16.0) - (load(&x[0]) + load(&x[6])) * (1.0 / 16.0);
            let high = (load(&x[3]) - interpolated) * 0.5;
            products.add(high);
            (load(&x[3]) - high).store_slice(&mut signal[index]);
        }
        products.store(sums, outputs);
        stage.len = signal.len() - 2 * outputs;
        stage.history[..stage.len].copy_from_slice(&signal[2 * outputs..]);
        end = start + outputs;
    }
    let lowest = &mut sums[stages.len()];
    let mut products = Products::load(simd, lowest);
    buffer[start..end].iter().for_each(|lanes| products.add(load(lanes)));
    products.store(lowest, end - start);
}

/// [`Sums`] in registers.
struct Products<S: Simd> {
    power: f32x8<S>,
    cross: f32x8<S>,
}

impl<S: Simd> Products<S> {
    #[inline(always)]
    fn load(simd: S, sums: &Sums) -> Self {
        let Band { power, cross } = &sums.products;
        Self { power: f32x8::load_array_ref(simd, power), cross: f32x8::load_array_ref(simd, cross) }
    }

    #[inline(always)]
    fn add(&mut self, x: f32x8<S>) {
        let partners = f32x8::from_fn(x.simd, |lane| x[lane ^ 1]);
        self.power = x.mul_add(x, self.power);
        self.cross = x.mul_add(partners, self.cross);
    }

    #[inline(always)]
    fn store(self, sums: &mut Sums, count: usize) {
        self.power.store_slice(&mut sums.products.power);
        self.cross.store_slice(&mut sums.products.cross);
        sums.count += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::for_each_level;
    use crate::dsp::test_signal::sine;

    /// Measures a second of a tone of power 1/2 in lane 0, with its inverse at half the level in lane 1.
    fn measure(rate: SampleRate, duration: FrameDuration, hz: f64) -> Octaves {
        let tone = sine(rate.hz() as usize, hz / f64::from(rate.hz()), 1.0);
        let mut octaves = Octaves::zeroed();
        for packet in tone.chunks_exact(duration.samples(rate)) {
            let read = |first: usize, into: &mut [Lanes]| {
                into.iter_mut()
                    .zip(&packet[first..])
                    .for_each(|(lanes, &x)| lanes[..2].copy_from_slice(&[x, -0.5 * x]));
            };
            octaves.update(rate, duration, &read);
        }
        octaves
    }

    #[test]
    fn a_tone_shows_in_its_band_at_every_level_rate_and_duration() {
        use {FrameDuration::*, SampleRate::*};
        for_each_level(|level| {
            for (rate, duration, hz, band) in [
                (Hz48000, Ms20, 17000.0, 0),
                (Hz48000, Ms2_5, 61.0, 6),
                (Hz24000, Ms120, 4300.0, 2),
                (Hz8000, Ms5, 690.0, 4),
            ] {
                let Band { power, cross } = measure(rate, duration, hz).bands[band];
                assert!((0.25..0.55).contains(&power[0]), "{level} {hz} Hz: {power:?}");
                assert!(
                    (power[1] / power[0] - 0.25).abs() < 1e-4 && (cross[0] / power[0] + 0.5).abs() < 1e-4,
                    "{level}"
                );
                assert!(power[2] < 1e-10, "{level}");
            }
        });
    }

    #[test]
    fn a_low_tone_stays_out_of_the_high_bands() {
        let octaves = measure(SampleRate::Hz48000, FrameDuration::Ms20, 200.0);
        assert!(octaves.bands[2].power[0] < 1e-8, "{:?}", octaves.bands[2].power);
    }

    #[test]
    fn samples_that_are_not_numbers_leave_no_trace() {
        let mut octaves = Octaves::zeroed();
        for value in [f32::NAN, f32::INFINITY, 1e30, 0.0] {
            octaves.update(SampleRate::Hz48000, FrameDuration::Ms20, &|_, into| into.fill([value; 8]));
            assert!(octaves.bands.iter().all(|band| band.power.iter().all(|&power| power < 1e-10)), "{value}");
        }
    }
}
