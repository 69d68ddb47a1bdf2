//! The time of each SIMD kernel at each level. It prints Markdown.
//!
//! `LEVELS` names the values of `FERROPUS_SIMD` to compare, and `ONLY` a part of the names of the rows to run.

use std::env;
use std::process::Command;
use std::time::{Duration, Instant};

use opus::kernels::{self, Kernel};

const TITLE: &str = "Kernels";
/// A process keeps its level, so each level has one of its own, which gets this argument.
const ONE_LEVEL: &str = "--one-level";
const TURNS: usize = 25;
const TURN: Duration = Duration::from_millis(1);

fn main() {
    let setting = |name| env::var(name).ok().filter(|value| !value.is_empty());
    let only = setting("ONLY").unwrap_or_default();
    let mut kernels = kernels::all();
    kernels.retain(|kernel| format!("{TITLE} {}", kernel.name).contains(&only));
    if env::args().any(|argument| argument == ONE_LEVEL) {
        kernels.iter_mut().for_each(|kernel| println!("{:.0}", nanoseconds(kernel)));
        return;
    }
    // `cargo test` gives no such argument, and only checks that each input suits its kernel.
    if kernels.is_empty() || !env::args().any(|argument| argument == "--bench") {
        kernels.iter_mut().for_each(|kernel| (kernel.run)());
        return;
    }
    let levels = setting("LEVELS").unwrap_or_else(|| supported_levels().join(" "));
    let levels: Vec<_> = levels.split_whitespace().collect();
    let columns: Vec<_> = levels.iter().map(|level| times_at(level)).collect();
    println!("\n### {TITLE}\n\n| ns | {} |\n|---|{}", levels.join(" | "), "--:|".repeat(levels.len()));
    for (row, kernel) in kernels.iter().enumerate() {
        let cells: Vec<_> = columns.iter().map(|times| times[row].as_str()).collect();
        println!("| {} | {} |", kernel.name, cells.join(" | "));
    }
}

fn times_at(level: &str) -> Vec<String> {
    assert!(supported_levels().contains(&level), "this processor has only the levels {:?}", supported_levels());
    let output = Command::new(env::current_exe().unwrap()).arg(ONE_LEVEL).env("FERROPUS_SIMD", level).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).lines().map(Into::into).collect()
}

/// The mean time of a call in the fastest of the turns.
fn nanoseconds(kernel: &mut Kernel) -> f64 {
    let mut time = |calls: u32| {
        let start = Instant::now();
        (0..calls).for_each(|_| (kernel.run)());
        start.elapsed()
    };
    let calls = (0..u32::BITS).map(|doublings| 1 << doublings).find(|&calls| time(calls) >= TURN).unwrap();
    (0..TURNS).map(|_| time(calls)).min().unwrap().as_secs_f64() * 1e9 / f64::from(calls)
}

fn supported_levels() -> Vec<&'static str> {
    opus::kernels::levels().into_iter().rev().collect()
}
