//! Makes a table of every function in our headers, and finds out which tests can run here.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use bindgen::{Builder, Formatter, MacroTypeVariation};

/// The folders of test data. Each that is there sets `cfg(has_NAME)`.
const DATA: [&str; 3] = ["audio", "ogg", "vectors"];

fn main() {
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    write_table(&out.join("api.rs"));
    find_data(&out.join("awaited"));
    set_cfg("has_xinuse", has_xinuse());
    set_cfg("is_root", Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n"));
}

fn set_cfg(name: &str, holds: bool) {
    println!("cargo::rustc-check-cfg=cfg({name})");
    if holds {
        println!("cargo::rustc-cfg={name}");
    }
}

/// Any library with our ABI can fill the table.
fn write_table(path: &Path) {
    println!("cargo::rerun-if-changed=../include");
    let mut headers: Vec<_> = fs::read_dir("../include").unwrap().map(|entry| entry.unwrap().path()).collect();
    headers.sort();
    Builder::default()
        .headers(headers.iter().map(|path| path.to_str().unwrap()))
        .allowlist_file(".*/opus[a-z_]*\\.h")
        .default_macro_constant_type(MacroTypeVariation::Signed)
        .dynamic_library_name("Api")
        .derive_default(true)
        .generate_comments(false)
        .layout_tests(false)
        .formatter(Formatter::None)
        .generate()
        .unwrap()
        .write_to_file(path)
        .unwrap();
}

/// `links` is a folder for [`await_data`].
fn find_data(links: &Path) {
    println!("cargo::rerun-if-env-changed=OPUS_TEST_DATA");
    let checkout = env::current_dir().unwrap().parent().unwrap().to_owned();
    let data = checkout.join(env::var_os("OPUS_TEST_DATA").unwrap_or("../shared".into()));
    println!("cargo::rustc-env=TEST_DATA={}", data.display());

    let mut missing = Vec::new();
    for name in DATA {
        let folder = data.join(name);
        set_cfg(&format!("has_{name}"), folder.is_dir());
        if folder.is_dir() {
            println!("cargo::rerun-if-changed={}", folder.display());
        } else {
            missing.push(folder);
        }
    }
    if missing.is_empty() {
        return;
    }
    println!("cargo::rerun-if-env-changed=FERROPUS_REQUIRE_DATA");
    if env::var_os("FERROPUS_REQUIRE_DATA").is_some() {
        println!("cargo::error=FERROPUS_REQUIRE_DATA is set, and test data is missing: {missing:?}");
    }
    await_data(&missing, links);
}

/// Has this script run again when one of `folders` appears.
///
/// Cargo takes a missing path as always changed, and would rebuild the tests on every run. It passes over a dangling
/// link in a folder that it watches, though, and follows the link once it leads somewhere.
fn await_data(folders: &[PathBuf], links: &Path) {
    if links.exists() {
        fs::remove_dir_all(links).unwrap();
    }
    fs::create_dir(links).unwrap();
    let mut backdate = Command::new("touch");
    backdate.args(["-h", "-t", "200001010000"]).arg(links);
    for folder in folders {
        let link = links.join(folder.file_name().unwrap());
        std::os::unix::fs::symlink(folder, &link).unwrap();
        backdate.arg(link);
    }
    // Or the links themselves would be a change.
    assert!(backdate.status().unwrap().success());
    println!("cargo::rerun-if-changed={}", links.display());
    // Cargo goes by dates, and so misses old files that are moved into place. `make` says what it sees.
    println!("cargo::rerun-if-env-changed=FERROPUS_DATA_SEEN");
}

/// Whether this processor has AVX2, and says which vector registers are in use (XGETBV with ECX = 1).
fn has_xinuse() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && std::arch::x86_64::__cpuid_count(0xD, 1).eax & 4 != 0;
    #[cfg(not(target_arch = "x86_64"))]
    false
}
