//! Reading Ogg Opus, as PCM or as packets.

use opus::ogg::{self, Block, Cause, ChannelOrder};
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::conversion::{CLOCK_HZ, Conversion};
use crate::errors::{ChannelError, cause, exception};
use crate::pcm::{Output, with_output};
use crate::source::{Raised, Source};
use crate::values::argument;

const ALL_CHANNELS: ogg::Output = ogg::Output::All(ChannelOrder::Wav);
/// Ends [`ogg::Reader::read_all`] when the array is full. Nothing else in it gives this error.
const FULL: opus::Error = opus::Error::BufferTooSmall;

/// The fields of `OggPacket`.
type PlainPacket<'py> = (Bound<'py, PyBytes>, u64, usize, usize, usize);

#[pyclass(module = "ferropus._native")]
pub struct Reader {
    ogg: ogg::Reader<Source>,
    raised: Raised,
    conversion: Conversion,
    /// The caller has asked for mono or stereo, whatever the file has.
    mixes_down: bool,
    /// Reading has stopped at a link of so many channels, which the arrays cannot hold.
    misfit: Option<usize>,
    /// Opening has passed over a link without headers, which the first read is to report.
    lost_start: bool,
}

#[pymethods]
impl Reader {
    #[new]
    fn new(source: &Bound<PyAny>) -> PyResult<Self> {
        let raised = Raised::default();
        let bytes = Source::new(source, raised.clone())?;
        let opened = source.py().detach(|| ogg::Reader::new(bytes));
        raised.check()?;
        let mut ogg = opened.map_err(exception)?;
        ogg.set_output(ALL_CHANNELS);
        // Mono links are doubled beside stereo ones.
        let first = ogg.head().channels();
        let channels = if first == 1 && ogg.links().iter().any(|link| link.channels == 2) { 2 } else { first };
        let conversion = Conversion::new(CLOCK_HZ, channels).map_err(exception)?;
        Ok(Self { lost_start: ogg.skipped_start(), ogg, raised, conversion, mixes_down: false, misfit: None })
    }

    /// Chooses the PCM, before any is read. `mix` is 1 or 2 channels, or `None` for those of the file.
    fn set_output(&mut self, rate: u32, mix: Option<usize>, gain: &Bound<PyAny>) -> PyResult<()> {
        self.ogg.set_gain(argument("gain", gain)?);
        self.conversion = Conversion::new(rate, mix.unwrap_or(self.channels())).map_err(exception)?;
        self.mixes_down = mix.is_some();
        self.choose_mix();
        Ok(())
    }

    /// Fills `pcm`, unless the audio ends or an exception comes first. That is returned beside the count of frames, so
    /// that they are not lost. `report` is told of damage, and may raise.
    fn read_into(
        &mut self,
        pcm: &Bound<PyAny>,
        threads: usize,
        report: Py<PyAny>,
    ) -> PyResult<(usize, Option<Py<PyBaseException>>)> {
        self.report_start(&report)?;
        let (outcome, samples) = with_output(pcm, |output| (self.fill(output, threads, &report), output.filled()))?;
        // Left to Python, a signal would be raised in place of the count.
        let raised = self.raised.check().and(outcome.map_err(exception)).and_then(|()| pcm.py().check_signals()).err();
        Ok((samples / self.channels(), raised.map(|raised| raised.into_value(pcm.py()))))
    }

    fn read_packet<'py>(&mut self, py: Python<'py>, report: Py<PyAny>) -> PyResult<Option<PlainPacket<'py>>> {
        self.report_start(&report)?;
        loop {
            let outcome = py.detach(|| self.ogg.next_packet());
            self.raised.check()?;
            match outcome {
                Ok(None) => return Ok(None),
                Ok(Some(ogg::AudioPacket { data, samples, keep, position })) => {
                    return Ok(Some((PyBytes::new(py, data), position, samples, keep.start, keep.len())));
                }
                Err(error @ (ogg::Error::Gap { .. } | ogg::Error::Refused(_))) => {
                    report_damage(&report, &error, self.ogg.position().saturating_sub(lost_frames(&error)))?;
                }
                Err(error) => return Err(exception(error)),
            }
        }
    }

    /// Goes to `position`, at the output's rate.
    fn seek(&mut self, py: Python, position: u64) -> PyResult<()> {
        let outcome = py.detach(|| self.ogg.seek(self.conversion.first_input(position)));
        self.raised.check()?;
        outcome.map_err(exception)?;
        self.misfit = None;
        self.choose_mix();
        self.conversion.restart(position).map_err(exception)
    }

    #[getter]
    fn channels(&self) -> usize {
        self.conversion.channels()
    }

    /// At 48 kHz.
    #[getter]
    fn frames(&self) -> Option<u64> {
        self.ogg.duration()
    }

    #[getter]
    fn links(&self) -> usize {
        self.ogg.links().len()
    }

    #[getter]
    fn link(&self) -> usize {
        self.ogg.link_index()
    }

    #[getter]
    fn input_rate(&self) -> u32 {
        self.ogg.head().input_rate
    }

    #[getter]
    fn vendor(&self) -> &[u8] {
        self.ogg.tags().vendor()
    }

    #[getter]
    fn comments(&self) -> Vec<&[u8]> {
        self.ogg.tags().comments().collect()
    }
}

impl Reader {
    fn report_start(&mut self, report: &Py<PyAny>) -> PyResult<()> {
        if std::mem::take(&mut self.lost_start) {
            report_damage(report, &Cause::MissingHead.into(), 0)?;
        }
        Ok(())
    }

    /// Has the codec mix to stereo, if there may be links with more channels than that.
    fn choose_mix(&mut self) {
        let links = self.ogg.links();
        let is_wide = links.is_empty() || links.iter().any(|link| link.channels > 2);
        self.ogg.set_output(if self.mixes_down && is_wide { ogg::Output::Stereo } else { ALL_CHANNELS });
    }

    fn fill(&mut self, output: &mut Output, threads: usize, report: &Py<PyAny>) -> ogg::Result<()> {
        let Self { ogg, raised, conversion, mixes_down, misfit, .. } = self;
        conversion.pour(output)?;
        if output.free() == 0 {
            return Ok(());
        }
        let wanted = conversion.channels();
        if let Some(channels) = *misfit {
            return Err(raised.keep(misfit_error(channels, wanted)).into());
        }
        let fits = |channels| channels == wanted || (channels, wanted) == (1, 2) || (wanted == 1 && *mixes_down);
        let outcome = ogg.read_all(threads, |Block { audio, channels, position, .. }| {
            match audio {
                Ok(audio) if fits(channels) => conversion.take_audio(audio, channels)?,
                Ok(_) => {
                    *misfit = Some(channels);
                    return Err(raised.keep(misfit_error(channels, wanted)).into());
                }
                Err(error) => {
                    conversion.take_gap(lost_frames(&error));
                    report_damage(report, &error, position).map_err(|exception| raised.keep(exception))?;
                }
            }
            conversion.pour(output)?;
            if output.free() == 0 { Err(FULL.into()) } else { Ok(()) }
        });
        match outcome {
            Ok(()) => conversion.take_end().and_then(|()| conversion.pour(output)),
            Err(ogg::Error::Codec(FULL)) => Ok(()),
            // Channels without a meaning still have a mean.
            Err(ogg::Error::Refused(Cause::NoDownmix)) if wanted == 1 => {
                ogg.set_output(ALL_CHANNELS);
                self.fill(output, threads, report)
            }
            Err(error) => Err(error),
        }
    }
}

fn misfit_error(channels: usize, wanted: usize) -> PyErr {
    let text =
        format!("the file goes on with {channels} channels, not {wanted}: read it with mono=True or stereo=True");
    ChannelError::new_err((text, "ChannelsChange"))
}

fn lost_frames(error: &ogg::Error) -> u64 {
    if let ogg::Error::Gap { samples } = *error { samples } else { 0 }
}

/// Tells `report` the text, the cause, and the start and the length at 48 kHz.
fn report_damage(report: &Py<PyAny>, error: &ogg::Error, position: u64) -> PyResult<()> {
    Python::attach(|py| report.call1(py, (error.to_string(), cause(error), position, lost_frames(error))).map(drop))
}
