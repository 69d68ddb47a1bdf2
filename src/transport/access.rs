//! Giving a new file all that says who may use the one that it replaces.

use std::fs::File;
use std::io;

/// Gives `new` the group of `old`, and its owner as well if the user may: only a privileged one can give a file away.
#[cfg(unix)]
pub fn copy_ownership(old: &File, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let wanted = old.metadata()?;
    if fchown(new, Some(wanted.uid()), Some(wanted.gid())).is_ok() || new.metadata()?.gid() == wanted.gid() {
        return Ok(());
    }
    fchown(new, None, Some(wanted.gid()))
}

#[cfg(not(unix))]
pub fn copy_ownership(_: &File, _: &File) -> io::Result<()> {
    Ok(())
}

/// Gives `new` the permissions of `old`, and on Linux its access control list (ACL) and other extended attributes.
pub fn copy_attributes(old: &File, new: &File) -> super::Result<()> {
    #[cfg(target_os = "linux")]
    extended::copy(old, new)?;
    Ok(new.set_permissions(old.metadata()?.permissions())?)
}

#[cfg(target_os = "linux")]
mod extended {
    use std::ffi::CStr;
    use std::fs::File;
    use std::io;

    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    use crate::transport::{Result, heap};

    /// The kernel's limit for a value, and for the list of names.
    const MAX_LEN: usize = 64 << 10;
    const ACL: &CStr = c"system.posix_acl_access";
    /// These vouch for the old contents, and the kernel makes them anew.
    const CHECKSUMS: [&CStr; 2] = [c"security.ima", c"security.evm"];

    pub fn copy(old: &File, new: &File) -> Result<()> {
        let mut list = heap::zeros(MAX_LEN)?;
        let mut wanted = heap::zeros(MAX_LEN)?;
        let mut found = heap::zeros(MAX_LEN)?;
        let len = unless_absent(flistxattr(old, &mut list[..]))?.unwrap_or(0);
        let names = list[..len].split_inclusive(|&byte| byte == 0).flat_map(CStr::from_bytes_with_nul);
        // The ACL comes last, as it may take away the right to set the others. A new file can have inherited one from
        // its directory, so it is looked at even if the old file has none.
        for name in names.filter(|name| *name != ACL && !CHECKSUMS.contains(name)).chain([ACL]) {
            let wanted = unless_absent(fgetxattr(old, name, &mut wanted[..]))?.map(|len| &wanted[..len]);
            let found = unless_absent(fgetxattr(new, name, &mut found[..]))?.map(|len| &found[..len]);
            match wanted {
                // Setting a security label may be forbidden even where it changes nothing.
                _ if wanted == found => Ok(()),
                Some(value) => fsetxattr(new, name, value, XattrFlags::empty()),
                None => fremovexattr(new, name),
            }
            .map_err(io::Error::from)?;
        }
        Ok(())
    }

    /// `None` if the file has no such attribute, or its file system none at all.
    fn unless_absent(outcome: rustix::io::Result<usize>) -> io::Result<Option<usize>> {
        match outcome {
            Err(Errno::NODATA | Errno::NOTSUP) => Ok(None),
            other => Ok(Some(other?)),
        }
    }
}
