//! A Wine of the tests' own, in `target/cross/wine`.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Once;

use capi_tests::files::{root, target_dir};
use capi_tests::program::Run;

use crate::platform::tool;

fn home() -> PathBuf {
    target_dir().join("cross/wine")
}

/// Wine is not to fetch add-ons, make menu entries, or wait in a debugger. It names files in the locale's encoding.
fn configure(command: &mut Command) -> &mut Command {
    command
        .env("WINEPREFIX", home())
        .env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=")
        .env("WINEDEBUG", "-all,err+module")
        .env("LC_ALL", "C.UTF-8")
        .env_remove("DISPLAY")
}

/// Wine's services outlive the program that starts them, and would hold on to its pipes. They end by themselves.
fn start() {
    let quietly = |command: &mut Command| configure(command).stdout(Stdio::null()).stderr(Stdio::null()).status();
    std::fs::create_dir_all(home()).unwrap();
    // This fails if it is still running.
    quietly(Command::new("wineserver").arg("--persistent=15")).unwrap();
    assert!(quietly(&mut Command::new("wineboot")).unwrap().success(), "Wine does not start");

    let random_numbers = home().join("drive_c/windows/system32/bcryptprimitives.dll");
    if !random_numbers.exists() {
        let source = root().join("capi-tests/c/cross/windows/process_prng.c");
        tool("gcc").args(["-shared", "-Wall", "-Wextra", "-Werror", "-o"]).args([random_numbers, source]).run();
    }
}

/// Makes a call of `wine` ready to run.
pub fn prepare(command: &mut Command) {
    static STARTED: Once = Once::new();
    STARTED.call_once(start);
    configure(command);
}
