//! Whether the speed holds on quiet input, in the worst frame, at scale, and on packets made to be slow.

use std::cell::LazyCell;
use std::time::Instant;

use capi_tests::checks::random_bytes;
use capi_tests::{Decoder, Library, Rng};

use crate::Bench;
use crate::timing::{Turns, cpu_seconds, quantile};
use crate::workload::{Job, Scratch, Workload};

fn typical_jobs(bench: &Bench, title: &str, columns: &[&str]) -> impl Iterator<Item = (String, Job)> {
    let workloads = bench.table(title, columns, Workload::typical(), |workload| &workload.name);
    workloads
        .into_iter()
        .map(|workload| (workload.name.clone(), Job::new(&workload, bench.audio.of(workload.source()), bench.pair())))
}

pub fn quiet_input(bench: &Bench) {
    let columns = ["at -100 dB", "denormal", "decaying", "libopus at -100 dB", "libopus denormal", "libopus decaying"];
    for workload in
        bench
            .table("Quiet input, as a share of the time for loud input", &columns, Workload::typical(), |row| &row.name)
    {
        let (rate, channels) = workload.source().format();
        let loud = bench.audio.of(workload.source());
        let loud = &loud[..loud.len().min(8 * rate * channels)];
        // The last leaves every filter to ring down through the denormal range, and then does it again.
        let gains: [fn(f32) -> f32; 4] = [|_| 1.0, |_| 1e-5, |_| 1e-39, |seconds| f32::from(seconds % 4.0 < 0.2)];
        let jobs = gains.map(|gain| {
            let pcm: Vec<f32> =
                loud.iter().enumerate().map(|(at, x)| x * gain(at as f32 / (rate * channels) as f32)).collect();
            Job::new(&workload.clone().in_floats(), &pcm, bench.pair())
        });
        let cells = bench.pair().iter().rev().flat_map(|side| {
            let turns = Turns::take(&jobs, |job| job.time(side));
            (1..jobs.len()).map(move |quiet| format!(" {:.2} |", turns.ratio(quiet, 0)))
        });
        println!("| {} |{}", workload.name, cells.collect::<String>());
    }
}

/// A frame's time is the least of its turns, which leaves out interruptions by the system but no stall of the codec.
pub fn slowest_frames(bench: &Bench) {
    for (name, job) in typical_jobs(bench, "99.9th percentile of the time for a frame", &["libopus, µs", "ours, µs"])
    {
        let turns = Turns::take(bench.pair(), |side| {
            let (mut worker, mut out) = (job.worker(side), Scratch::new());
            let times = (0..job.frames()).map(|frame| wall_seconds(|| job.step(&mut worker, frame, &mut out)));
            times.collect::<Vec<_>>()
        });
        let [theirs, ours] = [0, 1].map(|side| {
            let least = |frame: usize| turns.0[side].iter().map(|turn| turn[frame]).fold(f64::MAX, f64::min);
            1e6 * quantile((0..job.frames()).map(least).collect(), 0.999)
        });
        println!("| {name} | {theirs:.1} | {ours:.1} |");
    }
}

/// Each state has its own place in the audio. The same calls are timed in turn, and then one state after another.
pub fn many_states(bench: &Bench) {
    const STATES: usize = 1000;
    const WARM_UP: usize = 2;
    const FRAMES: usize = 6;
    let columns = ["speed-up, one at a time", "speed-up, in turn", "kept"];
    for (name, job) in typical_jobs(bench, "1,000 states", &columns) {
        let one_by_one: Vec<_> = (0..STATES).flat_map(|state| (0..FRAMES).map(move |frame| (state, frame))).collect();
        let in_turn: Vec<_> = (0..FRAMES).flat_map(|frame| (0..STATES).map(move |state| (state, frame))).collect();
        let [alone, crowded] = [(one_by_one, 1), (in_turn, STATES)].map(|(calls, states)| {
            let turns = Turns::take(bench.pair(), |side| {
                let (mut workers, mut out) =
                    ((0..states).map(|_| job.worker(side)).collect::<Vec<_>>(), Scratch::new());
                let mut step = |state: usize, frame| {
                    let start = state * (FRAMES + WARM_UP) % (job.frames() - FRAMES - WARM_UP);
                    job.step(&mut workers[state % states], start + frame, &mut out);
                };
                (0..states).for_each(|state| (0..WARM_UP).for_each(|frame| step(state, frame)));
                cpu_seconds(|| calls.iter().for_each(|&(state, frame)| step(state, WARM_UP + frame)))
            });
            turns.ratio(0, 1)
        });
        println!("| {name} | {alone:.2} | {crowded:.2} | {:.0}% |", 100.0 * crowded / alone);
    }
}

pub fn two_threads(bench: &Bench) {
    for (name, job) in typical_jobs(bench, "Work of two threads over that of one", &["libopus", "ours"]) {
        let [theirs, ours] = [0, 1].map(|side| {
            // About a tenth of a second.
            let passes = (0.1 / (job.time(bench.sides[side]) * job.frames() as f64)).ceil() as usize;
            let work = || (0..passes).map(|_| job.time(bench.sides[side])).sum::<f64>();
            let run = |&threads: &usize| {
                wall_seconds(|| std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work)))))
            };
            2.0 * Turns::take(&[1, 2], run).ratio(0, 1)
        });
        println!("| {name} | {theirs:.2} | {ours:.2} |");
    }
}

/// Searches every configuration at several sizes, alone, with losses, and alternating with the other layer.
pub fn costly_packets(bench: &Bench) {
    let title = "Costliest packets, as a multiple of the time for as long a stretch of 128 kbit/s music";
    let music = &Workload::typical()[0];
    let ordinary = LazyCell::new(|| Job::new(music, bench.audio.of(music.source()), bench.pair()));
    let kinds = vec![("frames of 20 ms and more", 8..=24), ("10 ms", 4..=4), ("5 ms", 2..=2), ("2.5 ms", 1..=1)];
    for (name, ticks) in bench.table(title, &["libopus", "ours", "our worst"], kinds, |kind| kind.0) {
        let [theirs, ours] = [0, 1].map(|side| {
            let library = bench.sides[side];
            let per_tick = least_of_three(|| ordinary.time(library)) / 8.0;
            // SAFETY: it reads one byte.
            let ticks_of = |toc: &u8| unsafe { library.opus_packet_get_samples_per_frame(toc, 400) };
            let tocs = (4..=255u8).step_by(8).filter(|toc| ticks.contains(&ticks_of(toc)));
            let streams = tocs.flat_map(hostile_streams);
            streams
                .map(|(label, stream)| (seconds_per_tick(library, &stream) / per_tick, label))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap()
        });
        println!("| {name} | {:.1} | {:.1} | {} |", theirs.0, ours.0, ours.1);
    }
}

fn hostile_streams(toc: u8) -> Vec<(String, Vec<Vec<u8>>)> {
    // A stereo frame of the other layer, as short as it can be.
    let other = if toc & 0x80 == 0 { 0xE4 } else { 0x44 };
    let mut rng = Rng::with_seed(toc.into());
    let mut streams = Vec::new();
    for len in [40, 160, 400, 1275] {
        let mut frame = |toc| [vec![toc], random_bytes(len, &mut rng)].concat();
        let patterns: [(&str, Vec<_>); 4] = [
            ("random", (0..24).map(|_| frame(toc)).collect()),
            ("all ones", vec![[vec![toc], vec![0xFF; len]].concat(); 24]),
            ("one in three empty", (0..24).map(|index| if index % 3 == 2 { vec![toc] } else { frame(toc) }).collect()),
            ("changing layer", (0..24).map(|index| frame(if index % 2 == 0 { toc } else { other })).collect()),
        ];
        streams.extend(patterns.map(|(pattern, stream)| (format!("TOC {toc:#04x}, {len} bytes, {pattern}"), stream)));
    }
    streams
}

fn seconds_per_tick(library: &Library, stream: &[Vec<u8>]) -> f64 {
    let (mut decoder, mut pcm) = (Decoder::new(library, 48000, 2).unwrap(), vec![0f32; 2 * 5760]);
    least_of_three(|| {
        let mut samples = 0;
        let seconds = cpu_seconds(|| {
            stream.iter().for_each(|packet| samples += decoder.decode_into(Some(packet), &mut pcm, false).unwrap())
        });
        seconds / (samples / 120) as f64
    })
}

fn least_of_three(mut measure: impl FnMut() -> f64) -> f64 {
    (0..3).map(|_| measure()).fold(f64::MAX, f64::min)
}

fn wall_seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}
