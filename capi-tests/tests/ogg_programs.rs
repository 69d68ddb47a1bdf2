//! `wav2opus` and `opus2wav` beside opus-tools and FFmpeg, and the arguments of every function for files and RTP.

use std::ffi::CString;
use std::fs::{self, File};
use std::io::Read;
use std::net::UdpSocket;
use std::os::fd::FromRawFd;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::ptr::{null, null_mut};

use capi_tests::measure::{channel, level_db, snr_db, tone_power};
use capi_tests::program::{Prefix, Run};
use capi_tests::sys::*;
use capi_tests::{Decoder, files, ours, signal};
use tempfile::{TempDir, tempdir};

/// A folder with both programs in it.
struct Bench(TempDir);

impl Bench {
    fn new() -> Self {
        let folder = tempdir().unwrap();
        for source in ["examples/wav2opus.c", "examples/opus2wav.c"] {
            Prefix::under_test().compile(source, &["-lsndfile"], folder.path());
        }
        Self(folder)
    }

    fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// One of our programs. All others keep the system's libopus.
    fn ours(&self, program: &str) -> Command {
        let mut command = Prefix::under_test().command(self.file(program));
        command.current_dir(&self.0);
        command
    }

    fn theirs(&self, line: &str) -> Command {
        let mut words = line.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(&self.0);
        command
    }

    /// A line for the shell, all of whose pipes must succeed. In it `ff` is FFmpeg, and `ours` runs one of our
    /// programs.
    fn shell(&self, line: &str) -> Command {
        let helpers = r#"set -eo pipefail; ff() { ffmpeg -y -v error "$@"; }; ours() { LD_LIBRARY_PATH=$LIB ./"$@"; }"#;
        let mut command = Command::new("bash");
        command.args(["-c", &format!("{helpers}; {line}")]).env("LIB", Prefix::under_test().lib()).current_dir(&self.0);
        command
    }

    /// What the program prints when it fails.
    fn complaint(&self, program: &str, arguments: [&str; 2]) -> String {
        let output = self.ours(program).args(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        String::from_utf8(output.stderr).unwrap()
    }

    /// Encodes `pcm` as `a.opus`, and inspects that.
    fn encode(&self, pcm: &[f32], rate: usize, channels: usize) {
        files::write_wav(&self.file("in.wav"), pcm, rate, channels);
        self.ours("wav2opus").args(["in.wav", "a.opus"]).run();
        self.inspect();
    }

    /// `opusinfo` must have nothing to say of `a.opus`.
    fn inspect(&self) {
        let report = self.theirs("opusinfo a.opus").run();
        assert!(report.contains("Playback length") && !report.to_lowercase().contains("warning"), "{report}");
    }

    /// `a.opus` as FFmpeg's own decoder gives it.
    fn ffmpeg(&self) -> Vec<f32> {
        files::floats(&self.theirs("ffmpeg -nostdin -v error -i a.opus -f f32le -").run_bytes())
    }

    /// The channels and samples of the WAV file that opusdec makes of `a.opus`.
    fn opusdec(&self, options: &str) -> (usize, Vec<f32>) {
        self.theirs(&format!("opusdec --quiet --no-dither {options}a.opus out.wav")).run();
        read_wav(&self.file("out.wav"))
    }

    fn opus2wav(&self, path: &Path) -> (usize, Vec<f32>) {
        self.ours("opus2wav").arg(path).arg("out.wav").run();
        read_wav(&self.file("out.wav"))
    }
}

/// The channels and samples of a 16-bit file.
fn read_wav(path: &Path) -> (usize, Vec<f32>) {
    let file = fs::read(path).unwrap();
    let data = file.windows(4).position(|name| name == b"data").unwrap() + 8;
    let samples: Vec<i16> = file[data..].as_chunks().0.iter().map(|&bytes| i16::from_le_bytes(bytes)).collect();
    (file[22].into(), signal::to_floats(&samples))
}

/// A tone of its own in each channel, low enough for the LFE.
fn tones(rate: usize, channels: usize, samples: usize) -> Vec<f32> {
    let tone = |index: usize| signal::sine(rate, 50.0 + 13.0 * index as f32, 0.3, 1.0)[..samples].to_vec();
    signal::interleave(&(0..channels).map(tone).collect::<Vec<_>>())
}

#[test]
#[cfg_attr(not(has_ogg), ignore = "no ../shared/ogg")]
fn files_from_real_muxers_give_their_channels_and_length() {
    let folder = files::data("ogg");
    let (bench, table) = (Bench::new(), fs::read_to_string(folder.join("expected.tsv")).unwrap());
    assert!(table.lines().count() > 1, "expected.tsv lists no file");
    for row in table.lines().skip(1) {
        let [name, channels, samples, _] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        if samples == "refused" {
            assert!(bench.complaint("opus2wav", [folder.join(name).to_str().unwrap(), "no.wav"]).contains("ID header"));
            assert!(!bench.file("no.wav").exists());
            continue;
        }
        let (found, pcm) = bench.opus2wav(&folder.join(name));
        assert_eq!((found, pcm.len() / found), (channels.parse().unwrap(), samples.parse().unwrap()), "{name}");
        // libopusfile refuses one file, and takes the two links of another for one.
        let is_misread = name.contains("duplicate_header") || name.contains("joined");
        if !is_misread && pcm.iter().any(|x| x.abs() > 0.01) {
            bench.theirs("opusdec --quiet --no-dither --rate 48000").arg(folder.join(name)).arg("ref.wav").run();
            assert!(snr_db(&read_wav(&bench.file("ref.wav")).1, &pcm) > 40.0, "{name}");
        }
    }
}

#[test]
fn mono_to_seven_point_one_comes_back_in_order_everywhere() {
    let bench = Bench::new();
    for channels in 1..=8 {
        bench.encode(&tones(44_100, channels, 22_051), 44_100, channels);
        let (resampled, original) = (tones(48_000, channels, 24_002), tones(44_100, channels, 22_051));
        let decoded = [
            (bench.ffmpeg(), &resampled),
            (bench.opus2wav("a.opus".as_ref()).1, &resampled),
            (bench.opusdec("").1, &original),
        ];
        for (decoder, (found, wanted)) in decoded.into_iter().enumerate() {
            assert_eq!(found.len(), wanted.len(), "{channels} channels, decoder {decoder}");
            for index in 0..channels {
                let snr = snr_db(&channel(wanted, index, channels), &channel(&found, index, channels));
                assert!(snr > 12.0, "channel {index} of {channels}, decoder {decoder}: {snr}");
            }
        }
        let probe =
            |name| bench.theirs(&format!("ffprobe -v error -show_entries stream=channel_layout -of csv {name}")).run();
        bench.opus2wav("a.opus".as_ref());
        assert!(channels < 3 || probe("out.wav") == probe("a.opus"), "{}", probe("out.wav"));
    }
}

#[test]
fn every_length_from_one_sample_is_exact_in_opusdec_and_ffmpeg() {
    let bench = Bench::new();
    let short = [1, 2, 3, 119, 374, 375, 408, 409, 960, 1368, 1369].into_iter();
    let cases = short.flat_map(|samples| [(48_000, samples), (44_100, samples)]);
    for (rate, samples) in
        cases.chain([(48_000, 47_448), (48_000, 47_449), (8000, 1), (22_050, 777), (96_000, 2), (192_000, 4004)])
    {
        bench.encode(&tones(rate, 2, samples), rate, 2);
        let at_48_khz = (samples * 48_000).div_ceil(rate);
        let found = [bench.opusdec("").1, bench.opusdec("--rate 48000 ").1, bench.ffmpeg()].map(|pcm| pcm.len() / 2);
        assert_eq!(found, [samples, at_48_khz, at_48_khz], "{samples} at {rate}");
    }
}

#[test]
fn chains_live_streams_pauses_and_edits_suit_the_other_tools_too() {
    let (bench, library) = (Bench::new(), ours());
    let paths = ["a.opus", "a.ops"].map(|name| CString::new(bench.file(name).to_str().unwrap()).unwrap());
    let [ogg, stored] = paths.each_ref().map(|path| OpusIo { path: path.as_ptr(), ..OpusIo::default() });
    let pcm = [signal::speech(48_000, 1, 0.5), vec![0.0; 48_001]].concat();
    let check = |wanted: usize| {
        bench.inspect();
        assert_eq!(bench.opusdec("").1.len(), wanted);
    };
    // SAFETY: every pointer is good for as long as it is used.
    unsafe {
        for (page_delay, links) in [(0, 3), (48_000, 3), (0, 1)] {
            let options =
                OpusOggOptions { page_delay, application: OPUS_APPLICATION_VOIP, ..OpusOggOptions::default() };
            let writer = library.opus_ogg_writer_create(&ogg, 48_000, 1, null(), &options, null_mut());
            library.opus_ogg_writer_ctl.as_ref().unwrap()(writer, OPUS_SET_DTX_REQUEST, 1);
            for link in 0..links {
                assert!(link == 0 || library.opus_ogg_writer_chain(writer, null()) == OPUS_OK);
                library.opus_ogg_write_float(writer, pcm.as_ptr(), pcm.len() as i32);
            }
            assert_eq!(library.opus_ogg_writer_finish(writer), OPUS_OK);
            library.opus_ogg_writer_destroy(writer);
            check(links * pcm.len());
        }

        let image = bench
            .theirs("ffmpeg -v error -f lavfi -i testsrc=200x200,noise=alls=90 -frames 1 -c png -f image2 -")
            .run_bytes();
        let (tags, size) = (library.opus_ogg_tags_create(null(), null_mut()), image.len() as i32);
        assert!(size > 70_000, "it is to span pages");
        let (media_type, data) = (c"image/png".as_ptr(), image.as_ptr());
        library
            .opus_ogg_tags_add_picture(tags, &OpusOggPicture { kind: 3, media_type, data, size, ..Default::default() });
        library.opus_ogg_tags_add(tags, c"TITLE".as_ptr(), c"Été".as_ptr());
        assert_eq!(library.opus_ogg_rewrite(&ogg, &ogg, 0, tags, &-256), OPUS_OK);
        library.opus_ogg_tags_destroy(tags);
        check(pcm.len());
        let report = bench.theirs("opusinfo a.opus").run();
        assert!(
            ["Été", "image/png", &format!("{size} bytes"), "gain: -1 dB"].iter().all(|part| report.contains(part)),
            "{report}"
        );

        let mut playback = OpusStoragePlayback::default();
        assert_eq!(library.opus_storage_from_ogg(&ogg, &stored, &mut playback), OPUS_OK);
        assert_eq!(library.opus_storage_to_ogg(&stored, &ogg, &playback), OPUS_OK);
        check(pcm.len());
        assert_eq!(bench.ffmpeg().len(), pcm.len());

        // With every page written at once, the end of the stream needs a page of its own.
        let (head, options) =
            (OpusOggHead { channels: 1, pre_skip: 312, ..Default::default() }, OpusOggOptions::default());
        let writer = library.opus_ogg_packet_writer_create(&ogg, &head, null(), &options, null_mut());
        (0..3).for_each(|_| _ = library.opus_ogg_write_packet(writer, [0xF8, 0xFF, 0xFE].as_ptr(), 3));
        assert_eq!(library.opus_ogg_packet_writer_finish(writer, 0), OPUS_OK);
        library.opus_ogg_packet_writer_destroy(writer);
        check(3 * 960 - 312);
        assert_eq!(bench.ffmpeg().len(), 3 * 960 - 312);
    }
}

#[test]
fn the_programs_report_failures_and_spare_their_input() {
    let bench = Bench::new();
    bench.encode(&tones(48_000, 1, 9000), 48_000, 1);
    let before = ["in.wav", "a.opus"].map(|name| fs::read(bench.file(name)).unwrap());
    assert!(bench.complaint("wav2opus", ["in.wav", "./in.wav"]).contains("same file"));
    assert!(bench.complaint("opus2wav", ["a.opus", "./a.opus"]).contains("same file"));
    assert!(bench.complaint("wav2opus", ["in.wav", "/dev/full"]).contains("No space"));
    assert!(bench.complaint("opus2wav", ["a.opus", "/dev/full"]).contains("No space"));
    assert!(bench.complaint("wav2opus", ["missing.wav", "a.opus"]).contains("No such file"));
    assert!(bench.complaint("opus2wav", ["in.wav", "a.opus"]).contains("no Ogg Opus stream"));
    assert_eq!(["in.wav", "a.opus"].map(|name| fs::read(bench.file(name)).unwrap()), before);
}

/// Ways to make `a.opus` of `x.opus`, and whether a strict reader finds fault with the result.
const REMUXES: &[(bool, &str)] = &[
    (true, r"printf 'file x.opus\nfile y.opus\nfile x.opus\n' > list; ff -f concat -i list -c copy a.opus"),
    (
        true,
        r"printf 'file x.opus\nduration 4.1\nfile x.opus\ninpoint 1.5\n' > list; ff -f concat -i list -c copy a.opus",
    ),
    (true, "ff -stream_loop 2 -i x.opus -c copy a.opus"),
    (true, "ff -stream_loop 13 -i x.opus -c copy a.opus"),
    (true, "ff -stream_loop 2 -i x.opus -c copy -f segment -segment_time 3 s%d.opus; mv s1.opus a.opus"),
    (true, "ff -ss 3.3 -i x.opus -c copy a.opus"),
    (true, "ff -ss 1.3 -t 1.3 -i x.opus -c copy a.opus"),
    (false, "ff -ss 1.3 -t 0.3 -i x.opus -c copy a.opus"),
    (false, "ff -i x.opus -ss 1.3 -c copy a.opus"),
    (true, "ff -itsoffset -0.5 -i x.opus -c copy a.opus"),
    (true, "ff -i x.opus -c copy x.webm; ff -stream_loop 1 -i x.webm -c copy a.opus"),
];

#[test]
fn what_ffmpeg_cuts_and_joins_plays_as_in_ffmpeg() {
    let (bench, library) = (Bench::new(), ours());
    files::write_wav(&bench.file("in.wav"), &signal::music(48_000, 2, 4.013), 48_000, 2);
    bench.shell("ff -i in.wav -c:a libopus x.opus; ff -i in.wav -t 2 -c:a libopus y.opus").run();
    let path = CString::new(bench.file("a.opus").to_str().unwrap()).unwrap();
    let file = OpusIo { path: path.as_ptr(), ..OpusIo::default() };
    for &(is_faulty, line) in REMUXES {
        bench.shell(line).run();
        let wanted = bench.ffmpeg();
        assert_eq!(bench.shell("ours opus2wav a.opus out.wav 2>&1").run(), "", "{line}");
        let found = read_wav(&bench.file("out.wav")).1;
        assert!(found.len() == wanted.len() && snr_db(&wanted, &found) > 40.0, "{line}: {}", found.len());
        // SAFETY: every pointer is good for as long as it is used.
        unsafe {
            assert_eq!(library.opus_ogg_rewrite(&file, &file, -1, null(), null()), OPUS_OK);
            let reader = library.opus_ogg_reader_create(&file, null_mut());
            let duration = wanted.len() / 2;
            assert_eq!(library.opus_ogg_reader_duration(reader), duration as i64, "{line}");
            for position in [duration * 9 / 10, duration / 2, 0] {
                assert_eq!(library.opus_ogg_reader_seek(reader, position as i64), OPUS_OK);
                let (rest, errors, _) = capi_tests::ogg::read_all(reader, 1);
                assert_eq!((rest.len(), errors), (wanted.len() - 2 * position, 0), "{line}");
                assert!(snr_db(&wanted[2 * position..], &rest) > 40.0, "{line}: {position}");
            }
            assert_eq!(library.opus_ogg_reader_forgiven(reader, OPUS_OGG_FLAW_ANY) > 0, is_faulty, "{line}");
            library.opus_ogg_reader_destroy(reader);
            let strict = library.opus_ogg_reader_create_strict(&file, null_mut());
            assert_eq!(strict.is_null() || capi_tests::ogg::read_all(strict, 1).1 > 0, is_faulty, "{line}");
            library.opus_ogg_reader_destroy(strict);
        }
    }
}

#[test]
fn a_long_gap_keeps_its_length_and_an_absurd_one_is_a_failure() {
    let bench = Bench::new();
    bench.shell("ff -f lavfi -i sine=r=48000:d=34 -c:a libopus -compression_level 0 x.opus").run();
    let whole = fs::read(bench.file("x.opus")).unwrap();
    let pages: Vec<usize> = (0..whole.len()).filter(|&at| whole[at..].starts_with(b"OggS\0")).collect();
    fs::write(bench.file("a.opus"), [&whole[..pages[4]], &whole[pages[34]..]].concat()).unwrap();
    assert!(
        bench
            .shell("ours opus2wav a.opus out.wav 2>&1")
            .run()
            .contains("at 1.994 s: audio was lost to damage; 30.000 s")
    );
    let found = read_wav(&bench.file("out.wav")).1;
    assert_eq!(found.len(), 34 * 48_000);
    assert!(level_db(&found[2 * 48_000..31 * 48_000]) < -150.0 && level_db(&found[33 * 48_000..]) > -30.0);

    bench.shell(r"ff -i x.opus -c copy -bsf:a 'setts=ts=TS+gt(N\,500)*2e8' y.opus").run();
    let whole = fs::read(bench.file("y.opus")).unwrap();
    fs::write(bench.file("a.opus"), [&whole[..whole.len() / 5], &whole[whole.len() / 2..]].concat()).unwrap();
    assert!(bench.complaint("opus2wav", ["a.opus", "out.wav"]).contains("too long"));
}

#[test]
fn audio_behind_a_wrong_length_is_coded_or_else_reported() {
    let bench = Bench::new();
    let pcm = tones(48_000, 2, 30_001);
    files::write_wav(&bench.file("in.wav"), &pcm, 48_000, 2);
    let whole = fs::read(bench.file("in.wav")).unwrap();
    let stating = |name: &str, riff: u32, data: u32, end: usize, trailer: &[u8]| {
        let parts = [&whole[..4], &riff.to_le_bytes(), &whole[8..40], &data.to_le_bytes(), &whole[44..end], trailer];
        fs::write(bench.file(name), parts.concat()).unwrap();
    };
    let chunk = [&b"JUNK\0\x20\0\0"[..], &[0x55; 0x2000]].concat();
    stating("zero.wav", 36, 0, whole.len(), &[]);
    stating("zeros.wav", 0, 0, whole.len(), &[]);
    stating("largest.wav", u32::MAX, u32::MAX, whole.len(), &[]);
    stating("chunk.wav", 36 + 120_004 + 0x2008, 120_004, whole.len(), &chunk);
    stating("empty.wav", 36 + 0x2008, 0, 44, &chunk);
    stating("stale.wav", 36 + 4000, 4000, whole.len(), &[]);
    let piped = ["-c:a pcm_s24le -f wav", "-f wav -rf64 always", "-f aiff"];
    let mut names = vec!["zero.wav", "zeros.wav", "largest.wav", "chunk.wav"];
    for (name, options) in ["24.wav", "rf64.wav", "in.aiff"].into_iter().zip(piped) {
        bench.shell(&format!("ff -i in.wav {options} - | cat > {name}")).run();
        names.push(name);
    }
    for name in names {
        for line in [format!("ours wav2opus {name} a.opus"), format!("cat {name} | ours wav2opus - a.opus")] {
            // libsndfile loses the first bytes of RF64 in a pipe, which is refused for that.
            if line.starts_with("cat rf64") {
                assert!(!bench.shell(&line).output().unwrap().status.success());
                continue;
            }
            bench.shell(&line).run();
            let found = bench.opus2wav("a.opus".as_ref()).1;
            assert!(found.len() == pcm.len() && snr_db(&pcm, &found) > 12.0, "{line}: {}", found.len());
        }
    }
    bench.shell("ours wav2opus empty.wav a.opus").run();
    assert!(bench.opus2wav("a.opus".as_ref()).1.is_empty());
    assert!(bench.complaint("wav2opus", ["stale.wav", "a.opus"]).contains("more follows the length"));
    bench.shell("ff -i in.wav -c:a adpcm_ima_wav adpcm.wav").run();
    let mut adpcm = fs::read(bench.file("adpcm.wav")).unwrap();
    let size_at = adpcm.windows(4).position(|name| name == b"data").unwrap() + 4;
    adpcm[size_at..][..4].fill(0);
    fs::write(bench.file("adpcm.wav"), adpcm).unwrap();
    assert!(bench.complaint("wav2opus", ["adpcm.wav", "a.opus"]).contains("more follows the length"));
}

#[test]
fn every_loudspeaker_keeps_its_place_and_its_treble() {
    /// A layout of FFmpeg, and where each of its channels comes back among how many.
    const LAYOUTS: &[(&str, &[usize], usize)] = &[
        ("2.1", &[0, 1, 3], 6),
        ("3.0(back)", &[0, 1, 4], 7),
        ("4.0", &[0, 1, 2, 4], 7),
        ("quad(side)", &[0, 1, 2, 3], 4),
        ("5.1(side)", &[0, 1, 2, 3, 4, 5], 6),
        ("6.0", &[0, 1, 2, 4, 5, 6], 7),
        ("hexagonal", &[0, 1, 2, 5, 6, 4], 7),
        ("7.0", &[0, 1, 2, 4, 5, 6, 7], 8),
        ("octagonal", &[0, 1, 2, 3, 4, 5, 6, 7], 8),
    ];
    let bench = Bench::new();
    for &(layout, places, count) in LAYOUTS {
        let is_lfe = |index: usize| layout.contains(".1") && places[index] == 3;
        let hz = |index: usize| if is_lfe(index) { 60 } else { 1000 + 500 * index };
        let tones: Vec<_> = (0..places.len()).map(|index| format!("0.2*sin(2*PI*{}*t)", hz(index))).collect();
        for name in ["in.wav", "in.flac"] {
            let source = format!("aevalsrc={}:c={layout}:s=48000:d=0.3", tones.join("|"));
            bench.shell(&format!("ff -f lavfi -i '{source}' {name}; ours wav2opus {name} a.opus")).run();
            let (channels, pcm) = bench.opus2wav("a.opus".as_ref());
            assert_eq!(channels, count, "{layout} {name}");
            for place in 0..count {
                let found = channel(&pcm, place, count);
                match places.iter().position(|&wanted| wanted == place) {
                    Some(index) => assert!(tone_power(&found, 48_000, hz(index)) > 0.015, "{layout} {name} {index}"),
                    None => assert!(level_db(&found) < -60.0, "{layout} {name} {place}"),
                }
            }
        }
    }
}

#[test]
fn both_programs_work_in_pipes() {
    let bench = Bench::new();
    for channels in [2, 6] {
        bench.encode(&tones(44_100, channels, 30_000), 44_100, channels);
        let wanted = bench.opus2wav("a.opus".as_ref()).1;
        bench
            .shell("ours opus2wav a.opus - | cmp - out.wav; cat a.opus | ours opus2wav - b.wav; cmp b.wav out.wav")
            .run();
        let line = "ff -i in.wav -f wav - | ours wav2opus - - | ours opus2wav - - | ff -i - -f f32le -";
        assert!(files::floats(&bench.shell(line).run_bytes()) == wanted);
    }
    let before = fs::read(bench.file("a.opus")).unwrap();
    assert!(bench.shell("ours opus2wav - a.opus < a.opus 2>&1 || true").run().contains("same file"));
    assert_eq!(fs::read(bench.file("a.opus")).unwrap(), before);
}

#[test]
fn threads_that_cannot_be_started_change_nothing() {
    let bench = Bench::new();
    files::write_wav(&bench.file("in.wav"), &signal::music(8000, 1, 190.0), 8000, 1);
    let convert = || {
        let line = "ours wav2opus --threads 3 in.wav a.opus 2>&1; echo then; ours opus2wav a.opus out.wav 2>&1";
        (bench.shell(line).run(), fs::read(bench.file("out.wav")).unwrap())
    };
    let (_, wanted) = convert();
    let shim = files::root().join("capi-tests/c/no_threads.c");
    for source in ["examples/wav2opus.c", "examples/opus2wav.c"] {
        Prefix::under_test().compile(source, &[shim.to_str().unwrap(), "-lsndfile"], bench.0.path());
    }
    let (report, found) = convert();
    assert!(report.contains("no thread\nthen\nno thread") && found == wanted, "{report}");
}

#[test]
fn progress_shows_on_a_terminal_and_leaves_it_clean() {
    let bench = Bench::new();
    bench.encode(&tones(48_000, 1, 9000), 48_000, 1);
    for (program, files) in [("wav2opus", ["in.wav", "a.opus"]), ("opus2wav", ["a.opus", "out.wav"])] {
        let (mut screen, mut terminal) = (0, 0);
        // SAFETY: the descriptors are new, and each gets one owner.
        let [mut screen, terminal] = unsafe {
            assert_eq!(libc::openpty(&mut screen, &mut terminal, null_mut(), null(), null()), 0);
            [screen, terminal].map(|fd| File::from_raw_fd(fd))
        };
        assert!(bench.ours(program).args(files).stderr(terminal).status().unwrap().success());
        let mut shown = String::new();
        while !shown.ends_with(" \r") {
            let mut byte = [0];
            screen.read_exact(&mut byte).unwrap();
            shown.push(byte[0].into());
        }
        assert_eq!(shown, "0:00:00   0%\r            \r");
        assert_eq!(bench.ours(program).args(files).output().unwrap().stderr, b"");
    }
}

#[test]
fn rtp_send_takes_any_rate() {
    let bench = Bench::new();
    Prefix::under_test().compile("examples/rtp_send.c", &["-lsndfile"], bench.0.path());
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_nonblocking(true).unwrap();
    let media = format!("m=audio {} RTP/AVP 96\na=rtpmap:96 opus/48000/2", socket.local_addr().unwrap().port());
    let session = format!("v=0\nc=IN IP4 127.0.0.1\n{media}\na=fmtp:96 stereo=1;maxaveragebitrate=256000\n");
    fs::write(bench.file("a.sdp"), session).unwrap();
    for (rate, channels, hz) in [(44_100, 2, 15_000.0), (11_025, 1, 4000.0), (192_000, 2, 9000.0)] {
        let tone = |rate| signal::sine(rate, hz, 0.3, 0.4);
        // What 48 kHz cannot carry must not come back as an alias.
        let input = signal::mix(&tone(rate), &signal::sine(rate, 40_000.0, if rate > 96_000 { 0.3 } else { 0.0 }, 0.4));
        files::write_wav(&bench.file("in.wav"), &signal::interleave(&vec![input; channels]), rate, channels);
        bench.shell("cat in.wav | ours rtp_send - a.sdp").run();
        let (mut decoder, mut datagram, mut heard) = (Decoder::new(ours(), 48_000, 1).unwrap(), [0; 1500], Vec::new());
        while let Ok(len) = socket.recv(&mut datagram) {
            heard.extend(decoder.decode::<f32>(&datagram[12..len]).unwrap());
        }
        assert_eq!(heard.len(), 19_200 + 960, "{rate}");
        // The second is within what the encoder holds back at the end.
        for part in [2000..18_000, 18_900..19_100] {
            let snr = snr_db(&tone(48_000)[part.clone()], &heard[part.start + 312..]);
            assert!(snr > 20.0, "{rate}, {part:?}: {snr}");
        }
    }
}

#[test]
fn every_function_takes_null_zero_negative_and_huge_arguments_under_valgrind() {
    let (folder, source) = (tempdir().unwrap(), "capi-tests/c/transport_arguments.c");
    let program = Prefix::under_test().compile(source, &[], folder.path());
    let options = ["-q", "--error-exitcode=2", "--leak-check=full"];
    Prefix::under_test().command("valgrind").args(options).arg(program).current_dir(&folder).run();

    let read = |path: &str| fs::read_to_string(files::root().join(path)).unwrap();
    let (headers, calls) = (read("include/opus_ogg.h") + &read("include/opus_rtp.h"), read(source));
    for declaration in headers.split("OPUS_EXPORT").skip(1) {
        let name = declaration.split('(').next().unwrap().rsplit([' ', '*']).next().unwrap();
        assert!(calls.contains(&format!("{name}(")), "{name} is never called");
    }
}
