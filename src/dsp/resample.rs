//! Lowering a sample rate by a ratio of small integers. The neural models also have it raise one.
//!
//! Both rates divide that of one fine clock, in whose ticks the filter is given. The filter keeps no state: the
//! caller's input starts with the history that it needs.

use std::f64::consts::PI;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::simd::with_simd;

/// Periods computed at once, one to a lane.
const BLOCK: usize = 80;
/// The most periods that a filter may reach back.
const MAX_REACH: usize = 32;
/// The most input samples in a period.
const MAX_PHASES: usize = 6;

/// The input of one block, deinterleaved so that samples a period apart are neighbours.
type Phases = [[f32; MAX_REACH + BLOCK]; MAX_PHASES];

/// A linear-phase low-pass of odd length with unit gain: a sinc under a Kaiser window, 45 dB down past its
/// transition. `cutoff` is the half-amplitude frequency over the clock rate.
pub const fn lowpass<const LEN: usize>(cutoff: f64) -> [f32; LEN] {
    /// The Kaiser window's shape, for those 45 dB.
    const BETA: f64 = 4.0;
    debug_assert!(LEN % 2 == 1 && 0.0 < cutoff && cutoff < 0.5);
    let mut exact = [0.0; LEN];
    let mut sum = 0.0;
    let mut i = 0;
    while i < LEN {
        let from_centre = i as f64 - (LEN / 2) as f64;
        let across = from_centre / (LEN / 2 + 1) as f64;
        let angle = 2.0 * PI * cutoff * from_centre;
        exact[i] = bessel_i0(BETA * BETA * (1.0 - across * across)) * sinc(angle);
        sum += exact[i];
        i += 1;
    }
    let mut taps = [0.0; LEN];
    while i > 0 {
        i -= 1;
        taps[i] = (exact[i] / sum) as f32;
    }
    taps
}

/// The modified Bessel function I₀ of the root of `square`, by its series.
pub(super) const fn bessel_i0(square: f64) -> f64 {
    const TERMS: f64 = 16.0;
    let mut sum = 1.0;
    let mut k = TERMS;
    while k > 0.0 {
        sum = 1.0 + sum * square / (4.0 * k * k);
        k -= 1.0;
    }
    sum
}

/// sin(x) / x, by its series near zero and the triple-angle formula elsewhere.
const fn sinc(x: f64) -> f64 {
    /// Below this, the first term that the series leaves out is under 1e-10.
    const NEAR_ZERO: f64 = 0.01;
    if x.abs() < NEAR_ZERO {
        return 1.0 - x * x / 6.0;
    }
    let third = sinc(x / 3.0);
    third - 4.0 / 27.0 * x * x * third * third * third
}

/// A conversion between two rates, which are given as clock ticks a sample.
#[derive(Clone, Copy)]
pub struct Decimator<'a> {
    /// From [`lowpass`]; unused when the two rates are equal.
    pub taps: &'a [f32],
    pub input_step: usize,
    pub output_step: usize,
    /// Ticks by which the output lags: at least half the filter, or whole samples when the rates are equal.
    pub delay: usize,
}

impl Decimator<'_> {
    /// Fills `output` with the end of `input`, which must reach back a filter's length further.
    /// The output is a whole number of periods, the time in which both rates fit whole samples.
    pub fn run(&self, input: &[f32], output: &mut [f32]) {
        if self.input_step == self.output_step {
            let end = input.len() - self.delay / self.input_step;
            output.copy_from_slice(&input[end - output.len()..end]);
        } else {
            with_simd!(simd => self.filter(simd, input, output));
        }
    }

    #[inline(always)]
    fn filter<S: Simd>(&self, simd: S, input: &[f32], output: &mut [f32]) {
        // The samples of each rate in a period.
        let outputs = (1..).find(|count| (count * self.output_step).is_multiple_of(self.input_step)).unwrap_or(1);
        let period = outputs * self.output_step;
        let inputs = period / self.input_step;
        let first_tap_at = self.delay - self.taps.len() / 2;
        let reach = (first_tap_at + self.taps.len()).div_ceil(period);
        debug_assert!(matches!(inputs, 1..=4 | MAX_PHASES) && reach <= MAX_REACH);
        debug_assert!(output.len().is_multiple_of(outputs));
        let input = &input[input.len() - (reach + output.len() / outputs) * inputs..];

        let mut phases: Phases = [[0.0; MAX_REACH + BLOCK]; MAX_PHASES];
        for (block, output) in output.chunks_mut(BLOCK * outputs).enumerate() {
            let input = &input[block * BLOCK * inputs..][..(reach + output.len() / outputs) * inputs];
            match inputs {
                #[cfg(feature = "neural")]
                1 => deinterleave::<1>(input, &mut phases),
                2 => deinterleave::<2>(input, &mut phases),
                3 => deinterleave::<3>(input, &mut phases),
                4 => deinterleave::<4>(input, &mut phases),
                _ => deinterleave::<MAX_PHASES>(input, &mut phases),
            }
            for slot in 0..outputs {
                let mut sums = [f32x16::splat(simd, 0.0); BLOCK / 16];
                for (phase, samples) in phases[..inputs].iter().enumerate() {
                    let mut tap = reach * period + slot * self.output_step - phase * self.input_step - first_tap_at;
                    for samples in samples[..reach + BLOCK].windows(BLOCK) {
                        if let Some(&weight) = self.taps.get(tap) {
                            for (sum, samples) in sums.iter_mut().zip(samples.as_chunks::<16>().0) {
                                *sum = f32x16::load_array_ref(simd, samples).mul_add(weight, *sum);
                            }
                        }
                        tap = tap.wrapping_sub(period);
                    }
                }
                let mut done = [0.0; BLOCK];
                for (sum, done) in sums.iter().zip(done.as_chunks_mut::<16>().0) {
                    (*sum * self.input_step as f32).store_slice(done);
                }
                if outputs == 1 {
                    output.iter_mut().zip(done).for_each(|(output, sum)| *output = sum);
                } else {
                    output[slot..].iter_mut().step_by(outputs).zip(done).for_each(|(output, sum)| *output = sum);
                }
            }
        }
    }
}

/// Sorts the `INPUTS` samples of each period into their phases.
#[inline(always)]
fn deinterleave<const INPUTS: usize>(input: &[f32], phases: &mut Phases) {
    for (at, period) in (0..MAX_REACH + BLOCK).zip(input.as_chunks::<INPUTS>().0) {
        for (phase, &sample) in phases.iter_mut().zip(period) {
            phase[at] = sample;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::for_each_level;
    use crate::dsp::test_signal::{Random, snr_db};

    const TAPS: [f32; 67] = lowpass(0.13);

    #[test]
    fn every_ratio_matches_the_plain_convolution_at_every_level() {
        for (input_step, output_step) in [(1, 3), (1, 4), (1, 6), (2, 3), (2, 4), (2, 6), (3, 4), (3, 6), (4, 6)] {
            let decimator = Decimator { taps: &TAPS, input_step, output_step, delay: 35 };
            let input = Random(1).noise((120 + 1080) / input_step, 1.0);
            let at_tick = |tick: usize| if tick.is_multiple_of(input_step) { input[tick / input_step] } else { 0.0 };
            let convolved = |tick: usize| TAPS.iter().zip(0..).map(|(tap, k)| tap * at_tick(tick - k)).sum::<f32>();
            let want: Vec<f32> = (118..1198).step_by(output_step).map(|t| convolved(t) * input_step as f32).collect();
            for_each_level(|level| {
                let mut got = vec![0.0; want.len()];
                decimator.run(&input, &mut got);
                assert!(snr_db(&want, &got) > 110.0, "{input_step}:{output_step} {level}");
            });
        }
    }

    #[test]
    fn the_lowpass_is_flat_and_then_stops() {
        let gain = |frequency: f64| -> f64 {
            TAPS.iter().zip(-33..).map(|(&tap, k)| f64::from(tap) * (2.0 * PI * frequency * f64::from(k)).cos()).sum()
        };
        assert!((0..110).all(|step| (gain(f64::from(step) * 0.001) - 1.0).abs() < 0.01));
        assert!((150..500).all(|step| gain(f64::from(step) * 0.001).abs() < 0.006));
    }
}
