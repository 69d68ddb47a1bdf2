//! What holds on every platform.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use capi_tests::files::{self, root};
use capi_tests::measure::snr_db;
use capi_tests::program::Run;
use capi_tests::streams::{CELT, HYBRID, SILK};
use capi_tests::sys::*;
use capi_tests::{Decoder, Encoder, Packet, Rng, is_long_run, ogg, ours, reference, signal, streams};

use crate::platform::{Site, is_aarch64, passes};

/// Has `packets.c` decode a bitstream, of which it checks the final ranges. Returns the path of the audio.
fn decode_there(site: &Site, program: &Path, bitstream: &Path) -> PathBuf {
    site.command(program).arg("decode").arg(bitstream).arg("out.pcm").run();
    site.file("out.pcm")
}

#[track_caller]
fn assert_alike(wanted: &[f32], found: &[f32], what: impl std::fmt::Debug) {
    assert_eq!(found.len(), wanted.len(), "{what:?}");
    assert!(snr_db(wanted, found) > 60.0, "{what:?}: {} dB", snr_db(wanted, found));
}

#[test]
fn variadic_calls_and_every_kind_of_state_work() {
    passes("cross/calls.c");
}

#[test]
fn states_need_only_the_alignment_of_a_pointer_and_can_move() {
    passes("cross/states.c");
}

/// This reads or fills every struct of those headers too.
#[test]
fn ogg_and_rtp_survive_null_zero_negative_and_huge_arguments() {
    passes("transport_arguments.c");
}

#[test]
fn buffers_may_be_misaligned() {
    let site = Site::new();
    site.command(&site.build("hostile/buffers.c")).arg("painted").run();
}

#[test]
fn it_decodes_as_this_processor_does() {
    let site = Site::new();
    let pcm = [signal::speech(48000, 2, 6.0), signal::music(48000, 2, 4.0)].concat();
    let mut encoder = Encoder::new(reference(), 48000, 2, OPUS_APPLICATION_VOIP).unwrap();
    let packets = streams::restless(&mut encoder, &pcm, &mut Rng::with_seed(1));
    fs::write(site.file("in.bit"), files::bitstream(&packets)).unwrap();
    let found = files::read_pcm(&decode_there(&site, &site.build("cross/packets.c"), "in.bit".as_ref()));
    let wanted = signal::to_floats(&Decoder::new(ours(), 48000, 2).unwrap().decode_all::<i16>(&packets));
    assert_alike(&wanted, &found, "a restless stream");
}

/// The audio is held to this processor's. `opus_compare` takes a minute more, which AArch64's own kernels are worth.
#[test]
#[cfg_attr(not(has_vectors), ignore = "no ../shared/vectors")]
fn the_twelve_vectors_give_their_final_ranges_and_their_audio() {
    let vectors = files::list(&files::data("vectors"), "bit");
    assert_eq!(vectors.len(), 12);
    let site = Site::new();
    let program = site.build("cross/packets.c");
    for vector in vectors {
        let packets = files::read_bitstream(&vector);
        let decode_here = |library| Decoder::new(library, 48000, 2).unwrap().decode_all::<i16>(&packets);
        let found = decode_there(&site, &program, &vector);
        assert_alike(&signal::to_floats(&decode_here(ours())), &files::read_pcm(&found), &vector);
        if is_long_run() || is_aarch64() {
            fs::write(site.file("libopus.pcm"), files::pcm_bytes(&decode_here(reference()))).unwrap();
            Command::new(reference::opus_compare()).arg("-s").args([site.file("libopus.pcm"), found]).run();
        }
    }
}

/// libopus decodes its packets to their final ranges. They are as large and as faithful as this processor's.
#[test]
fn it_encodes_as_well_as_this_processor_does() {
    let site = Site::new();
    let program = site.build("cross/packets.c");
    let pcm = signal::convert::<i16>(&[signal::speech(48000, 2, 2.0), signal::music(48000, 2, 1.0)].concat());
    fs::write(site.file("in.pcm"), files::pcm_bytes(&pcm)).unwrap();
    let pcm = signal::to_floats(&pcm);
    for (bitrate, mode) in [(32_000, SILK), (48_000, HYBRID), (128_000, CELT)] {
        let settings = [bitrate, mode].map(|number| number.to_string());
        site.command(&program).args(["encode", "in.pcm", "out.bit"]).args(settings).run();
        let encoder = Encoder::new(ours(), 48000, 2, OPUS_APPLICATION_AUDIO).unwrap();
        let mut encoder = encoder.with(&[(OPUS_SET_BITRATE_REQUEST, bitrate), (FERROPUS_SET_FORCE_MODE_REQUEST, mode)]);
        let delay = encoder.delay();
        let measure = |packets: &[Packet]| {
            let decoded = Decoder::new(reference(), 48000, 2).unwrap().decode_all::<f32>(packets);
            assert_eq!(decoded.len(), pcm.len());
            let bytes: usize = packets.iter().map(|packet| packet.bytes.len()).sum();
            (bytes as f64, snr_db(&pcm, &decoded[delay..]))
        };
        let (wanted_bytes, wanted_db) = measure(&encoder.encode_all(&pcm, 960));
        let (bytes, db) = measure(&files::read_bitstream(&site.file("out.bit")));
        println!("mode {mode}: {bytes} bytes and {db:.2} dB there, {wanted_bytes} and {wanted_db:.2} here");
        assert!((bytes / wanted_bytes - 1.0).abs() < 0.02 && db > wanted_db - 0.5);
    }
}

#[test]
fn it_writes_and_replaces_an_ogg_file_whose_name_is_not_ascii() {
    const NAME: &str = "Grüße 音🎵.opus";
    let site = Site::new();
    let tones = |rate| signal::interleave(&[440.0, 1250.0].map(|hz| signal::sine(rate, hz, 0.3, 2.0)));
    fs::write(site.file("in.pcm"), files::pcm_bytes(&signal::convert(&tones(44100)))).unwrap();
    site.command(&site.build("cross/files.c")).args(["write", "in.pcm"]).run();
    assert_eq!(site.files(), [NAME, "in.pcm"]);
    let found = ogg::decode(&fs::read(site.file(NAME)).unwrap(), 1);
    let db = snr_db(&tones(48000), &found);
    assert!(found.len() == tones(48000).len() && db > 30.0, "{} samples, {db} dB", found.len());
}

/// They have every mapping family, a chain, and tags.
#[test]
fn it_reads_the_ogg_files_of_a_release() {
    let site = Site::new();
    let program = site.build("cross/files.c");
    for path in files::list(&root().join("tests/release_fcedd15/stored"), "opus") {
        site.command(&program).arg("read").arg(&path).arg("out.pcm").run();
        let wanted = signal::convert::<i16>(&ogg::decode(&fs::read(&path).unwrap(), 1));
        assert_alike(&signal::to_floats(&wanted), &files::read_pcm(&site.file("out.pcm")), path);
    }
}

#[test]
fn it_seeks_beyond_32_bits_of_bytes_and_of_samples() {
    passes("cross/long_stream.c");
}

#[test]
fn it_opens_and_replaces_a_file_of_5_gib() {
    let site = Site::new();
    let ogg = root().join("tests/release_fcedd15/stored/chained.opus");
    fs::File::create(site.file("large")).unwrap().set_len(5 << 30).unwrap();
    site.command(&site.build("cross/large_file.c")).arg("large").arg(&ogg).run();
    assert_eq!(fs::metadata(site.file("large")).unwrap().len(), fs::metadata(ogg).unwrap().len());
}
