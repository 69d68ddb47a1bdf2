//! Writing Ogg Opus. The bytes that are due wait until `send` is called.

use std::mem;

use opus::multistream::{self, Family};
use opus::ogg::{self, Cause, ChannelOrder, Format, Head, Paging};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::{exception, explained};
use crate::pcm::{Input, with_input};
use crate::settings::Settings;
use crate::sink;
use crate::values::argument;

/// Comments that have been checked.
#[pyclass(module = "ferropus._native", frozen)]
pub struct Tags(ogg::Tags);

#[pymethods]
impl Tags {
    #[new]
    fn new(py: Python, comments: Vec<(String, String)>) -> PyResult<Self> {
        let mut tags = ogg::Tags::new().map_err(exception)?;
        for (name, value) in comments {
            tags.add(&name, &value).map_err(|error| match error {
                ogg::Error::Refused(cause) => {
                    PyValueError::new_err(format!("the tag {:?} is refused: {cause}", PyString::new(py, &name)))
                }
                other => exception(other),
            })?;
        }
        Ok(Self(tags))
    }
}

#[pyclass(module = "ferropus._native")]
pub struct Writer {
    /// Only dropping takes it.
    ogg: Option<ogg::Writer<Vec<u8>>>,
    process: u32,
    #[pyo3(get)]
    frames: usize,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(
        rate: u32,
        channels: usize,
        family: &Bound<PyAny>,
        application: &Bound<PyAny>,
        tags: &Tags,
        page_delay: u32,
    ) -> PyResult<Self> {
        let usual = Format::new(rate, channels);
        let format = Format {
            family: argument::<Option<Family>>("family", family)?.unwrap_or(usual.family),
            application: argument("application", application)?,
            order: ChannelOrder::Wav,
            ..usual
        };
        match ogg::Writer::with_any_rate(Vec::new(), &format, &tags.0, Paging { page_delay, ..Paging::default() }) {
            Ok(ogg) => Ok(Self { ogg: Some(ogg), process: std::process::id(), frames: 0 }),
            Err(ogg::Error::Refused(Cause::ChannelCount)) => {
                Err(PyValueError::new_err(format!("the family {family:?} cannot have {channels} channels")))
            }
            Err(error) => Err(exception(error)),
        }
    }

    /// Makes all the `settings`, or none of them.
    fn configure(&mut self, settings: &Bound<PyDict>) -> PyResult<()> {
        let ogg = self.ogg();
        let mut encoder = settings.py().detach(|| ogg.encoder_mut().clone());
        for (name, value) in settings {
            set(&mut encoder, name.extract()?, &value)?;
        }
        *ogg.encoder_mut() = encoder;
        Ok(())
    }

    fn set_threads(&mut self, threads: usize) -> PyResult<()> {
        self.ogg().set_threads(threads).map_err(exception)
    }

    fn write(&mut self, pcm: &Bound<PyAny>) -> PyResult<()> {
        let ogg = self.ogg();
        let outcome = with_input(pcm, |input| match input {
            Input::Float32(samples) => ogg.write(samples),
            Input::Int16(samples) => ogg.write(samples),
        })?;
        outcome.map_err(exception)?;
        self.frames += pcm.len()?;
        Ok(())
    }

    fn chain(&mut self, tags: &Tags) -> PyResult<()> {
        self.ogg().chain(&tags.0).map_err(exception)
    }

    fn flush(&mut self, py: Python) -> PyResult<()> {
        py.detach(|| self.ogg().flush()).map_err(exception)
    }

    fn finish(&mut self, py: Python) -> PyResult<()> {
        py.detach(|| self.ogg().finish()).map_err(exception)
    }

    fn send(&mut self, file: &Bound<PyAny>) -> PyResult<bool> {
        sink::send(self.ogg().get_mut(), file)
    }
}

impl Writer {
    fn ogg(&mut self) -> &mut ogg::Writer<Vec<u8>> {
        self.ogg.as_mut().expect("the writer has not been dropped")
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // After a fork it would wait for threads that the child does not have.
        if self.process != std::process::id() {
            mem::forget(self.ogg.take());
        }
    }
}

/// The bitrate is that of all the streams together. Any other setting goes to each.
fn set(encoder: &mut multistream::Encoder, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
    match name {
        "bitrate" => encoder.set_bitrate(argument(name, value)?).map_err(exception),
        "packet_ms" => {
            let duration = argument(name, value)?;
            encoder.streams_mut().try_for_each(|stream| {
                stream.set_frame_duration(Some(duration));
                let checked = stream.frame_duration_for(duration.samples(stream.sample_rate()));
                checked.map(drop).map_err(|error| explained(error, "packet_ms must be at least 10 with 'silk_only'"))
            })
        }
        _ => encoder.streams_mut().try_for_each(|stream| stream.set(name, value)),
    }
}

#[pyclass(module = "ferropus._native")]
pub struct PacketWriter(ogg::PacketWriter<Vec<u8>>);

#[pymethods]
impl PacketWriter {
    #[new]
    fn new(channels: &Bound<PyAny>, pre_skip: u16, input_rate: u32, tags: &Tags, page_delay: u32) -> PyResult<Self> {
        let mut head = Head::new(argument("channels", channels)?);
        head.pre_skip = pre_skip;
        head.input_rate = input_rate;
        let paging = Paging { page_delay, ..Paging::default() };
        ogg::PacketWriter::new(Vec::new(), &head, &tags.0, paging).map(Self).map_err(exception)
    }

    fn write(&mut self, packet: &[u8]) -> PyResult<()> {
        self.0.write(packet).map_err(exception)
    }

    fn fill_gap(&mut self, frames: u32) -> PyResult<()> {
        let text = "a gap must be a multiple of 120 frames, which is 2.5 ms, and an hour at most";
        self.0.fill_gap(frames).map_err(|error| explained(error, text))
    }

    fn flush(&mut self) -> PyResult<()> {
        self.0.flush().map_err(exception)
    }

    #[pyo3(signature = (end_trim = 0))]
    fn finish(&mut self, end_trim: u32) -> PyResult<()> {
        let text = "end_trim reaches into the pre-skip, or into a page that has been written";
        self.0.finish(end_trim).map_err(|error| explained(error, text))
    }

    fn send(&mut self, file: &Bound<PyAny>) -> PyResult<bool> {
        sink::send(self.0.get_mut(), file)
    }
}
