//! Coding single packets.

use opus::packet::{MAX_FRAME_BYTES, Packet};
use opus::{FrameDuration, decoder, encoder};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{exception, explained};
use crate::pcm::{Input, with_input, with_output};
use crate::settings::Settings;
use crate::values::argument;

/// 120 ms in frames of 20, each with a byte of header.
const MAX_PACKET_BYTES: usize = 6 * (1 + MAX_FRAME_BYTES);

#[pyclass(module = "ferropus._native")]
pub struct Encoder(Box<encoder::Encoder>);

#[pymethods]
impl Encoder {
    #[new]
    fn new(rate: &Bound<PyAny>, channels: &Bound<PyAny>, application: &Bound<PyAny>) -> PyResult<Self> {
        let application = argument("application", application)?;
        Ok(Self(encoder::Encoder::new(argument("rate", rate)?, argument("channels", channels)?, application)))
    }

    fn encode<'py>(&mut self, pcm: &Bound<'py, PyAny>, max_bytes: Option<usize>) -> PyResult<Bound<'py, PyBytes>> {
        self.check_length(pcm.len()?)?;
        let mut packet = [0; MAX_PACKET_BYTES];
        let packet = &mut packet[..max_bytes.unwrap_or(usize::MAX).min(MAX_PACKET_BYTES)];
        let len = with_input(pcm, |input| match input {
            Input::Float32(samples) => self.0.encode(samples, packet),
            Input::Int16(samples) => self.0.encode(samples, packet),
        })?;
        Ok(PyBytes::new(pcm.py(), &packet[..len.map_err(exception)?]))
    }

    fn set(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.0.set(name, value)
    }

    fn get(&self, py: Python, name: &str) -> PyResult<Py<PyAny>> {
        self.0.get(py, name)
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }
}

impl Encoder {
    fn check_length(&self, frames: usize) -> PyResult<()> {
        if self.0.frame_duration_for(frames).is_ok() {
            return Ok(());
        }
        let rate = self.0.sample_rate();
        let mut lengths = FrameDuration::ALL.map(|duration| duration.samples(rate)).to_vec();
        lengths.retain(|&length| self.0.frame_duration_for(length).is_ok());
        let text = format!("a packet at {} Hz takes one of {lengths:?} frames, not {frames}", rate.hz());
        Err(PyValueError::new_err(text))
    }
}

#[pyclass(module = "ferropus._native")]
#[derive(Clone)]
pub struct Decoder {
    codec: Box<decoder::Decoder>,
    floats: Vec<f32>,
    clip_memory: [f32; 2],
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(rate: &Bound<PyAny>, channels: &Bound<PyAny>) -> PyResult<Self> {
        let codec = decoder::Decoder::new(argument("rate", rate)?, argument("channels", channels)?);
        Ok(Self { codec, floats: Vec::new(), clip_memory: [0.0; 2] })
    }

    /// How many frames `packet` decodes to.
    fn frames_in(&self, packet: &[u8]) -> PyResult<usize> {
        Ok(Packet::parse(packet).map_err(exception)?.samples(self.codec.sample_rate()))
    }

    fn decode(&mut self, packet: &[u8], pcm: &Bound<PyAny>) -> PyResult<()> {
        self.fill(pcm, |codec, floats| codec.decode(packet, floats))
    }

    fn decode_fec(&mut self, packet: &[u8], pcm: &Bound<PyAny>) -> PyResult<()> {
        self.fill(pcm, |codec, floats| codec.decode_fec(packet, floats))
    }

    fn conceal(&mut self, pcm: &Bound<PyAny>) -> PyResult<()> {
        self.fill(pcm, |codec, floats| codec.conceal(floats))
    }

    fn set(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.codec.set(name, value)
    }

    fn get(&self, py: Python, name: &str) -> PyResult<Py<PyAny>> {
        self.codec.get(py, name)
    }

    fn reset(&mut self) {
        self.codec.reset();
        self.clip_memory = [0.0; 2];
    }

    fn copy(&self) -> Self {
        self.clone()
    }
}

impl Decoder {
    /// Has `work` make as much audio as `pcm` holds.
    fn fill(
        &mut self,
        pcm: &Bound<PyAny>,
        work: impl FnOnce(&mut decoder::Decoder, &mut [f32]) -> opus::Result<usize> + Send,
    ) -> PyResult<()> {
        let outcome = with_output(pcm, |output| -> opus::ogg::Result<()> {
            self.floats.try_reserve(output.free().saturating_sub(self.floats.len()))?;
            self.floats.resize(output.free(), 0.0);
            work(&mut self.codec, &mut self.floats)?;
            if output.needs_clipping() {
                decoder::soft_clip(&mut self.floats, &mut self.clip_memory[..self.codec.channels().count()]);
            }
            output.store(&self.floats);
            Ok(())
        })?;
        outcome.map_err(|error| {
            let tick = FrameDuration::Ms2_5.samples(self.codec.sample_rate());
            explained(error, &format!("frames must be a multiple of {tick}, which is 2.5 ms"))
        })
    }
}
