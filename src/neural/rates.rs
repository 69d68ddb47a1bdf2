//! Converting between the models' rate and the others, with one delay for all.

use crate::SampleRate;
use crate::dsp::resample::{Decimator, lowpass};

/// How far the input of a conversion reaches past the end of its output.
pub const LOOKAHEAD_MS: usize = 1;
/// How far it must reach back before the start, at most.
pub const PAST_MS: usize = 1;

/// The filters run on this clock.
const CLOCK: SampleRate = SampleRate::Hz48000;
const TAPS: usize = 73;
const UNDER_4_KHZ: [f32; TAPS] = lowpass(3700.0 / CLOCK.hz() as f64);
const UNDER_6_KHZ: [f32; TAPS] = lowpass(5700.0 / CLOCK.hz() as f64);
const UNDER_8_KHZ: [f32; TAPS] = lowpass(7900.0 / CLOCK.hz() as f64);

/// Fills `output` with the audio that ends [`LOOKAHEAD_MS`] before `input` does. It holds nothing that the rate
/// `narrowest` could not, which is 16 kHz or less.
pub fn convert_within(
    narrowest: SampleRate,
    (input, from): (&[f32], SampleRate),
    (output, to): (&mut [f32], SampleRate),
) {
    let taps = match narrowest {
        SampleRate::Hz8000 => &UNDER_4_KHZ,
        SampleRate::Hz12000 => &UNDER_6_KHZ,
        _ => &UNDER_8_KHZ,
    };
    let delay = LOOKAHEAD_MS * CLOCK.khz();
    Decimator { taps, input_step: from.decimation(), output_step: to.decimation(), delay }.run(input, output);
}

/// The same with all that both rates carry.
pub fn convert(input: (&[f32], SampleRate), output: (&mut [f32], SampleRate)) {
    convert_within(input.1.min(output.1), input, output);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::neural::RATE;

    #[test]
    fn a_tone_keeps_its_time_and_level_between_any_rate_and_that_of_the_models() {
        let tone = |rate: SampleRate, ms: std::ops::Range<usize>| -> Vec<f32> {
            (ms.start * rate.khz()..ms.end * rate.khz()).map(|at| (at as f32 * 7.0 / rate.khz() as f32).sin()).collect()
        };
        for (from, to) in SampleRate::ALL.into_iter().flat_map(|rate| [(rate, RATE), (RATE, rate)]) {
            let wanted = tone(to, PAST_MS..21);
            let mut output = vec![0.0; wanted.len()];
            convert((&tone(from, 0..21 + LOOKAHEAD_MS), from), (&mut output, to));
            let error = output.iter().zip(&wanted).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
            assert!(error < 0.02, "{from:?} to {to:?}: {error}");
        }
    }
}
