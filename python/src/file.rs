//! Writing a file so that a failure leaves the old one as it was.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use opus::ogg;
use pyo3::prelude::*;

use crate::errors::{exception, os_error};
use crate::source::Raised;

/// The file that is to take the place of the old one. It is open only during [`replace_file`].
#[pyclass(module = "ferropus._native")]
pub struct NewFile {
    file: Option<File>,
    path: PathBuf,
}

#[pymethods]
impl NewFile {
    fn write(&mut self, py: Python, data: &[u8]) -> PyResult<()> {
        let file = self.file.as_mut().ok_or_else(|| exception(opus::Error::InvalidState))?;
        py.detach(|| file.write_all(data)).map_err(|error| os_error(error, Some(&self.path)))
    }
}

/// Calls `fill` with a [`NewFile`], and puts that at `path` unless it raises.
#[pyfunction]
pub fn replace_file(py: Python, path: PathBuf, fill: Py<PyAny>) -> PyResult<()> {
    let raised = Raised::default();
    let call_fill = |file: File| {
        Python::attach(|py| {
            let new_file = Bound::new(py, NewFile { file: Some(file), path: path.clone() })?;
            let outcome = fill.call1(py, (&new_file,));
            // A traceback can keep the object alive, and with it the space on the disk.
            new_file.borrow_mut().file = None;
            outcome.map(drop)
        })
    };
    let outcome = py.detach(|| {
        ogg::replace_file(&path, |file| Ok(call_fill(file.try_clone()?).map_err(|error| raised.keep(error))?))
    });
    raised.check()?;
    outcome.map_err(|error| match error {
        ogg::Error::Io(error) => os_error(error, Some(&path)),
        other => exception(other),
    })
}
