//! One channel of the input at a SILK rate.

use super::input::{Format, PIECE_MS};
use crate::dsp::resample::{Decimator, lowpass};
use crate::dsp::simd::with_simd;
use crate::{Channels, SampleRate};

/// Which signal of a stereo input to take. A mono input has only one.
#[derive(Clone, Copy)]
pub enum Pick {
    Left,
    Right,
    Mean,
}

// Each cuts off a little above half the new rate, so that a hybrid frame has no dip where its layers meet.
const TO_8_KHZ: [f32; 81] = lowpass(4150.0 / 48000.0);
const TO_12_KHZ: [f32; 67] = lowpass(6250.0 / 48000.0);
const TO_16_KHZ: [f32; 69] = lowpass(8250.0 / 48000.0);

/// The conversion whose delay, with the decoder's resampler and its one sample for stereo unmixing, makes 1.5 ms.
/// SILK's own 5 ms then bring it level with CELT. The decoder is taken to run at the rate of the input.
fn decimator(from: SampleRate, to: SampleRate) -> Decimator<'static> {
    // In 48 kHz samples: when the decoder resamples (RFC 6716 §4.2.9), and when it only delays.
    let (taps, resampled, plain): (&[f32], _, _) = match to {
        SampleRate::Hz8000 => (&TO_8_KHZ, if from == SampleRate::Hz16000 { 43 } else { 40 }, 42),
        SampleRate::Hz12000 => (&TO_12_KHZ, if from == SampleRate::Hz24000 { 33 } else { 35 }, 32),
        _ => (&TO_16_KHZ, 35, 33),
    };
    let delay = if from == to { plain } else { resampled };
    Decimator { taps, input_step: from.decimation(), output_step: to.decimation(), delay }
}

/// Fills `output` with audio at rate `to` that ends where the interleaved `span` ends.
pub fn downsample(format: Format, span: &[f32], pick: Pick, to: SampleRate, output: &mut [f32]) {
    let decimator = decimator(format.rate, to);
    match format.channels {
        Channels::Mono => decimator.run(span, output),
        Channels::Stereo => {
            let needed = (output.len() * decimator.output_step + REACH) / decimator.input_step;
            run_on_stereo(&decimator, &span[span.len() - 2 * needed..], pick, output);
        }
    }
}

/// 48 kHz samples that the longest filter reaches back.
const REACH: usize = 96;

#[inline(never)]
fn run_on_stereo(decimator: &Decimator, pcm: &[f32], pick: Pick, output: &mut [f32]) {
    let (left, right) = match pick {
        Pick::Left => (1.0, 0.0),
        Pick::Right => (0.0, 1.0),
        Pick::Mean => (0.5, 0.5),
    };
    let mut plane = [0.0; PIECE_MS * 48 + REACH];
    let plane = &mut plane[..pcm.len() / 2];
    with_simd!(Narrow; _ => plane.iter_mut().zip(pcm.as_chunks::<2>().0).for_each(|(x, [l, r])| *x = left * l + right * r));
    decimator.run(plane, output);
}
