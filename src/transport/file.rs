//! Writing a file so that a failure leaves the old one as it was.

use std::fs::{self, File};
use std::io;
use std::path::{self, Component, Path, Prefix};

use super::{Result, access, random};

/// Has `write` fill a new file beside `path`, which takes the place of `path` only once it is complete and on the disk.
/// So `write` may be reading `path`. A link is followed, and a device or pipe is written directly. The new file has the
/// group and the permissions of the old, on Linux its ACL and extended attributes, and its owner if the user may give
/// files away.
///
/// # Errors
/// Those of `write` and of the file system, also where the group or an attribute cannot be kept. A file at `path` is
/// then as it was, and nothing is left beside it.
pub fn replace_file(path: impl AsRef<Path>, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    // Passing it on as `dyn FnMut` leaves one copy of `replace` for all callers.
    let mut write = Some(write);
    replace(path.as_ref(), &mut |file| write.take().map_or(Ok(()), |write| write(file)))
}

#[inline(never)]
fn replace(path: &Path, write: &mut dyn FnMut(&mut File) -> Result<()>) -> Result<()> {
    // Opening it proves that it may be written, which the rename would not ask.
    let (target, old) = match File::options().write(true).open(path) {
        Ok(mut device) if is_windows_device(path) || !device.metadata()?.is_file() => return write(&mut device),
        Ok(old) => (fs::canonicalize(path)?, Some(old)),
        Err(error) if error.kind() == io::ErrorKind::NotFound && !is_windows_device(path) => (path.to_owned(), None),
        Err(error) => return Err(error.into()),
    };
    let temporary = target.with_file_name(format!(".opus-{:016x}.tmp", random()));
    let mut options = File::options();
    // Whoever opened it before it has the old file's permissions could go on reading it.
    #[cfg(unix)]
    if old.is_some() {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let file = options.read(true).write(true).create_new(true).open(&temporary)?;
    let outcome = fill(file, old, write).and_then(|()| Ok(fs::rename(&temporary, &target)?));
    if outcome.is_err() {
        let _ = fs::remove_file(&temporary);
    }
    outcome
}

/// Has `file` written, makes it like the `old` one, and waits until it is on the disk. It closes both, since not every
/// file system of Windows renames open files.
fn fill(mut file: File, old: Option<File>, write: &mut dyn FnMut(&mut File) -> Result<()>) -> Result<()> {
    if let Some(old) = &old {
        access::copy_ownership(old, &file)?;
    }
    write(&mut file)?;
    // Not before, as writing clears some of them.
    if let Some(old) = &old {
        access::copy_attributes(old, &file)?;
    }
    Ok(file.sync_all()?)
}

/// Whether `path` is a pipe or device of Windows, such as `NUL` or `\\.\pipe\name`. Once it is open, it passes for a
/// file: seeking succeeds without moving, and the metadata are a file's or an error.
pub fn is_windows_device(path: &Path) -> bool {
    let is_device = |path: &Path| match path.components().next() {
        // `\\.\C:\name` is a file.
        Some(Component::Prefix(prefix)) => {
            matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
        }
        _ => false,
    };
    cfg!(windows) && path::absolute(path).is_ok_and(|path| is_device(&path))
}
