//! The way from a file's decoded packets to the caller's arrays: channels, rate, gaps and clipping.

use opus::decoder::soft_clip;
use opus::ogg::{Resampler, Result};

use crate::pcm::Output;

/// The rate of a file's decoded audio.
pub const CLOCK_HZ: u32 = 48_000;
/// The frames of a gap that are made at a time.
const SILENCE_FRAMES: u64 = 4800;

pub struct Conversion {
    channels: usize,
    /// None at 48 kHz.
    resampler: Option<Resampler>,
    /// 48 kHz audio with the output's channels.
    mixed: Vec<f32>,
    /// Audio at the output's rate, and how many of its samples have been given out.
    ready: Vec<f32>,
    given: usize,
    /// The 48 kHz frames of a gap that follow that.
    silence: u64,
    clip_memory: Vec<f32>,
}

impl Conversion {
    pub fn new(rate: u32, channels: usize) -> Result<Self> {
        Ok(Self {
            channels,
            resampler: (rate != CLOCK_HZ).then(|| Resampler::new(CLOCK_HZ, rate, channels)).transpose()?,
            mixed: Vec::new(),
            ready: Vec::new(),
            given: 0,
            silence: 0,
            clip_memory: vec![0.0; channels],
        })
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The 48 kHz position from which the output at `position` is made.
    pub fn first_input(&self, position: u64) -> u64 {
        self.resampler.as_ref().map_or(position, |resampler| resampler.first_input(position))
    }

    /// Drops all that waits, and makes `position` the next frame of the output.
    pub fn restart(&mut self, position: u64) -> Result<()> {
        self.ready.clear();
        self.given = 0;
        self.silence = 0;
        self.clip_memory.fill(0.0);
        self.resampler.as_mut().map_or(Ok(()), |resampler| resampler.restart(position))
    }

    /// Takes audio with the output's channels; or any, if that is mono; or mono, if that is stereo. Nothing may wait.
    pub fn take_audio(&mut self, audio: &[f32], channels: usize) -> Result<()> {
        if channels == self.channels {
            return self.resample(audio);
        }
        let mut mixed = std::mem::take(&mut self.mixed);
        mixed.clear();
        match channels {
            1 => mixed.extend(audio.iter().flat_map(|&sample| [sample; 2])),
            2 => mixed.extend(audio.as_chunks().0.iter().map(|[left, right]| 0.5 * (left + right))),
            _ => mixed.extend(audio.chunks_exact(channels).map(|frame| frame.iter().sum::<f32>() / channels as f32)),
        }
        let outcome = self.resample(&mixed);
        self.mixed = mixed;
        outcome
    }

    pub fn take_gap(&mut self, frames: u64) {
        self.silence += frames;
    }

    /// Takes the end of the audio. Nothing may wait.
    pub fn take_end(&mut self) -> Result<()> {
        self.resampler.as_mut().map_or(Ok(()), |resampler| resampler.finish(&mut self.ready))
    }

    /// Gives out what waits, until `output` is full or nothing does.
    pub fn pour(&mut self, output: &mut Output) -> Result<()> {
        while output.free() > 0 {
            // All of a packet's audio is clipped at once, so that the size of the arrays does not change it.
            if self.given == 0 && output.needs_clipping() && !self.ready.is_empty() {
                soft_clip(&mut self.ready, &mut self.clip_memory);
            }
            self.given += output.store(&self.ready[self.given..]);
            if self.given < self.ready.len() {
                break;
            }
            self.ready.clear();
            self.given = 0;
            if self.silence == 0 {
                break;
            }
            let frames = self.silence.min(SILENCE_FRAMES);
            self.resample(&vec![0.0; frames as usize * self.channels])?;
            self.silence -= frames;
        }
        Ok(())
    }

    fn resample(&mut self, audio: &[f32]) -> Result<()> {
        debug_assert!(self.ready.is_empty());
        match &mut self.resampler {
            Some(resampler) => resampler.convert(audio, &mut self.ready)?,
            None => self.ready.extend_from_slice(audio),
        }
        Ok(())
    }
}
