//! Giving decoded audio another sample rate.

mod decimator;

use std::fmt;
use std::ops::RangeInclusive;

use decimator::Decimator;

use super::{Result, heap};
use crate::Error;
use crate::dsp::polyphase;
use crate::multistream::MAX_CHANNELS;

/// The most instants that are filtered at a time. Times any rate, this fits 32 bits.
const BATCH_INSTANTS: usize = 2048;

/// Converts interleaved floats from one rate to another, with no shift in time: the first sample of the output lies on
/// the first of the input. The response is flat to 0.9 of the lower Nyquist frequency, with aliases 85 dB down.
///
/// ```
/// let mut resampler = opus::ogg::Resampler::new(48_000, 44_100, 2)?;
/// let mut output = Vec::new();
/// resampler.convert(&[0.0; 2 * 960], &mut output)?;
/// resampler.finish(&mut output)?;
/// assert_eq!(output.len(), 2 * 882);
/// # Ok::<(), opus::ogg::Error>(())
/// ```
#[derive(Clone)]
pub struct Resampler {
    filter: polyphase::Resampler,
    /// A faster form of it, for some rates.
    decimator: Option<Decimator>,
    from_hz: u32,
    to_hz: u32,
    /// The input samples that the filter covers before and after the one at or before its output.
    reach_back: usize,
    reach_ahead: usize,
    /// The input that is still needed, a channel at a time. All are equally long.
    planes: Vec<Vec<f32>>,
    input_position: u64,
    output_position: u64,
}

impl Resampler {
    /// The rates that it takes, in Hz.
    pub const RATES: RangeInclusive<u32> = 1000..=768_000;

    /// A resampler at position 0.
    ///
    /// # Errors
    /// `BadArgument` for a rate outside [`RATES`](Self::RATES), or channels outside 1 to 255.
    pub fn new(from_hz: u32, to_hz: u32, channels: usize) -> Result<Self> {
        if !Self::RATES.contains(&from_hz) || !Self::RATES.contains(&to_hz) || !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(Error::BadArgument.into());
        }
        let mut filter = polyphase::Resampler::new(from_hz, to_hz)?;
        let reach_back = filter.start_early(0);
        let reach_ahead = filter.input_needed(1) - reach_back - 1;
        let has_whole_factor = from_hz > to_hz && from_hz.is_multiple_of(to_hz);
        let decimator = has_whole_factor.then(|| Decimator::new(&filter, (from_hz / to_hz) as usize)).transpose()?;
        let planes = heap::zeros(channels)?;
        let mut resampler = Self {
            filter,
            decimator,
            from_hz,
            to_hz,
            reach_back,
            reach_ahead,
            planes,
            input_position: 0,
            output_position: 0,
        };
        resampler.restart(0)?;
        Ok(resampler)
    }

    /// How many samples a channel an input of `samples` gives in all. A part of a sample is left out.
    pub fn output_len(&self, samples: u64) -> u64 {
        rescale(samples, self.from_hz, self.to_hz)
    }

    /// The position of the first input sample that has a part in the output at `position`.
    pub fn first_input(&self, position: u64) -> u64 {
        rescale(position, self.to_hz, self.from_hz).saturating_sub(self.reach_back as u64)
    }

    /// Makes `position` the next output. The input must go on from its [`first_input`](Self::first_input), and then
    /// gives the same samples as it would from the start.
    ///
    /// # Errors
    /// Only for want of memory.
    pub fn restart(&mut self, position: u64) -> Result<()> {
        let centre = rescale(position, self.to_hz, self.from_hz);
        let before_start = (self.reach_back as u64).saturating_sub(centre) as usize;
        self.planes.iter_mut().for_each(Vec::clear);
        self.pad(before_start)?;
        self.filter.start_early(0);
        // The phase is 0 at each whole second.
        let into_second = (position % u64::from(self.to_hz)) as usize;
        for done in (0..into_second).step_by(BATCH_INSTANTS) {
            self.filter.advance(BATCH_INSTANTS.min(into_second - done));
        }
        self.filter.release(usize::MAX);
        self.input_position = self.first_input(position);
        self.output_position = position;
        Ok(())
    }

    /// Takes `input` of any length, and appends to `output` all that does not depend on later input.
    ///
    /// # Errors
    /// `BadArgument` unless every channel has as many samples, and `OutOfMemory`.
    pub fn convert(&mut self, input: &[f32], output: &mut Vec<f32>) -> Result<()> {
        let channels = self.planes.len();
        if !input.len().is_multiple_of(channels) {
            return Err(Error::BadArgument.into());
        }
        for batch in input.chunks(BATCH_INSTANTS * channels) {
            let instants = batch.len() / channels;
            self.reserve(instants)?;
            for (channel, plane) in self.planes.iter_mut().enumerate() {
                match channels {
                    1 => plane.extend_from_slice(batch),
                    _ => plane.extend(batch.chunks_exact(channels).map(|instant| instant[channel])),
                }
            }
            self.input_position += instants as u64;
            let covered = self.input_position.saturating_sub(self.reach_ahead as u64);
            self.filter_up_to(self.output_len(covered), output)?;
            self.release();
        }
        Ok(())
    }

    /// Appends the rest to `output`, as if silence followed. More input may follow all the same.
    ///
    /// # Errors
    /// Only for want of memory.
    pub fn finish(&mut self, output: &mut Vec<f32>) -> Result<()> {
        let len = self.planes[0].len();
        self.pad(self.reach_ahead)?;
        let outcome = self.filter_up_to(self.output_len(self.input_position), output);
        self.planes.iter_mut().for_each(|plane| plane.truncate(len));
        self.release();
        outcome
    }

    fn reserve(&mut self, instants: usize) -> Result<()> {
        Ok(self.planes.iter_mut().try_for_each(|plane| plane.try_reserve(instants))?)
    }

    fn pad(&mut self, instants: usize) -> Result<()> {
        self.reserve(instants)?;
        self.planes.iter_mut().for_each(|plane| plane.resize(plane.len() + instants, 0.0));
        Ok(())
    }

    fn filter_up_to(&mut self, end: u64, output: &mut Vec<f32>) -> Result<()> {
        let instants = end.saturating_sub(self.output_position) as usize;
        if instants == 0 {
            return Ok(());
        }
        let channels = self.planes.len();
        let start = output.len();
        output.try_reserve(instants * channels)?;
        output.resize(start + instants * channels, 0.0);
        for (channel, plane) in self.planes.iter().enumerate() {
            let output = &mut output[start + channel..];
            match &mut self.decimator {
                Some(decimator) => decimator.run(plane, output, channels)?,
                None => self.filter.run(plane, output, channels),
            }
        }
        self.filter.advance(instants);
        self.output_position = end;
        Ok(())
    }

    /// Drops the input that the filter has passed, so that each plane starts under its first tap.
    fn release(&mut self) {
        let used = self.filter.release(self.planes[0].len());
        self.planes.iter_mut().for_each(|plane| _ = plane.drain(..used));
    }
}

impl fmt::Debug for Resampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resampler")
            .field("from_hz", &self.from_hz)
            .field("to_hz", &self.to_hz)
            .field("channels", &self.planes.len())
            .field("position", &self.output_position)
            .finish_non_exhaustive()
    }
}

/// The whole samples at `to_hz` in the time of `samples` at `from_hz`.
fn rescale(samples: u64, from_hz: u32, to_hz: u32) -> u64 {
    (u128::from(samples) * u128::from(to_hz) / u128::from(from_hz)).try_into().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::test_signal::{Random, sine, snr_db};

    const OUTPUT_RATES: [u32; 7] = [1000, 8000, 22_050, 44_101, 48_000, 96_000, 767_999];

    fn convert_all(resampler: &mut Resampler, input: &[f32], piece: usize) -> Vec<f32> {
        let mut output = Vec::new();
        input.chunks(piece).for_each(|piece| resampler.convert(piece, &mut output).unwrap());
        resampler.finish(&mut output).unwrap();
        output
    }

    #[test]
    fn a_tone_keeps_its_length_and_its_time() {
        for rate in OUTPUT_RATES {
            let input = sine(12_001, 300.0 / 48_000.0, 1.0);
            let got = convert_all(&mut Resampler::new(48_000, rate, 1).unwrap(), &input, 777);
            assert_eq!(got.len() as u64, 12_001 * u64::from(rate) / 48_000);
            let want = sine(got.len(), 300.0 / f64::from(rate), 1.0);
            let middle = got.len() / 4..got.len() * 3 / 4;
            assert!(snr_db(&want[middle.clone()], &got[middle]) > 80.0, "{rate}");
        }
    }

    #[test]
    fn a_restart_gives_the_same_samples() {
        let input = Random(1).noise(2 * 50_000, 1.0);
        for rate in &OUTPUT_RATES[..6] {
            let mut resampler = Resampler::new(48_000, *rate, 2).unwrap();
            let whole = convert_all(&mut resampler, &input, input.len());
            for position in [3, *rate as usize + 7, whole.len() / 2] {
                resampler.restart(position as u64).unwrap();
                let rest = &input[2 * resampler.first_input(position as u64) as usize..];
                assert!(convert_all(&mut resampler, rest, 2 * 31) == whole[2 * position..], "{rate} {position}");
            }
        }
    }

    #[test]
    fn bad_arguments_are_refused() {
        for (from, to, channels) in [(999, 8000, 1), (8000, 768_001, 1), (8000, 8000, 0), (8000, 8000, 256)] {
            assert!(Resampler::new(from, to, channels).is_err());
        }
        assert!(Resampler::new(8000, 9000, 2).unwrap().convert(&[0.0; 3], &mut Vec::new()).is_err());
    }
}
