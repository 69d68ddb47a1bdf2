//! `OpusIo`: a path, memory or callbacks.

use std::ffi::{c_char, c_int, c_uchar, c_void};
use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::objects::c_string;
use crate::Error;
use crate::capi::opus_int64;
use crate::capi::pointers::{input, load_required};
#[cfg(all(target_arch = "wasm32", target_os = "unknown"))]
use crate::capi::wasm::libc;
use crate::ogg::{Result, replace_file};
use crate::transport::is_windows_device;

/// Where a file is read from or written to. Set one of `path`, `data`, and `read` or `write`, and leave the rest zero:
/// `&(OpusIo){.path = "a.opus"}`. The struct and the path are not kept; `data` and `user` are, as long as the object.
///
/// A callback must return: a C++ exception that leaves one aborts the process, and `longjmp` and `pthread_exit` are not
/// allowed.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct OpusIo {
    /// A file, pipe or device. On Windows the name is in UTF-8.
    pub path: *const c_char,
    /// Memory to read.
    pub data: *const c_uchar,
    /// Its bytes.
    pub size: usize,
    /// Gives 1 to `size` bytes and returns how many: 0 at the end, and -1 for an error.
    pub read: Option<unsafe extern "C-unwind" fn(user: *mut c_void, buffer: *mut c_uchar, size: usize) -> opus_int64>,
    /// Takes 1 to `size` bytes and returns how many, or -1 for an error.
    pub write:
        Option<unsafe extern "C-unwind" fn(user: *mut c_void, buffer: *const c_uchar, size: usize) -> opus_int64>,
    /// Works like `lseek`. NULL for a source that cannot seek; writing never does.
    pub seek: Option<unsafe extern "C-unwind" fn(user: *mut c_void, offset: opus_int64, whence: c_int) -> opus_int64>,
    /// Passed to the callbacks, which must not call the object that calls them.
    pub user: *mut c_void,
}

// The callbacks are `C-unwind` so that an exception from one is a sure abort, and not undefined.

/// An open [`OpusIo`].
pub enum Stream {
    File(File),
    /// A source that would claim to seek, and cannot.
    Device(File),
    Memory(Cursor<&'static [u8]>),
    Callbacks(OpusIo),
    /// A sink before the arguments of its writer have been checked: opening a file empties it.
    Unopened,
}

impl Stream {
    /// # Safety
    /// The caller's contract, for `io` and all that it names.
    #[inline(never)]
    pub unsafe fn source(io: *const OpusIo) -> Result<Self> {
        // SAFETY: as required above.
        unsafe {
            let io = load_required(io)?;
            match (io.path.is_null(), io.data.is_null(), io.read) {
                (false, true, None) => Self::open(path_of(&io)?),
                (true, false, None) => Ok(Self::Memory(Cursor::new(input(io.data, io.size)?))),
                (true, true, Some(_)) => Ok(Self::Callbacks(io)),
                _ => Err(Error::BadArgument.into()),
            }
        }
    }

    /// # Safety
    /// As for [`source`](Self::source).
    #[inline(never)]
    pub unsafe fn sink(io: *const OpusIo) -> Result<Self> {
        // SAFETY: as required above.
        unsafe {
            let io = load_required(io)?;
            match sink_path(&io)? {
                Some(path) => Ok(Self::File(File::create(path)?)),
                None => Ok(Self::Callbacks(io)),
            }
        }
    }

    fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        Ok(if is_windows_device(path) { Self::Device(file) } else { Self::File(file) })
    }
}

/// Has `write` write all of a sink. A file changes only if that succeeds.
///
/// # Safety
/// As for [`Stream::source`].
pub unsafe fn write_whole(io: *const OpusIo, write: impl FnOnce(Stream) -> Result<()>) -> Result<()> {
    // SAFETY: as required above.
    unsafe {
        let io = load_required(io)?;
        match sink_path(&io)? {
            Some(path) => replace_file(path, |file| write(Stream::File(file.try_clone()?))),
            None => write(Stream::Callbacks(io)),
        }
    }
}

/// The path of a sink, or `None` for callbacks.
///
/// # Safety
/// As for [`Stream::source`].
#[inline(never)]
unsafe fn sink_path(io: &OpusIo) -> Result<Option<&Path>> {
    match (io.path.is_null(), io.data.is_null(), io.write) {
        // SAFETY: as required above.
        (false, true, None) => unsafe { path_of(io) }.map(Some),
        (true, true, Some(_)) => Ok(None),
        _ => Err(Error::BadArgument.into()),
    }
}

/// Any bytes on Unix, and UTF-8 elsewhere.
///
/// # Safety
/// As for [`Stream::source`].
#[inline(never)]
unsafe fn path_of(io: &OpusIo) -> Result<&Path> {
    // SAFETY: as required above.
    let path = unsafe { c_string(io.path) }?;
    #[cfg(unix)]
    let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes());
    #[cfg(not(unix))]
    let path = path.to_str().or(Err(Error::BadArgument))?;
    Ok(Path::new(path))
}

/// What a callback that was offered `size` bytes has returned.
fn count(returned: i64, size: usize) -> io::Result<usize> {
    returned.try_into().ok().filter(|&count| count <= size).ok_or(ErrorKind::Other.into())
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) | Self::Device(file) => file.read(buffer),
            Self::Memory(memory) => memory.read(buffer),
            Self::Callbacks(OpusIo { read: Some(read), user, .. }) => {
                // SAFETY: the caller's contract, with a buffer of that size.
                count(unsafe { read(*user, buffer.as_mut_ptr(), buffer.len()) }, buffer.len())
            }
            _ => Err(ErrorKind::Unsupported.into()),
        }
    }
}

impl Write for Stream {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(buffer),
            Self::Callbacks(OpusIo { write: Some(write), user, .. }) => {
                // SAFETY: the caller's contract, with a buffer of that size.
                count(unsafe { write(*user, buffer.as_ptr(), buffer.len()) }, buffer.len())
            }
            _ => Err(ErrorKind::Unsupported.into()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Stream {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => file.seek(to),
            Self::Memory(memory) => memory.seek(to),
            Self::Callbacks(OpusIo { seek: Some(seek), user, .. }) => {
                let (offset, whence) = match to {
                    SeekFrom::Start(offset) => (offset as i64, libc::SEEK_SET),
                    SeekFrom::Current(offset) => (offset, libc::SEEK_CUR),
                    SeekFrom::End(offset) => (offset, libc::SEEK_END),
                };
                // SAFETY: the caller's contract.
                unsafe { seek(*user, offset, whence) }.try_into().or(Err(ErrorKind::Other.into()))
            }
            _ => Err(ErrorKind::NotSeekable.into()),
        }
    }
}
