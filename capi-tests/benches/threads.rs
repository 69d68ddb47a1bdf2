//! Times `wav2opus` and `opus2wav` on one thread and on two, beside two processes that each do the whole file.
//!
//! Arguments are another length in minutes, and `music` or `speech` for that alone. `$AUDIO` names a folder whose
//! `music/` and `speech/` take the place of made-up sound, and `$FERROPUS_PREFIX` an installation to measure in place
//! of the release build.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use capi_tests::program::Prefix;
use capi_tests::{files, signal};

const ROUNDS: usize = 6;
/// Each with its channels and kbit/s.
const KINDS: [(&str, usize, &str); 2] = [("music", 2, "96"), ("speech", 1, "24")];

/// The seconds until all of `commands` have ended.
fn seconds(commands: impl IntoIterator<Item = Command>) -> f64 {
    let start = Instant::now();
    let running: Vec<_> = commands.into_iter().map(|mut command| command.spawn().unwrap()).collect();
    running.into_iter().for_each(|mut child| assert!(child.wait().unwrap().success()));
    start.elapsed().as_secs_f64()
}

fn sound(kind: &str, channels: usize) -> Vec<f32> {
    match std::env::var_os("AUDIO").map(|audio| Path::new(&audio).join(kind)).filter(|folder| folder.is_dir()) {
        Some(folder) => {
            let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
            paths.sort();
            paths.iter().flat_map(|path| files::read_audio(path, 48_000, channels)).collect()
        }
        None if kind == "music" => signal::music(48_000, channels, 47.0),
        None => signal::speech(48_000, channels, 47.0),
    }
}

fn main() {
    let minutes = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(40);
    let chosen = std::env::var_os("FERROPUS_PREFIX").map(|path| Prefix(path.into()));
    let (prefix, folder) = (chosen.as_ref().unwrap_or_else(|| Prefix::release()), tempfile::tempdir().unwrap());
    let [encoder, decoder] = ["wav2opus", "opus2wav"]
        .map(|name| prefix.compile(&format!("examples/{name}.c"), &["-O2", "-lsndfile"], folder.path()));
    let command = |program: &Path, threads: &str, arguments: &[&str]| {
        let mut command = prefix.command(program);
        command.args(["--threads", threads]).args(arguments).current_dir(&folder);
        command
    };

    println!("| {minutes} minutes of | One thread, s | Two threads, s | Two processes, s a file | Share | Size |");
    println!("|---|--:|--:|--:|--:|--:|");
    let only = std::env::args().find(|argument| KINDS.iter().any(|(kind, ..)| kind == argument));
    for (kind, channels, kbits) in KINDS.into_iter().filter(|(kind, ..)| only.as_ref().is_none_or(|only| only == kind))
    {
        let pcm: Vec<f32> = sound(kind, channels).into_iter().cycle().take(minutes * 60 * 48_000 * channels).collect();
        files::write_wav(&folder.path().join("in.wav"), &pcm, 48_000, channels);
        let [one, two] = ["1", "2"].map(|threads| {
            seconds([command(&encoder, threads, &["in.wav", "in.opus", kbits])]);
            folder.path().join("in.opus").metadata().unwrap().len() as f64
        });
        let size = format!("{:+.2}%", 100.0 * (two / one - 1.0));
        let works = [
            ("encoded", &encoder, &["in.wav", "/dev/null", kbits][..], &size[..]),
            ("decoded", &decoder, &["in.opus", "/dev/null"], ""),
        ];
        for (work, program, arguments, size) in works {
            let mut best = [f64::MAX; 3];
            for _ in 0..ROUNDS {
                for (best, (threads, processes)) in best.iter_mut().zip([("1", 1), ("2", 1), ("1", 2)]) {
                    let all = seconds((0..processes).map(|_| command(program, threads, arguments)));
                    *best = best.min(all / f64::from(processes));
                }
            }
            let [one, two, apart] = best;
            let share = 100.0 * apart / two;
            println!("| {kind} at {kbits} kbit/s, {work} | {one:.2} | {two:.2} | {apart:.2} | {share:.0}% | {size} |");
        }
    }
}
