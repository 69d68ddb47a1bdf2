//! Where a reader's bytes come from. It is also where a long call lets Python handle signals, such as Ctrl-C.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyString};

use crate::errors::os_error;

/// Short to a person, and long beside the 5 ms that it can take to get the GIL.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// An exception on its way out through the codec, which may pass over an error of its source.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    /// Keeps the first `exception`, and returns an error that stops the codec.
    pub fn keep(&self, exception: PyErr) -> io::Error {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
        io::ErrorKind::Other.into()
    }

    /// Raises what has been kept.
    pub fn check(&self) -> PyResult<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}

enum Origin {
    /// With an offset of its own, since a forked process shares the system's.
    File(File, u64),
    Memory(Cursor<PyBackedBytes>),
    /// A `FileSource` of the package.
    Object(Py<PyAny>),
}

pub struct Source {
    origin: Origin,
    raised: Raised,
    signals_checked: Instant,
}

impl Source {
    /// Takes the path of a regular file as `str`, its contents as `bytes`, or a `FileSource`.
    pub fn new(source: &Bound<PyAny>, raised: Raised) -> PyResult<Self> {
        let origin = if source.is_instance_of::<PyString>() {
            let path: PathBuf = source.extract()?;
            let opened = source.py().detach(|| File::open(&path));
            Origin::File(opened.map_err(|error| os_error(error, Some(&path)))?, 0)
        } else if source.is_instance_of::<PyBytes>() {
            Origin::Memory(Cursor::new(source.extract()?))
        } else {
            Origin::Object(source.clone().unbind())
        };
        Ok(Self { origin, raised, signals_checked: Instant::now() })
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.signals_checked.elapsed() > SIGNAL_INTERVAL {
            let handled = Python::attach(|py| py.check_signals());
            self.signals_checked = Instant::now();
            handled.map_err(|exception| self.raised.keep(exception))?;
        }
        match &mut self.origin {
            Origin::File(file, offset) => read_at(file, buffer, *offset).inspect(|&len| *offset += len as u64),
            Origin::Memory(bytes) => bytes.read(buffer),
            Origin::Object(object) => {
                Python::attach(|py| read_object(object.bind(py), buffer)).map_err(|raised| self.raised.keep(raised))
            }
        }
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match &mut self.origin {
            Origin::File(file, offset) => {
                let moved = match to {
                    SeekFrom::Start(at) => Some(at),
                    SeekFrom::Current(by) => offset.checked_add_signed(by),
                    SeekFrom::End(by) => file.metadata()?.len().checked_add_signed(by),
                };
                *offset = moved.ok_or(io::ErrorKind::InvalidInput)?;
                Ok(*offset)
            }
            Origin::Memory(bytes) => bytes.seek(to),
            Origin::Object(object) => Python::attach(|py| seek_object(object.bind(py), to))
                .map_err(|raised| self.raised.keep(raised))?
                .ok_or(io::ErrorKind::NotSeekable.into()),
        }
    }
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, offset)
}

#[cfg(not(unix))]
fn read_at(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.seek(SeekFrom::Start(offset))?;
    file.read(buffer)
}

fn read_object(object: &Bound<PyAny>, buffer: &mut [u8]) -> PyResult<usize> {
    let bytes: PyBackedBytes = object.call_method1("read", (buffer.len(),))?.extract()?;
    let room = buffer.get_mut(..bytes.len());
    room.ok_or_else(|| PyOSError::new_err("read() returned more than it was asked for"))?.copy_from_slice(&bytes);
    Ok(bytes.len())
}

/// `None` if it cannot seek.
fn seek_object(object: &Bound<PyAny>, to: SeekFrom) -> PyResult<Option<u64>> {
    let offset_and_whence = match to {
        SeekFrom::Start(at) => (i128::from(at), 0),
        SeekFrom::Current(by) => (by.into(), 1),
        SeekFrom::End(by) => (by.into(), 2),
    };
    object.call_method1("seek", offset_and_whence)?.extract()
}
