//! The sizes that follow from a packet's first byte (RFC 6716 §4.2.2).

use std::ops::RangeInclusive;

use bytemuck::Zeroable;

use super::tables::lsf::{Codebook, NARROW_AND_MEDIUM, WIDE};
use super::tables::pitch::{CONTOURS, Contours};
use crate::{Bandwidth, Channels, FrameDuration, SampleRate};

/// The rate that SILK works at, and the length of one of its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
pub struct Shape {
    pub rate: SampleRate,
    /// Two or four, of 5 ms each.
    pub subframes: usize,
}

impl Shape {
    pub fn subframe_len(self) -> usize {
        5 * self.rate.khz()
    }

    pub fn len(self) -> usize {
        self.subframes * self.subframe_len()
    }

    pub fn codebook(self) -> &'static Codebook {
        if self.rate == SampleRate::Hz16000 { &WIDE } else { &NARROW_AND_MEDIUM }
    }

    /// Pitch periods of 2 to 18 ms, in samples.
    pub fn lags(self) -> RangeInclusive<usize> {
        2 * self.rate.khz()..=18 * self.rate.khz()
    }

    pub fn contours(self) -> &'static Contours {
        &CONTOURS[usize::from(self.rate != SampleRate::Hz8000)][usize::from(self.subframes == 4)]
    }
}

/// The SILK part of an Opus frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
pub struct Layout {
    pub shape: Shape,
    /// SILK frames a channel, one to three.
    pub frames: usize,
    pub channels: Channels,
}

impl Layout {
    /// For a SILK or hybrid frame of 10 to 60 ms.
    pub fn new(bandwidth: Bandwidth, duration: FrameDuration, channels: Channels) -> Self {
        let rate = bandwidth.min(Bandwidth::Wide).sample_rate();
        let subframes = if duration == FrameDuration::Ms10 { 2 } else { 4 };
        Self { shape: Shape { rate, subframes }, frames: duration.ticks().div_ceil(8), channels }
    }
}
