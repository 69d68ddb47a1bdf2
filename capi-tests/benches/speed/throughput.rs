//! Time for a frame, and for making a state, at each SIMD level.

use capi_tests::Library;
use capi_tests::sys::OPUS_APPLICATION_AUDIO;

use crate::Bench;
use crate::timing::{Turns, cpu_seconds};
use crate::workload::{Direction, Job, Workload};

/// A workload, and how many times as fast as libopus each of our levels does it.
pub type Row = (Workload, Vec<f64>);

/// Prints the tables, and returns the rows of the main one.
pub fn workloads(bench: &Bench) -> Vec<Row> {
    let measure = |title, workloads: Vec<Workload>| -> Vec<Row> {
        let rows = table(bench, title, workloads, |workload| &workload.name).into_iter().map(|workload| {
            let job = Job::new(&workload, bench.audio.of(workload.source()), &bench.sides);
            let ratios = print_row(&workload.name, &Turns::take(&bench.sides, |side| job.time(side)));
            (workload, ratios)
        });
        rows.collect()
    };
    let main = measure("Speed", Workload::main());
    for (name, direction) in [("decode", Direction::Decode), ("encode", Direction::Encode)] {
        print_means(
            &format!("{name}, geometric mean"),
            main.iter().filter(|row| row.0.direction == direction).collect(),
        );
    }
    print_means("geometric mean", measure("Low complexity", Workload::at_low_complexity()).iter().collect());
    measure("Other work", Workload::others());
    main
}

fn print_means(name: &str, rows: Vec<&Row>) {
    let mean = |level: usize| (rows.iter().map(|row| row.1[level].ln()).sum::<f64>() / rows.len() as f64).exp();
    if rows.len() > 1 {
        let cells: String = (0..rows[0].1.len()).map(|level| format!(" | **{:.2}** |", mean(level))).collect();
        println!("| **{name}** | |{cells}");
    }
}

/// Making and destroying a 48 kHz stereo state.
pub fn creation(bench: &Bench) {
    const ROUNDS: usize = 2000;
    // SAFETY: a state is destroyed by the library that made it, and the error pointer is optional.
    let encoder: fn(&Library) = |side| unsafe {
        side.opus_encoder_destroy(side.opus_encoder_create(48000, 2, OPUS_APPLICATION_AUDIO, std::ptr::null_mut()));
    };
    // SAFETY: likewise.
    let decoder: fn(&Library) =
        |side| unsafe { side.opus_decoder_destroy(side.opus_decoder_create(48000, 2, std::ptr::null_mut())) };
    for (name, make) in table(bench, "Creating a state", vec![("encoder", encoder), ("decoder", decoder)], |row| row.0)
    {
        print_row(
            name,
            &Turns::take(&bench.sides, |side| cpu_seconds(|| (0..ROUNDS).for_each(|_| make(side))) / ROUNDS as f64),
        );
    }
}

fn table<T>(bench: &Bench, title: &str, rows: Vec<T>, name: impl Fn(&T) -> &str) -> Vec<T> {
    let columns: Vec<_> = bench.sides.iter().map(|side| format!("{}, µs", side.name)).collect();
    let ours = columns[1..].iter().flat_map(|time| [time.as_str(), "speed-up"]);
    bench.table(title, &[columns[0].as_str()].into_iter().chain(ours).collect::<Vec<_>>(), rows, name)
}

fn print_row(name: &str, turns: &Turns) -> Vec<f64> {
    let ours = 1..turns.0.len();
    let cells: String =
        ours.clone().map(|side| format!(" {:.1} | {:.2} |", turns.microseconds(side), turns.ratio(0, side))).collect();
    println!("| {name} | {:.1} |{cells}", turns.microseconds(0));
    ours.map(|side| turns.ratio(0, side)).collect()
}
