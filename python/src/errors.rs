//! The codec's errors as Python's exceptions.

use std::io;
use std::path::Path;

use opus::ogg;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(ferropus._errors, Error);
pyo3::import_exception!(ferropus._errors, FormatError);
pyo3::import_exception!(ferropus._errors, ChannelError);
pyo3::import_exception!(ferropus._errors, PacketError);

pub fn exception(error: impl Into<ogg::Error>) -> PyErr {
    let error = error.into();
    let text = error.to_string();
    match error {
        ogg::Error::Io(error) => os_error(error, None),
        ogg::Error::Codec(opus::Error::OutOfMemory) => PyMemoryError::new_err(text),
        ogg::Error::Codec(opus::Error::InvalidPacket) => PacketError::new_err((text, "InvalidPacket")),
        ogg::Error::Codec(opus::Error::BadArgument | opus::Error::BufferTooSmall) => PyValueError::new_err(text),
        ogg::Error::Codec(opus::Error::InvalidState) => PyValueError::new_err("the stream has been ended"),
        ogg::Error::Refused(ogg::Cause::NoDownmix) => ChannelError::new_err((text, cause(&error))),
        ogg::Error::Refused(_) => FormatError::new_err((text, cause(&error))),
        _ => Error::new_err((text, cause(&error))),
    }
}

/// The exception of `error`, with `text` in place of the codec's if it is an argument that was refused.
pub fn explained(error: impl Into<ogg::Error>, text: &str) -> PyErr {
    match error.into() {
        ogg::Error::Codec(opus::Error::BadArgument) => PyValueError::new_err(text.to_owned()),
        other => exception(other),
    }
}

/// The name by which a program tells errors apart.
pub fn cause(error: &ogg::Error) -> String {
    match error {
        ogg::Error::Codec(error) => format!("{error:?}"),
        ogg::Error::Refused(cause) => format!("{cause:?}"),
        ogg::Error::Gap { .. } => "Gap".into(),
        _ => "Io".into(),
    }
}

/// PyO3's own conversion leaves `errno` and `filename` unset.
pub fn os_error(error: io::Error, path: Option<&Path>) -> PyErr {
    let Some(errno) = error.raw_os_error().filter(|_| cfg!(unix)) else { return error.into() };
    let text = error.to_string().replace(&format!(" (os error {errno})"), "");
    PyOSError::new_err((errno, text, path.map(|path| path.as_os_str().to_owned())))
}
