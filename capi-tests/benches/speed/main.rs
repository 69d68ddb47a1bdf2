//! Our release build beside libopus 1.6.1, on the same audio, in one process. It prints Markdown.
//!
//! `AUDIO` names a folder of recordings, `LEVELS` the values of `FERROPUS_SIMD` to compare, and `ONLY` a part of the
//! names of the rows to run.

mod audio;
mod chart;
mod stress;
mod throughput;
mod timing;
mod workload;

use std::{env, fs};

use audio::Audio;
use capi_tests::program::Prefix;
use capi_tests::reference::{self, Build};
use capi_tests::{Decoder, Library, files};

/// What every table is made from.
pub struct Bench {
    /// libopus, and then ours at each level.
    pub sides: Vec<&'static Library>,
    pub audio: Audio,
    only: String,
}

impl Bench {
    /// libopus, and ours at the first level.
    pub fn pair(&self) -> &[&'static Library] {
        &self.sides[..2]
    }

    /// Those of `rows` that were asked for, under a heading and the head of a table if there are any.
    pub fn table<T>(&self, title: &str, columns: &[&str], rows: Vec<T>, name: impl Fn(&T) -> &str) -> Vec<T> {
        let rows: Vec<T> =
            rows.into_iter().filter(|row| format!("{title} {}", name(row)).contains(&self.only)).collect();
        if !rows.is_empty() {
            println!("\n### {title}\n\n| | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
        }
        rows
    }
}

fn main() {
    let setting = |name| env::var(name).ok().filter(|value| !value.is_empty());
    let ours = setting("FERROPUS_LIB").map_or_else(|| Prefix::release().library(), Into::into);
    let levels = setting("LEVELS").or(setting("FERROPUS_SIMD")).unwrap_or(supported_levels()[0].into());
    let folder = tempfile::tempdir().unwrap();
    let mut sides = vec![Library::open("libopus", &reference::library(Build::Default))];
    for level in levels.leak().split_whitespace() {
        assert!(supported_levels().contains(&level), "this processor has only the levels {:?}", supported_levels());
        // Each copy of the library reads the level once, when it makes its first state.
        fs::copy(&ours, folder.path().join(level)).unwrap();
        // SAFETY: there is no other thread yet.
        unsafe { env::set_var("FERROPUS_SIMD", level) };
        sides.push(Library::open(level, &folder.path().join(level)));
        Decoder::new(sides[sides.len() - 1], 48000, 1).unwrap();
    }

    let source = setting("AUDIO").map(|folder| files::root().join(folder));
    let bench = Bench { sides, audio: Audio::load(source.as_deref()), only: setting("ONLY").unwrap_or_default() };
    println!("Processor: {}. Audio: {}.", processor(), bench.audio.description);
    let rows = throughput::workloads(&bench);
    throughput::creation(&bench);
    stress::quiet_input(&bench);
    stress::slowest_frames(&bench);
    stress::many_states(&bench);
    stress::two_threads(&bench);
    stress::costly_packets(&bench);
    if !rows.is_empty() {
        let path = files::target_dir().join("speed.svg");
        fs::write(&path, chart::draw(&bench.sides[1..], &rows)).unwrap();
        println!("\nChart: {}", path.display());
    }
}

/// The values of `FERROPUS_SIMD` that mean something here, best first.
fn supported_levels() -> Vec<&'static str> {
    #[cfg(target_arch = "x86_64")]
    let levels = [
        ("avx512", is_x86_feature_detected!("avx512vbmi2")),
        ("avx2", is_x86_feature_detected!("avx2")),
        ("sse2", true),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let levels = [("neon", cfg!(target_arch = "aarch64"))];
    levels.into_iter().filter(|level| level.1).map(|level| level.0).chain(["scalar"]).collect()
}

fn processor() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name| info.lines().filter_map(|line| line.split_once(':')).find(|pair| pair.0.trim() == name);
    let [name, family, model] =
        ["model name", "cpu family", "model"].map(|name| field(name).map_or("?", |pair| pair.1.trim()));
    format!("{name} (family {family}, model {model})")
}
