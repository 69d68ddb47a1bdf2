//! Reads and seeks in files of one and ten hours, with our reader and with libopusfile on libopus 1.6.1.
//!
//! Arguments are other lengths in hours. `$FERROPUS_PREFIX` names an installation to measure in place of the release
//! build.

use std::ffi::CString;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;
use std::ptr::{null, null_mut};

use capi_tests::program::{Prefix, Run};
use capi_tests::reference::{self, Build};
use capi_tests::sys::*;
use capi_tests::{Encoder, Library, Rng, signal};

/// Ten seconds each of stereo music at three bitrates.
fn clips() -> [Vec<Vec<u8>>; 3] {
    let music = signal::music(48_000, 2, 10.0);
    [64_000, 96_000, 128_000].map(|bitrate| {
        let encoder = Encoder::new(capi_tests::reference(), 48_000, 2, OPUS_APPLICATION_AUDIO).unwrap();
        let packets = encoder.with(&[(OPUS_SET_BITRATE_REQUEST, bitrate)]).encode_all(&music, 960);
        packets.into_iter().map(|packet| packet.bytes).collect()
    })
}

/// Writes tracks of five minutes, each at one of the bitrates, so that a place cannot simply be interpolated.
fn write_file(library: &Library, path: &Path, clips: &[Vec<Vec<u8>>], hours: f64) {
    let (path, mut rng) = (CString::new(path.to_str().unwrap()).unwrap(), Rng::with_seed(1));
    let to = OpusIo { path: path.as_ptr(), ..OpusIo::default() };
    let head = OpusOggHead { channels: 2, pre_skip: 312, ..OpusOggHead::default() };
    let tracks = std::iter::repeat_with(|| rng.choice(clips).unwrap().iter().cycle().take(15_000));
    // SAFETY: every pointer is good for its call.
    unsafe {
        let writer = library.opus_ogg_packet_writer_create(&to, &head, null(), null(), null_mut());
        for packet in tracks.flatten().take((hours * 180_000.0) as usize) {
            assert_eq!(library.opus_ogg_write_packet(writer, packet.as_ptr(), packet.len() as i32), OPUS_OK);
        }
        assert_eq!(library.opus_ogg_packet_writer_finish(writer, 0), OPUS_OK);
        library.opus_ogg_packet_writer_destroy(writer);
    }
}

fn figures(mut command: Command, what: &str, file: &Path) -> Vec<f64> {
    command.arg(what).arg(file).run().split_whitespace().map(|figure| figure.parse().unwrap()).collect()
}

fn main() {
    let given: Vec<f64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let chosen = std::env::var_os("FERROPUS_PREFIX").map(|path| Prefix(path.into()));
    let (prefix, folder) = (chosen.as_ref().unwrap_or_else(|| Prefix::release()), tempfile::tempdir().unwrap());
    let (peer, file) = (Prefix(folder.path().join("peer")), folder.path().join("long.opus"));
    std::fs::create_dir_all(peer.lib()).unwrap();
    symlink(reference::library(Build::Default), peer.library()).unwrap();
    let source = "capi-tests/c/long_files.c";
    let ours = prefix.compile(source, &["-O2"], folder.path());
    let theirs = prefix.compile(source, &["-O2", "-DOPUSFILE", "-I/usr/include/opus", "-lopusfile"], &peer.0);

    let (library, clips) = (Library::open("ferropus", &prefix.library()), clips());
    println!(
        "| Hours | MB | Reader | PCM, s | Packets, s | Peak KiB | Pages to open | Pages a seek (most) | µs a seek |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for hours in if given.is_empty() { vec![1.0, 10.0] } else { given } {
        write_file(library, &file, &clips, hours);
        let megabytes = file.metadata().unwrap().len() / 1_000_000;
        for (name, prefix, program) in [("ferropus", prefix, &ours), ("libopusfile", &peer, &theirs)] {
            let [pcm, packets, seeks] =
                ["pcm", "packets", "seeks"].map(|what| figures(prefix.command(program), what, &file));
            let reading = format!("{:.2} | {:.3} | {}", pcm[1], packets[1], pcm[2]);
            println!(
                "| {hours} | {megabytes} | {name} | {reading} | {} | {:.1} ({}) | {:.0} |",
                seeks[0], seeks[1], seeks[2], seeks[3]
            );
        }
    }
}
