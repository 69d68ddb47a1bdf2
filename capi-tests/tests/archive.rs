//! `libopus.a` brings nothing into a program but the API.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use capi_tests::files::{root, target_dir};
use capi_tests::program::{Prefix, Run, defined_in_archive, make, symbols};
use tempfile::tempdir;

fn archive() -> PathBuf {
    Prefix::release().lib().join("libopus.a")
}

/// Builds a file of `capi-tests/c` into `folder`. `libraries` must name the archive.
fn link(source: &str, libraries: &[&Path], flags: &[&str], folder: &Path) -> PathBuf {
    Command::new("cc")
        .args(["-O1", "-Wall", "-Wextra", "-Werror"])
        .arg(root().join("capi-tests/c").join(source))
        .args(Prefix::release().pkg_config(&["--cflags", "opus"]))
        .args(libraries)
        .args(flags)
        .arg("-lm")
        .current_dir(folder)
        .run();
    folder.join("a.out")
}

#[test]
fn it_defines_what_the_shared_library_exports_and_no_more() {
    for prefix in [Prefix::release(), Prefix::checked()] {
        let exported = symbols(&prefix.library(), "--defined-only");
        assert_eq!(defined_in_archive(&prefix.lib().join("libopus.a")), exported);
    }
    // What `make` leaves is what `make install` copies.
    assert!(fs::read(target_dir().join("release/libopus.a")).unwrap() == fs::read(archive()).unwrap());
}

#[test]
fn sqrt_and_fmod_stay_those_of_the_c_library() {
    let folder = tempdir().unwrap();
    for flags in [&["-fno-builtin"][..], &["-fno-builtin", "-static"]] {
        let program = link("archive/own_libm.c", &[&archive()], flags, folder.path());
        assert!(Command::new(program).run().contains("ferropus"));
    }
}

#[test]
fn it_links_before_and_behind_another_rust_library() {
    let folder = tempdir().unwrap();
    let other = folder.path().join("libother.a");
    Command::new("rustc")
        .args(["--edition=2024", "--crate-type=staticlib", "-o"])
        .args([&other, &root().join("capi-tests/c/archive/other_library.rs")])
        .run();
    for libraries in [[&*archive(), &other], [&other, &archive()]] {
        let program = link("archive/beside_rust.c", &libraries, &[], folder.path());
        assert!(Command::new(program).run().contains("ferropus"));
    }
}

#[test]
fn it_links_into_a_shared_library() {
    let folder = tempdir().unwrap();
    let plugin = link("archive/own_libm.c", &[&archive()], &["-shared", "-fPIC", "-Wl,-z,text,-z,defs"], folder.path());
    let mut exported = symbols(&plugin, "--defined-only");
    assert!(exported.remove("main"));
    assert_eq!(exported, symbols(&Prefix::release().library(), "--defined-only"));
}

/// The boundary catches a panic by the same tables. Without them the C++ runtime would be the one to abort.
#[test]
fn its_frames_still_unwind() {
    let folder = tempdir().unwrap();
    let program = link("exception.cpp", &[&archive()], &["-lstdc++", "-Wl,--gc-sections"], folder.path());
    let complaint = Command::new("prlimit").arg("--core=0").arg(program).output().unwrap().stderr;
    let complaint = String::from_utf8_lossy(&complaint);
    assert!(complaint.contains("Rust cannot catch foreign exceptions"), "{complaint}");
}

/// An empty archive stands for the one that cargo makes.
#[test]
fn make_says_what_is_lacking_without_the_gnu_tools() {
    const EMPTY: &[u8] = b"!<arch>\n";
    let folder = tempdir().unwrap();
    let archive = folder.path().join("release/libopus.a");
    fs::create_dir(archive.parent().unwrap()).unwrap();
    fs::write(&archive, EMPTY).unwrap();
    for (setting, lacking) in [("LD=false", "GNU ld"), ("OBJCOPY=no-objcopy", "no-objcopy")] {
        let output = make().args(["CARGO=true", setting]).env("CARGO_TARGET_DIR", folder.path()).output().unwrap();
        let note = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && note.contains(&format!("for lack of {lacking}.")), "{note}");
        assert_eq!(fs::read(&archive).unwrap(), EMPTY);
    }
}
