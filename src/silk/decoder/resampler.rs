//! From SILK's rate to the output rate (RFC 6716 §4.2.9).
//!
//! The RFC fixes only the delay. These are the filters of the reference decoder, with its rounding, so that programs
//! get the very samples that they are used to.

use bytemuck::Zeroable;

use crate::SampleRate;
use crate::dsp::simd::with_simd;
use crate::silk::MAX_FRAME;
use crate::silk::fixed::{round_shift, saturate, scale};

/// The largest of [`DELAYS`].
const MAX_DELAY: usize = 12;
/// Input samples of plain delay, by SILK rate and output rate.
const DELAYS: [[usize; 5]; 3] = [[4, 0, 2, 0, 0], [0, 9, 4, 7, 4], [0, 3, 12, 7, 7]];

/// Two chains of three all-passes, in Q16, give the even and the odd samples at twice the rate.
pub const ALLPASSES: [[i32; 3]; 2] = [[1746, 14986, 39083], [6854, 25769, 55542]];

/// The fractions of a sample that there is an interpolator for.
pub const PHASES: usize = 12;
/// Half the taps of an interpolator.
pub const HALF_TAPS: usize = 4;

/// The first halves of the interpolators, in Q15. The second halves mirror them.
#[rustfmt::skip]
pub const INTERPOLATORS: [[i32; HALF_TAPS]; PHASES] = [
    [189, -600, 617, 30567], [117, -159, -1070, 29704], [52, 221, -2392, 28276], [-4, 529, -3350, 26341],
    [-48, 758, -3956, 23973], [-80, 905, -4235, 21254], [-99, 972, -4222, 18278], [-107, 967, -3957, 15143],
    [-103, 896, -3487, 11950], [-91, 773, -2865, 8798], [-71, 611, -2143, 5784], [-46, 425, -1375, 2996],
];

/// Lowers the rate: two poles, then a filter for each phase, of which the first half is given. All in Q14.
struct Downsampler {
    poles: [i32; 2],
    halves: &'static [&'static [i32]],
    /// Input samples for as many outputs as there are phases.
    inputs: usize,
}

const FROM_16_TO_12: Downsampler = Downsampler {
    poles: [-20694, -13867],
    halves: &[
        &[-49, 64, 17, -157, 353, -496, 163, 11047, 22205],
        &[-39, 6, 91, -170, 186, 23, -896, 6336, 19928],
        &[-19, -36, 102, -89, -24, 328, -951, 2568, 15909],
    ],
    inputs: 4,
};
const FROM_12_TO_8: Downsampler = Downsampler {
    poles: [-14457, -14019],
    halves: &[&[64, 128, -122, 36, 310, -768, 584, 9267, 17733], &[12, 128, 18, -142, 288, -117, -865, 4123, 14459]],
    inputs: 3,
};
const FROM_16_TO_8: Downsampler = Downsampler {
    poles: [616, -14323],
    halves: &[&[-10, 39, 58, -46, -84, 120, 184, -315, -541, 1284, 5380, 9024]],
    inputs: 2,
};

/// The taps of [`FROM_16_TO_8`].
const LONGEST_FILTER: usize = 24;
/// Samples at twice the rate, the even ones and the odd ones, each behind [`HALF_TAPS`] of history.
type Doubled = [[i32; HALF_TAPS + MAX_FRAME]; 2];

#[derive(Clone, Zeroable)]
pub struct Resampler {
    /// The last input.
    delayed: [i16; MAX_DELAY],
    /// The states of the all-passes, or those of a downsampler's two poles.
    recursive: [[i32; 3]; 2],
    /// The last input of the FIR filter.
    history: [i32; LONGEST_FILTER],
}

/// Saturates to 16 bits, and brings full scale to 1.
#[inline(always)]
fn to_float(sample: i32) -> f32 {
    sample.clamp(i16::MIN.into(), i16::MAX.into()) as f32 * (1.0 / 32768.0)
}

impl Resampler {
    /// Converts a multiple of 2.5 ms, up to 20.
    pub fn run(&mut self, from: SampleRate, to: SampleRate, fresh: &[i16], output: &mut [f32]) {
        debug_assert_eq!(fresh.len() * to.khz(), output.len() * from.khz());
        let mut line = [0; MAX_DELAY + MAX_FRAME];
        line[..MAX_DELAY].copy_from_slice(&self.delayed);
        line[MAX_DELAY..][..fresh.len()].copy_from_slice(fresh);
        self.delayed.copy_from_slice(&line[fresh.len()..][..MAX_DELAY]);
        let input = &line[MAX_DELAY - DELAYS[from as usize][to as usize]..][..fresh.len()];
        match (from.khz(), to.khz()) {
            (16, 12) => self.downsample(&FROM_16_TO_12, input, output),
            (12, 8) => self.downsample(&FROM_12_TO_8, input, output),
            (16, 8) => self.downsample(&FROM_16_TO_8, input, output),
            _ if from == to => {
                with_simd!(Narrow; _ => output.iter_mut().zip(input).for_each(|(y, &x)| *y = to_float(x.into())))
            }
            _ => self.upsample(input, output),
        }
    }

    /// Doubles the rate with all-passes that work in Q10, and interpolates from there.
    fn upsample(&mut self, input: &[i16], output: &mut [f32]) {
        let mut doubled: Doubled = [[0; HALF_TAPS + MAX_FRAME]; 2];
        let [even, odd] = &mut doubled;
        let mut chains = self.recursive.map(|states| states.map(i64::from));
        for ((even, odd), &x) in even[HALF_TAPS..].iter_mut().zip(&mut odd[HALF_TAPS..]).zip(input) {
            *even = allpass(&mut chains[0], ALLPASSES[0], i64::from(x) << 10);
            *odd = allpass(&mut chains[1], ALLPASSES[1], i64::from(x) << 10);
        }
        self.recursive = chains.map(|states| states.map(|state| state as i32));
        let len = input.len();
        let history = &mut self.history;
        with_simd!(Narrow; _ => {
            for (half, history) in doubled.iter_mut().zip(history.as_chunks_mut::<HALF_TAPS>().0) {
                half[HALF_TAPS..HALF_TAPS + len].iter_mut().for_each(|x| *x = saturate(round_shift(*x, 10)).into());
                half[..HALF_TAPS].copy_from_slice(history);
                history.copy_from_slice(&half[len..len + HALF_TAPS]);
            }
            // The ratio of the rates, in sixths. At twice the rate there is nothing to interpolate.
            match 6 * output.len() / len {
                12 => {
                    let pairs = doubled[0][HALF_TAPS..].iter().zip(&doubled[1][HALF_TAPS..]);
                    let outputs = output.as_chunks_mut().0.iter_mut();
                    outputs.zip(pairs).for_each(|(y, (&even, &odd))| *y = [to_float(even), to_float(odd)]);
                }
                8 => interpolate::<3, 4>(&doubled, output),
                9 => interpolate::<2, 3>(&doubled, output),
                18 => interpolate::<1, 3>(&doubled, output),
                24 => interpolate::<1, 4>(&doubled, output),
                _ => interpolate::<1, 6>(&doubled, output),
            }
        });
    }

    /// The poles work in Q8, and the FIR filter's sums are in Q6.
    fn downsample(&mut self, downsampler: &Downsampler, input: &[i16], output: &mut [f32]) {
        let phases = downsampler.halves.len();
        let taps = 2 * downsampler.halves[0].len();
        let mut line = [0; LONGEST_FILTER + MAX_FRAME];
        line[..taps].copy_from_slice(&self.history[..taps]);
        let [next, after, _] = &mut self.recursive[0];
        for (y, &x) in line[taps..].iter_mut().zip(input) {
            *y = *next + (i32::from(x) << 8);
            *next = *after + scale(*y << 2, downsampler.poles[0]);
            *after = scale(*y << 2, downsampler.poles[1]);
        }
        self.history[..taps].copy_from_slice(&line[input.len()..][..taps]);
        for (period, output) in output.chunks_exact_mut(phases).enumerate() {
            for (slot, y) in output.iter_mut().enumerate() {
                // Each of these ratios has one more input than outputs, so the phase is the slot.
                let (first, second) = line[period * downsampler.inputs + slot..][..taps].split_at(taps / 2);
                let samples = first.iter().zip(second.iter().rev());
                let terms = samples.zip(downsampler.halves[slot].iter().zip(downsampler.halves[phases - 1 - slot]));
                let sum = match phases {
                    1 => terms.map(|((&a, &b), (&tap, _))| scale(a + b, tap)).sum(),
                    _ => terms.map(|((&a, &b), (&tap, &mirrored))| scale(a, tap) + scale(b, mirrored)).sum(),
                };
                *y = to_float(round_shift(sum, 6));
            }
        }
    }
}

/// One sample through a chain of first-order all-passes. The values fit 32 bits, and are wider only to save steps.
#[inline(always)]
fn allpass(states: &mut [i64; 3], factors: [i32; 3], mut x: i64) -> i32 {
    for (state, factor) in states.iter_mut().zip(factors) {
        let shared = ((x - *state) * i64::from(factor)) >> 16;
        (x, *state) = (*state + shared, x + shared);
    }
    x as i32
}

/// Makes `OUT` samples for every `IN` that went into `doubled`.
#[inline(always)]
fn interpolate<const IN: usize, const OUT: usize>(doubled: &Doubled, output: &mut [f32]) {
    for (period, output) in (0..MAX_FRAME / IN).zip(output.as_chunks_mut::<OUT>().0) {
        for (slot, y) in output.iter_mut().enumerate() {
            let first = 2 * IN * slot / OUT;
            let phase = 2 * IN * slot % OUT * PHASES / OUT;
            let mut sum = 0i32;
            for k in 0..2 * HALF_TAPS {
                let tap = if k < HALF_TAPS {
                    INTERPOLATORS[phase][k]
                } else {
                    INTERPOLATORS[PHASES - 1 - phase][2 * HALF_TAPS - 1 - k]
                };
                sum = sum.wrapping_add(doubled[(first + k) % 2][IN * period + (first + k) / 2] * tap);
            }
            *y = to_float(round_shift(sum, 15));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::for_each_level;
    use crate::dsp::test_signal::sine;

    #[test]
    fn a_tone_keeps_its_level_and_every_simd_level_agrees() {
        for (&from, to) in SampleRate::ALL[..3].iter().flat_map(|from| SampleRate::ALL.map(|to| (from, to))) {
            let input: Vec<i16> =
                sine(40 * from.khz(), 1.0 / from.khz() as f64, 16384.0).iter().map(|&x| x as i16).collect();
            let mut first: Option<Vec<f32>> = None;
            for_each_level(|level| {
                let mut resampler = Resampler::zeroed();
                let mut output = vec![0.0; 40 * to.khz()];
                for (input, output) in input.chunks(20 * from.khz()).zip(output.chunks_mut(20 * to.khz())) {
                    resampler.run(from, to, input, output);
                }
                let power = output[10 * to.khz()..].iter().map(|x| x * x).sum::<f32>() / (30 * to.khz()) as f32;
                assert!((power / 0.125 - 1.0).abs() < 0.03, "{from:?} to {to:?}: {power}");
                assert_eq!(*first.get_or_insert(output.clone()), output, "{from:?} to {to:?} at {level}");
            });
        }
    }
}
