//! What the tests and benchmarks of the C library share.
//!
//! [`ours`] and [`reference()`] (libopus 1.6.1) are loaded side by side, so one test body can run on [`both`].
//! [`Encoder`] and [`Decoder`] wrap the states of either, and every other function of the headers is a method of
//! [`Library`]. [`program`] compiles and runs C against an installed copy.

pub mod bands;
pub mod checks;
mod custom;
mod decoder;
mod encoder;
pub mod files;
pub mod guarantees;
mod library;
pub mod measure;
pub mod ogg;
pub mod program;
pub mod reference;
pub mod scene;
pub mod signal;
mod state;
pub mod stored;
pub mod streams;
pub mod trip;

pub use custom::CustomMode;
pub use decoder::Decoder;
pub use encoder::{Encoder, Packet};
pub use fastrand::Rng;
pub use library::{Library, both, ours, reference, use_linked_library};
pub use state::{Layout, Result, Sample, State, checked};

/// The constants, types and functions of our headers, as bindgen reads them.
#[allow(clippy::all, non_camel_case_types, non_snake_case, non_upper_case_globals, unsafe_op_in_unsafe_fn)]
pub mod sys {
    include!(concat!(env!("OUT_DIR"), "/api.rs"));
}

/// The sample rates of Opus.
pub const RATES: [usize; 5] = [8000, 12000, 16000, 24000, 48000];

/// Whether slow tests run at full length, as `make test-long` asks.
pub fn is_long_run() -> bool {
    std::env::var_os("FERROPUS_LONG_TESTS").is_some()
}
