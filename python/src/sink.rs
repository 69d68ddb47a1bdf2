//! Handing a writer's bytes to a file object. Python can raise Ctrl-C between any two of its own steps, so there it
//! would lose bytes, or send them twice.

use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes};

/// The most that is copied for one call of `write`, which may take only a little of it.
const MAX_WRITE_BYTES: usize = 256 << 10;

/// Writes as much of `unsent` as `file` takes, and keeps the rest. Says whether there was any.
pub fn send(unsent: &mut Vec<u8>, file: &Bound<PyAny>) -> PyResult<bool> {
    let mut sent = 0;
    let mut outcome = Ok(());
    while sent < unsent.len() && outcome.is_ok() {
        let piece = &unsent[sent..unsent.len().min(sent + MAX_WRITE_BYTES)];
        let written = write(file, piece);
        sent += written.as_ref().map_or_else(|error| taken_before(file.py(), error), |&len| len).min(piece.len());
        outcome = written.map(drop);
    }
    unsent.drain(..sent);
    outcome.map(|()| sent > 0)
}

/// How many of `bytes` the file takes.
fn write(file: &Bound<PyAny>, bytes: &[u8]) -> PyResult<usize> {
    let py = file.py();
    let reply = file.call_method1("write", (PyBytes::new(py, bytes),))?;
    match reply.extract() {
        Ok(_) if reply.is_instance_of::<PyBool>() => Ok(bytes.len()),
        Ok(0) => Err(PyOSError::new_err("the file takes no more bytes")),
        Ok(len) => Ok(len),
        Err(_) if reply.is_none() && is_raw(file)? => Err(PyBlockingIOError::new_err("the file takes no bytes now")),
        // Many objects take everything, and return something other than a count.
        Err(_) => Ok(bytes.len()),
    }
}

/// Only from a raw file does `None` mean that it would block.
fn is_raw(file: &Bound<PyAny>) -> PyResult<bool> {
    // Not the abstract `io.RawIOBase`, whose test runs Python code, and so could raise after the bytes have gone.
    file.is_instance(&file.py().import("_io")?.getattr("_RawIOBase")?)
}

/// A buffered file that would block may have taken a part.
fn taken_before(py: Python, error: &PyErr) -> usize {
    error.value(py).getattr("characters_written").and_then(|count| count.extract()).unwrap_or(0)
}
