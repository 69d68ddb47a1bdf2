//! The test and demo programs of libopus 1.6.1, unmodified, built with our headers and linked to our library.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use capi_tests::files::{self, root};
use capi_tests::measure::snr_db;
use capi_tests::program::{Prefix, Run, symbols};
use capi_tests::{Decoder, is_long_run, reference, signal};
use tempfile::TempDir;

struct Program {
    folder: TempDir,
}

impl Program {
    /// `arguments` are for the compiler, which runs in libopus's tree.
    fn build(arguments: &[&str]) -> Self {
        let program = Self { folder: tempfile::tempdir().unwrap() };
        Command::new("cc")
            .current_dir(reference::sources())
            .args(["-O2", "-w", "-DVAR_ARRAYS", "-DCUSTOM_MODES", "-Icelt", "-Isilk", "-Isrc", "-Itests"])
            .args(arguments)
            .args(Prefix::checked().pkg_config(&["--cflags", "--libs", "opus"]))
            .args(["-lm", "-o"])
            .arg(program.file("program"))
            .run();
        assert!(symbols(&program.file("program"), "--undefined-only").iter().any(|name| name.starts_with("opus_")));
        program
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self) -> Command {
        let mut command = Prefix::checked().command(self.file("program"));
        command.current_dir(&self.folder).env("SEED", std::env::var_os("SEED").unwrap_or("1".into()));
        command
    }
}

fn shim(name: &str) -> String {
    root().join("capi-tests/c/upstream").join(name).display().to_string()
}

#[test]
fn test_opus_api() {
    let program =
        Program::build(&["-include", &shim("malloc_hook.h"), "tests/test_opus_api.c", &shim("malloc_hook.c")]);
    let printed = program.command().run();
    assert!(printed.contains("All malloc failure tests passed") && !printed.contains("SKIPPED"), "{printed}");
}

#[test]
fn test_opus_decode() {
    let program = Program::build(&["tests/test_opus_decode.c"]);
    program.command().envs((!is_long_run()).then_some(("TEST_OPUS_NOFUZZ", "1"))).run();
}

#[test]
fn test_opus_encode() {
    let program = Program::build(&["tests/test_opus_encode.c", "tests/opus_encode_regressions.c"]);
    program.command().envs((!is_long_run()).then_some(("TEST_OPUS_NOFUZZ", "1"))).run();
}

#[test]
fn test_opus_padding() {
    Program::build(&["tests/test_opus_padding.c"]).command().run();
}

#[test]
fn test_opus_extensions() {
    let (whole, short) = (["tests/test_opus_extensions.c", &shim("private_calls.c")], shim("short_extensions.c"));
    let shortened = [&whole[..], &[&short, "-Wl,--wrap=opus_packet_extensions_parse"]].concat();
    Program::build(if is_long_run() { &whole } else { &shortened }).command().run();
}

/// Its first part, `test_simple_matrix`, runs libopus's private `mapping_matrix.c` and says nothing about us.
#[test]
fn test_opus_projection() {
    Program::build(&["tests/test_opus_projection.c", "src/mapping_matrix.c"]).command().run();
}

#[test]
fn test_opus_custom() {
    let short = shim("short_custom.c");
    Program::build(&[if is_long_run() { "tests/test_opus_custom.c" } else { &short }]).command().run();
}

#[test]
fn opus_demo() {
    let (demo, input) = (Program::build(&["src/opus_demo.c"]), signal::speech(48000, 2, 3.0));
    fs::write(demo.file("in"), files::pcm_bytes(&signal::convert(&input))).unwrap();
    // It holds the final ranges of encoder and decoder together, and takes the lookahead off the output.
    for (options, least_snr) in [
        ("audio 48000 2 128000", 15.0),
        ("restricted-lowdelay 48000 2 128000 -cbr -framesize 2.5", 8.0),
        ("voip 48000 2 40000 -inbandfec -loss 5 -dtx -framesize 40", 2.0),
        ("audio 48000 2 64000 -random_framesize -random_fec -sweep 1000 -sweep_max 96000", 2.0),
    ] {
        demo.command().args(options.split(' ')).args(["in", "out"]).run();
        let snr = snr_db(&input, &files::read_pcm(&demo.file("out")));
        assert!(snr > least_snr, "{options}: {snr} dB");
    }
}

#[test]
fn repacketizer_demo() {
    let (demo, repacketizer) = (Program::build(&["src/opus_demo.c"]), Program::build(&["src/repacketizer_demo.c"]));
    fs::write(demo.file("in"), files::pcm_bytes(&signal::convert(&signal::music(48000, 2, 1.19)))).unwrap();
    // The program reads no packet of more than 1,500 bytes, which three of these frames must fit.
    demo.command().args("-e restricted-lowdelay 48000 2 96000 -cvbr -bandwidth FB in plain".split(' ')).run();
    repacketizer.command().args(["-merge", "3"]).args([demo.file("plain"), demo.file("merged")]).run();
    repacketizer.command().arg("-split").args([demo.file("merged"), demo.file("split")]).run();

    let [plain, merged, split] = ["plain", "merged", "split"].map(|name| files::read_bitstream(&demo.file(name)));
    assert_eq!([plain.len(), merged.len()], [60, 20]);
    assert!(split.iter().map(|packet| &packet.bytes).eq(plain.iter().map(|packet| &packet.bytes)));
    let decode = |packets| Decoder::new(reference(), 48000, 2).unwrap().decode_all::<f32>(packets);
    assert!(decode(&merged) == decode(&plain));
}
