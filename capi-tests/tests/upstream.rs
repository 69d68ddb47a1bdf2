//! The test and demo programs of libopus 1.6.1, unmodified, built with our headers and linked to our library.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use capi_tests::files::{self, root};
use capi_tests::measure::{level_db, snr_db};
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
            .arg(shim("witness.c"))
            .args(Prefix::under_test().pkg_config(&["--cflags", "--libs", "opus"]))
            .args(["-lm", "-o"])
            .arg(program.file("program"))
            .run();
        let imported = symbols(&program.file("program"), "--undefined-only");
        assert!(imported.iter().any(|name| name.starts_with("opus_") && name != "opus_get_version_string"));
        program
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn run(&self) -> String {
        self.run_with([""; 0])
    }

    /// Returns what it printed. It must succeed, and do so on the build under test.
    fn run_with(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
        let prefix = Prefix::under_test();
        let mut command = prefix.command(self.file("program"));
        command.args(arguments).current_dir(&self.folder);
        command.env("SEED", std::env::var_os("SEED").unwrap_or("1".into()));
        if !is_long_run() {
            command.env("TEST_OPUS_NOFUZZ", "1");
        }
        let printed = command.run();

        let witness = fs::read_to_string(self.file("witness")).unwrap();
        fs::remove_file(self.file("witness")).unwrap();
        let (version, library) = witness.trim_end().split_once('\n').unwrap();
        assert!(version.starts_with("libopus 1.6.1-ferropus-"), "it ran on {version}");
        assert_eq!(Path::new(library), prefix.library());
        printed
    }
}

fn shim(name: &str) -> String {
    root().join("capi-tests/c/upstream").join(name).display().to_string()
}

#[test]
fn test_opus_api() {
    let program =
        Program::build(&["-include", &shim("malloc_hook.h"), "tests/test_opus_api.c", &shim("malloc_hook.c")]);
    let printed = program.run();
    assert!(printed.contains("All malloc failure tests passed") && !printed.contains("SKIPPED"), "{printed}");
}

#[test]
fn test_opus_decode() {
    Program::build(&["tests/test_opus_decode.c"]).run();
}

#[test]
fn test_opus_encode() {
    Program::build(&["tests/test_opus_encode.c", "tests/opus_encode_regressions.c"]).run();
}

#[test]
fn test_opus_padding() {
    Program::build(&["tests/test_opus_padding.c"]).run();
}

#[test]
fn test_opus_extensions() {
    let (whole, short) = (["tests/test_opus_extensions.c", &shim("private_calls.c")], shim("short_extensions.c"));
    let shortened = [&whole[..], &[&short, "-Wl,--wrap=opus_packet_extensions_parse"]].concat();
    Program::build(if is_long_run() { &whole } else { &shortened }).run();
}

/// Its first part, `test_simple_matrix`, runs libopus's private `mapping_matrix.c` and says nothing about us.
#[test]
fn test_opus_projection() {
    Program::build(&["tests/test_opus_projection.c", "src/mapping_matrix.c"]).run();
}

#[test]
fn test_opus_custom() {
    let short = shim("short_custom.c");
    Program::build(&[if is_long_run() { "tests/test_opus_custom.c" } else { &short }]).run();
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
        demo.run_with(options.split(' ').chain(["in", "out"]));
        let snr = snr_db(&input, &files::read_pcm(&demo.file("out")));
        assert!(snr > least_snr, "{options}: {snr} dB");
    }
}

#[test]
#[ignore = "it needs the neural build: make test-neural"]
fn test_opus_dred() {
    let shortened = ["tests/test_opus_dred.c", &shim("short_dred.c"), "-Wl,--wrap=opus_dred_parse"];
    Program::build(&shortened[..if is_long_run() { 1 } else { 3 }]).run();
}

#[test]
#[ignore = "it needs the neural build: make test-neural"]
fn opus_demo_with_dred_and_enhancement() {
    let demo = Program::build(&["-DENABLE_OSCE", "-DENABLE_OSCE_BWE", "src/opus_demo.c"]);
    let input = signal::at_level(&signal::speech(48000, 1, 6.0), -22.0);
    fs::write(demo.file("in"), files::pcm_bytes(&signal::convert(&input))).unwrap();
    let losses: String = (0..310).map(|index| if index % 18 < 12 { "0\n" } else { "1\n" }).collect();
    fs::write(demo.file("losses"), losses).unwrap();
    let audible = |pcm: &[f32]| pcm.chunks(960).filter(|frame| level_db(frame) > -32.0).count() as f64;
    let [concealed, recovered, enhanced] =
        ["", "-dred 100 ", "-dred 100 -dec_complexity 7 -enable_osce_bwe -bandwidth WB "].map(|options| {
            demo.run_with(format!("voip 48000 1 40000 -loss 25 -lossfile losses {options}in out").split(' '));
            audible(&files::read_pcm(&demo.file("out"))) / audible(&input)
        });
    assert!(concealed < 0.85 && recovered > 0.92 && enhanced > 0.92, "{concealed} {recovered} {enhanced}");
}

#[test]
fn repacketizer_demo() {
    let (demo, repacketizer) = (Program::build(&["src/opus_demo.c"]), Program::build(&["src/repacketizer_demo.c"]));
    fs::write(demo.file("in"), files::pcm_bytes(&signal::convert(&signal::music(48000, 2, 1.19)))).unwrap();
    // The program reads no packet of more than 1,500 bytes, which three of these frames must fit.
    demo.run_with("-e restricted-lowdelay 48000 2 96000 -cvbr -bandwidth FB in plain".split(' '));
    repacketizer.run_with(["-merge".into(), "3".into(), demo.file("plain"), demo.file("merged")]);
    repacketizer.run_with(["-split".into(), demo.file("merged"), demo.file("split")]);

    let [plain, merged, split] = ["plain", "merged", "split"].map(|name| files::read_bitstream(&demo.file(name)));
    assert_eq!([plain.len(), merged.len()], [60, 20]);
    assert!(split.iter().map(|packet| &packet.bytes).eq(plain.iter().map(|packet| &packet.bytes)));
    let decode = |packets| Decoder::new(reference(), 48000, 2).unwrap().decode_all::<f32>(packets);
    assert!(decode(&merged) == decode(&plain));
}
