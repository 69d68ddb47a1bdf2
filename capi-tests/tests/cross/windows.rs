//! The zip, and what is particular to Windows.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use capi_tests::files::root;
use capi_tests::ours;
use capi_tests::program::{Run, symbols};

use crate::platform::{Site, tool};

/// The names in the table of a program or DLL that the option `table` of `llvm-readobj` selects.
fn names(file: &Path, table: &str) -> BTreeSet<String> {
    let listing = Command::new("llvm-readobj").arg(table).arg(file).run();
    listing.lines().filter_map(|line| line.trim().strip_prefix("Name: ")).map(Into::into).collect()
}

#[test]
fn each_dll_exports_the_api_and_needs_only_the_system() {
    let site = Site::new();
    for name in ["opus.dll", "libopus-0.dll"] {
        let dll = site.prefix.0.join("bin").join(name);
        assert_eq!(names(&dll, "--coff-exports"), symbols(&ours().path, "--defined-only"));
        let needed = names(&dll, "--coff-imports");
        // MinGW's own libraries are called so.
        assert!(needed.contains("msvcrt.dll") && !needed.iter().any(|name| name.starts_with("lib")), "{needed:?}");
    }
}

#[test]
fn pkg_config_gives_the_name_that_mingw_programs_load() {
    let site = Site::new();
    let program = site.build("../consumers/windows/main.c");
    fs::remove_file(site.prefix.0.join("bin/opus.dll")).unwrap();
    assert_runs_on(&site, &program, "libopus-0.dll");
}

#[test]
fn cmake_gives_the_name_that_other_programs_load() {
    let site = Site::new();
    Command::new("cmake")
        .args(["-B.", "-DCMAKE_SYSTEM_NAME=Windows"])
        .arg(format!("-DCMAKE_PREFIX_PATH={}", site.prefix.0.display()))
        .arg(root().join("capi-tests/consumers/windows"))
        .env("CC", tool("gcc").get_program())
        .current_dir(site.file(""))
        .run();
    Command::new("cmake").args(["--build", "."]).env_remove("MAKEFLAGS").current_dir(site.file("")).run();
    assert_runs_on(&site, &site.file("consumer.exe"), "opus.dll");
}

fn assert_runs_on(site: &Site, program: &Path, dll: &str) {
    assert!(names(program, "--coff-imports").contains(dll));
    let printed = site.command(program).run();
    assert!(printed.contains("ferropus") && printed.ends_with(": 160 bytes"), "{printed}");
}

#[test]
fn errors_paths_and_pipes_are_those_of_windows() {
    let site = Site::new();
    let ogg = fs::read(root().join("tests/release_fcedd15/stored/stereo-with-tags.opus")).unwrap();
    fs::write(site.file("a.opus"), &ogg).unwrap();
    site.command(&site.build("cross/windows/system.c")).run();
    assert!(site.files() == ["a.opus"] && fs::read(site.file("a.opus")).unwrap() == ogg);
}
