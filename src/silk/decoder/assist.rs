//! The places where something outside the format may change what SILK puts out. A channel is 0 or 1.

use super::synthesis::Filters;
use crate::SampleRate;

/// A frame of mid or side that has been decoded.
#[cfg_attr(not(feature = "neural"), allow(dead_code))]
pub struct Received<'a> {
    pub rate: SampleRate,
    pub filters: &'a Filters<'a>,
    /// What it took of the packet.
    pub bits: u32,
}

/// A frame of mid or side that has been concealed.
#[cfg_attr(not(feature = "neural"), allow(dead_code))]
pub struct Missing<'a> {
    pub rate: SampleRate,
    /// The audio before it.
    pub past: &'a [i16],
    /// It is the first of a gap, which does not lie in a pause.
    pub interrupts_speech: bool,
}

pub trait Assist {
    /// The filters go on as if `pcm` had not been changed.
    fn received(&mut self, _channel: usize, _frame: &Received, _pcm: &mut [i16]) {}

    /// Returns whether `pcm` has been changed. The filters then go on from that.
    fn missing(&mut self, _channel: usize, _frame: &Missing, _pcm: &mut [i16]) -> bool {
        false
    }

    /// `output` is the left or the right channel, resampled from `input`.
    fn resampled(&mut self, _channel: usize, _input: &[i16], _output: &mut [f32]) {}
}
