//! The audio that JavaScript hands in.

use ferropus_wasm::{Buffer, PcmFormat, Result};

/// Interleaved audio.
pub enum Pcm<'a> {
    Float(&'a [f32]),
    Int16(&'a [i16]),
}

/// How much audio the input holds, and in which form.
pub struct Shape {
    pub format: PcmFormat,
    pub samples: usize,
    pub channels: usize,
}

impl Shape {
    /// The audio in `input`. Planes are interleaved in `scratch`.
    pub fn load<'a>(self, input: &'a Buffer, scratch: &'a mut Buffer) -> Result<Pcm<'a>> {
        let len = self.samples * self.channels;
        Ok(match self.format {
            PcmFormat::Planar if self.channels > 1 => {
                let floats = scratch.room(len)?;
                self.interleave(input.start(len)?, floats);
                Pcm::Float(floats)
            }
            PcmFormat::Planar | PcmFormat::Float => Pcm::Float(input.start(len)?),
            PcmFormat::Int16 => Pcm::Int16(input.start(len)?),
        })
    }

    fn interleave(&self, planes: &[f32], floats: &mut [f32]) {
        for channel in 0..self.channels {
            for (instant, &sample) in floats.chunks_exact_mut(self.channels).zip(&planes[channel * self.samples..]) {
                instant[channel] = sample;
            }
        }
    }
}
