//! The memory that the release build takes, and its symbols. `--nocapture` shows the figures.

use std::process::Command;

use capi_tests::Library;
use capi_tests::program::{Prefix, Run};

const KIB: usize = 1024;

#[test]
fn states_are_small_and_mono_ones_smaller() {
    let library = Library::open("release", &Prefix::release().library());
    // SAFETY: they take any number.
    let [mono, stereo] = [1, 2].map(|channels| unsafe {
        [library.opus_encoder_get_size(channels), library.opus_decoder_get_size(channels)].map(|size| size as usize)
    });
    println!("encoder and decoder: {mono:?} bytes mono, {stereo:?} stereo");
    assert!(stereo[0] <= 64 * KIB && stereo[1] <= 32 * KIB && mono[0] < stereo[0] && mono[1] < stereo[1]);
}

#[test]
fn every_kind_of_state_runs_on_a_small_stack_at_every_simd_level() {
    let folder = tempfile::tempdir().unwrap();
    let program = Prefix::release().compile("capi-tests/c/stack.c", &["-pthread"], folder.path());
    let mut too_deep = Vec::new();
    for level in ["scalar", "sse2", "avx2", "avx512"] {
        let printed = Prefix::release().command(&program).env("FERROPUS_SIMD", level).run();
        assert_eq!(printed.lines().count(), 5);
        for line in printed.lines() {
            println!("{level} {line}");
            let depths: Vec<usize> = line.split(' ').skip(1).map(|depth| depth.parse().unwrap()).collect();
            let is_single_stream = line.starts_with("mono") || line.starts_with("stereo");
            let most = if is_single_stream { [64 * KIB, 48 * KIB] } else { [96 * KIB, 64 * KIB] };
            if depths[0] > most[0] || depths[1] > most[1] {
                too_deep.push(format!("{level} {line}"));
            }
        }
    }
    assert!(too_deep.is_empty(), "{too_deep:?}");
}

#[test]
fn the_stripped_library_is_at_most_3_mib() {
    let stripped = tempfile::NamedTempFile::new().unwrap();
    Command::new("strip").arg(Prefix::release().library()).arg("-o").arg(stripped.path()).run();
    let size = std::fs::metadata(&stripped).unwrap().len() as usize;
    println!("{} KiB", size / KIB);
    assert!(size <= 3072 * KIB, "{} KiB", size / KIB);
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_profile_can_name_each_stage_and_its_level() {
    let symbols = Command::new("nm").arg("--demangle").arg(Prefix::release().library()).run();
    for stage in ["mdct::inverse::avx512", "Symbols::read_more::avx2", "FramePlan::choose_ltp::baseline"] {
        assert!(symbols.contains(stage), "{stage}");
    }
    assert!(!symbols.contains("vectorize"));
}
