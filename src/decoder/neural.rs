//! The part of the decoder's interface that only a neural build has.

use super::assistant::Loss;
use super::{Decoder, Operation};
use crate::dsp::sample::PcmOutput;
use crate::neural::plc::Models;
use crate::neural::{Dred, Weights};
use crate::{FrameDuration, Result, Sample};

impl Decoder {
    /// Gives the decoder its models, in the place of [`Weights::built_in`].
    ///
    /// # Errors
    /// `BadArgument` without those of deep concealment. An enhancer that is missing is only left out.
    pub fn set_weights(&mut self, weights: Weights) -> Result<()> {
        self.layers.assistant.weights = weights.with_all(&Models::ALL)?;
        Ok(())
    }

    /// Makes up the treble of wideband SILK, if the output has 48 kHz and the complexity is at least 4.
    pub fn set_bandwidth_extension(&mut self, on: bool) {
        self.layers.assistant.extends_bandwidth = on;
    }

    /// What [`set_bandwidth_extension`](Self::set_bandwidth_extension) chose.
    pub fn bandwidth_extension(&self) -> bool {
        self.layers.assistant.extends_bandwidth
    }

    /// Fills `pcm`, a multiple of 2.5 ms, with the lost audio that starts `offset` samples a channel before the packet
    /// that `dred` is from. What that does not cover, or all if it has not been processed, is concealed.
    pub fn decode_dred<S: Sample>(&mut self, dred: &Dred, offset: i32, pcm: &mut [S]) -> Result<usize> {
        self.write_dred(Some(dred), offset, pcm)
    }

    pub(crate) fn write_dred<P: PcmOutput + ?Sized>(
        &mut self,
        dred: Option<&Dred>,
        offset: i32,
        pcm: &mut P,
    ) -> Result<usize> {
        let ticks = offset.div_euclid(FrameDuration::Ms2_5.samples(self.rate) as i32);
        self.write_after(Loss { recovery: dred.and_then(|dred| dred.recovery(ticks)) }, Operation::Plc, pcm)
    }
}
