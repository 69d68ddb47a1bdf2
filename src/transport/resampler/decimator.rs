//! The resampler's filter where it lowers the rate by a whole factor, as from 48 to 16 kHz. Each phase of the input
//! then meets taps of its own, so that every lane of a vector can make an output.

use crate::dsp::correlation::cross_correlate;
use crate::dsp::polyphase;
use crate::dsp::simd::with_simd;
use crate::transport::{Result, heap};

/// Outputs are made in multiples of the largest block of [`cross_correlate`], so that all are summed in one order.
const BLOCK: usize = 128;

#[derive(Clone)]
pub struct Decimator {
    /// The taps that meet each phase of the input.
    phases: Vec<Vec<f32>>,
    /// Room for one phase of the input, for its part of the output, and for the sum of those.
    samples: Vec<f32>,
    part: Vec<f32>,
    sum: Vec<f32>,
}

impl Decimator {
    /// Takes the taps of a new `filter` that lowers the rate by `factor`, from its response to an impulse.
    pub fn new(filter: &polyphase::Resampler, factor: usize) -> Result<Self> {
        let len = filter.input_needed(1);
        let mut impulse = heap::zeros(2 * len)?;
        impulse[len] = 1.0;
        let mut phases: Vec<Vec<f32>> = heap::zeros(factor)?;
        for at in 0..len {
            let mut tap = [0.0];
            filter.run(&impulse[len - at..], &mut tap, 1);
            heap::extend(&mut phases[at % factor], &tap)?;
        }
        Ok(Self { phases, samples: Vec::new(), part: Vec::new(), sum: Vec::new() })
    }

    /// Writes every `stride`-th element of `output`, from an `input` that starts under the first tap.
    pub fn run(&mut self, input: &[f32], output: &mut [f32], stride: usize) -> Result<()> {
        let Self { phases, samples, part, sum } = self;
        let count = output.len().div_ceil(stride).next_multiple_of(BLOCK);
        heap::resize(samples, count + phases[0].len())?;
        heap::resize(part, count)?;
        sum.clear();
        heap::resize(sum, count)?;
        for (phase, taps) in phases.iter().enumerate() {
            // What this leaves in the rest of `samples` reaches only outputs that are not used.
            samples.iter_mut().zip(input[phase..].chunks(phases.len())).for_each(|(to, period)| *to = period[0]);
            with_simd!(simd => cross_correlate(simd, taps, samples, part));
            sum.iter_mut().zip(part.iter()).for_each(|(sum, part)| *sum += part);
        }
        output.chunks_mut(stride).zip(sum.iter()).for_each(|(instant, sum)| instant[0] = *sum);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::for_each_level;
    use crate::dsp::test_signal::{Random, snr_db};

    #[test]
    fn it_matches_the_general_filter_at_every_level() {
        for factor in [2, 3, 5] {
            let filter = polyphase::Resampler::new(48_000, 48_000 / factor as u32).unwrap();
            let input = Random(1).noise(filter.input_needed(131), 1.0);
            let mut want = vec![0.0; 2 * 131 - 1];
            filter.run(&input, &mut want, 2);
            for_each_level(|level| {
                let mut got = vec![0.0; want.len()];
                Decimator::new(&filter, factor).unwrap().run(&input, &mut got, 2).unwrap();
                assert!(snr_db(&want, &got) > 110.0, "{factor} {level}");
            });
        }
    }
}
