//! Who may use a file stays the same when `opus_ogg_rewrite` replaces it.

use std::ffi::{CStr, CString};
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::Path;
use std::ptr::{null, null_mut};

use capi_tests::ours;
use capi_tests::sys::*;

const ACL: &CStr = c"system.posix_acl_access";

fn c_path(path: &Path) -> CString {
    CString::new(path.to_str().unwrap()).unwrap()
}

fn make_file(path: &Path, mode: u32) {
    let path_text = c_path(path);
    let io = OpusIo { path: path_text.as_ptr(), ..OpusIo::default() };
    // SAFETY: every pointer is good for its call.
    unsafe {
        let writer = ours().opus_ogg_writer_create(&io, 8000, 1, null(), null(), null_mut());
        assert_eq!(ours().opus_ogg_writer_finish(writer), OPUS_OK);
        ours().opus_ogg_writer_destroy(writer);
    }
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

/// Changes the gain in place, and returns `errno` if that fails.
fn rewrite(path: &Path) -> Result<(), i32> {
    let path = c_path(path);
    let io = OpusIo { path: path.as_ptr(), ..OpusIo::default() };
    // SAFETY: every pointer is good for the call.
    match unsafe { ours().opus_ogg_rewrite(&io, &io, -1, null(), &256) } {
        OPUS_OK => Ok(()),
        OPUS_ERR_IO => Err(std::io::Error::last_os_error().raw_os_error().unwrap()),
        code => panic!("{code}"),
    }
}

fn set(path: &Path, name: &CStr, value: &[u8]) {
    // SAFETY: the strings are terminated, and the value has that length.
    let code = unsafe { libc::setxattr(c_path(path).as_ptr(), name.as_ptr(), value.as_ptr().cast(), value.len(), 0) };
    assert_eq!(code, 0, "{name:?}: {}; $TMPDIR needs extended attributes", std::io::Error::last_os_error());
}

fn get(path: &Path, name: &CStr) -> Option<Vec<u8>> {
    let mut value = [0u8; 256];
    // SAFETY: the strings are terminated, and the room has that length.
    let len = unsafe { libc::getxattr(c_path(path).as_ptr(), name.as_ptr(), value.as_mut_ptr().cast(), value.len()) };
    Some(value[..len.try_into().ok()?].into())
}

/// In the kernel's format: the owner and user 1234 may read and write, and the group and others nothing.
fn acl() -> Vec<u8> {
    let entries = [(1u16, 6u16, u32::MAX), (2, 6, 1234), (4, 0, u32::MAX), (0x10, 6, u32::MAX), (0x20, 0, u32::MAX)];
    let entries =
        entries.map(|(tag, rights, id)| [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    [2u32.to_le_bytes().into(), entries.concat()].concat()
}

#[test]
fn attributes_and_the_acl_are_kept_and_none_is_inherited() {
    let folder = tempfile::tempdir().unwrap();
    let [marked, plain] = ["marked.opus", "plain.opus"].map(|name| folder.path().join(name));
    make_file(&marked, 0o600);
    make_file(&plain, 0o640);
    set(&marked, c"user.rating", b"5");
    set(&marked, c"user.empty", b"");
    set(&marked, ACL, &acl());
    set(folder.path(), c"system.posix_acl_default", &acl());
    for path in [&marked, &plain] {
        let look =
            || (fs::metadata(path).unwrap().mode(), [ACL, c"user.rating", c"user.empty"].map(|name| get(path, name)));
        let (before, contents) = (look(), fs::read(path).unwrap());
        rewrite(path).unwrap();
        assert!(look() == before && fs::read(path).unwrap() != contents, "{path:?}");
    }
}

#[test]
#[cfg_attr(not(is_root), ignore = "only root can act as other users")]
fn the_group_is_kept_or_the_file_is_left_as_it_was() {
    const USER: u32 = 4001;
    const OWN_GROUP: u32 = 4002;
    const SHARED_GROUP: u32 = 4003;
    let folder = tempfile::tempdir().unwrap();
    fs::set_permissions(&folder, Permissions::from_mode(0o777)).unwrap();
    let files = [("shared", 4000, SHARED_GROUP), ("foreign", USER, 4004), ("by root", 4000, 4004)];
    let [shared, foreign, by_root] = files.map(|(name, owner, group)| {
        let path = folder.path().join(name);
        make_file(&path, 0o660);
        chown(&path, Some(owner), Some(group)).unwrap();
        path
    });
    let before = fs::read(&foreign).unwrap();
    let as_user = || {
        // SAFETY: the list has one group. The bare system calls change this thread alone.
        unsafe {
            assert_eq!(libc::syscall(libc::SYS_setgroups, 1, &SHARED_GROUP), 0);
            assert_eq!(libc::syscall(libc::SYS_setgid, OWN_GROUP), 0);
            assert_eq!(libc::syscall(libc::SYS_setuid, USER), 0);
        }
        [rewrite(&shared), rewrite(&foreign)]
    };
    assert_eq!(std::thread::scope(|scope| scope.spawn(as_user).join().unwrap()), [Ok(()), Err(libc::EPERM)]);
    rewrite(&by_root).unwrap();
    let owners = [&shared, &foreign, &by_root].map(|path| fs::metadata(path).map(|it| (it.uid(), it.gid())).unwrap());
    assert_eq!(owners, [(USER, SHARED_GROUP), (USER, 4004), (4000, 4004)]);
    assert_eq!((fs::read(&foreign).unwrap(), fs::read_dir(&folder).unwrap().count()), (before, 3));
}
