//! Telling a C caller why the system refused.

use std::io;

/// Not every system call goes through the C library, and others may have followed the one that failed.
pub fn set_errno(error: &io::Error) {
    match error.raw_os_error() {
        // SAFETY: the C library gives the place of this thread's `errno`.
        #[cfg(target_os = "linux")]
        Some(number) => unsafe { *libc::__errno_location() = number },
        // SAFETY: the same.
        #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
        Some(number) => unsafe { *libc::__error() = number },
        // SAFETY: the same.
        #[cfg(any(target_os = "android", target_os = "netbsd", target_os = "openbsd"))]
        Some(number) => unsafe { *libc::__errno() = number },
        #[cfg(windows)]
        Some(number) => set_on_windows(number.cast_unsigned(), error.kind()),
        _ => {}
    }
}

/// The system's codes are not those of `errno` there, so the caller gets both.
#[cfg(windows)]
fn set_on_windows(code: u32, kind: io::ErrorKind) {
    use io::ErrorKind::*;

    /// Another program has the file open. Rust has no kind for that.
    const ERROR_SHARING_VIOLATION: u32 = 32;

    unsafe extern "C" {
        fn _errno() -> *mut std::ffi::c_int;
    }
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn SetLastError(code: u32);
    }

    let number = match kind {
        _ if code == ERROR_SHARING_VIOLATION => libc::EACCES,
        NotFound => libc::ENOENT,
        PermissionDenied => libc::EACCES,
        AlreadyExists => libc::EEXIST,
        InvalidFilename | InvalidInput => libc::EINVAL,
        StorageFull | QuotaExceeded => libc::ENOSPC,
        FileTooLarge => libc::EFBIG,
        ReadOnlyFilesystem => libc::EROFS,
        BrokenPipe => libc::EPIPE,
        OutOfMemory => libc::ENOMEM,
        _ => libc::EIO,
    };
    // SAFETY: the C runtime gives the place of this thread's `errno`.
    unsafe { *_errno() = number };
    SetLastError(code);
}
