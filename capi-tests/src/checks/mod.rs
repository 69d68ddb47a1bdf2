//! Properties that hold for any input.
//!
//! Each module has a `check`, which reads a script of calls out of arbitrary bytes and panics if a property fails, and
//! `seeds` that reach deep into the code. The fuzzer drives them for minutes and [`exercise`] for seconds.

pub mod custom;
pub mod decoder;
pub mod encoder;
mod extensions;
mod input;
pub mod multistream;
pub mod ogg;
pub mod packets;
pub mod rtp;
pub mod sdp;
pub mod storage;

use std::fs;

pub use input::Input;

use crate::Rng;
use crate::files::{root, target_dir};

/// Runs `check` on the inputs in `capi-tests/regressions/NAME`, which once failed, on `seeds`, and on `rounds` inputs
/// that are damaged seeds or noise. They are the same on every run.
pub fn exercise(name: &str, check: fn(&[u8]), seeds: &[Vec<u8>], rounds: usize) {
    let kept = fs::read_dir(root().join("capi-tests/regressions").join(name)).into_iter().flatten();
    let kept = kept.map(|entry| fs::read(entry.unwrap().path()).unwrap());
    let mut rng = Rng::with_seed(1);
    let made = (0..rounds).map(|_| variation(seeds, &mut rng));
    for input in kept.chain(seeds.iter().cloned()).chain(made) {
        if std::panic::catch_unwind(|| check(&input)).is_err() {
            let path = target_dir().join(format!("failed-{name}"));
            fs::write(&path, input).unwrap();
            panic!("the input that failed is in {path:?}");
        }
    }
}

/// `len` random bytes.
pub fn random_bytes(len: usize, rng: &mut Rng) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

fn variation(seeds: &[Vec<u8>], rng: &mut Rng) -> Vec<u8> {
    if rng.u8(..4) == 0 {
        // Small numbers make short lengths and valid choices.
        let shift = rng.u8(1..8);
        return (0..rng.usize(..600)).map(|_| rng.u8(..) >> rng.u8(..shift)).collect();
    }
    let mut input = rng.choice(seeds).unwrap().clone();
    for _ in 0..1 << rng.u8(..5) {
        let at = rng.usize(..input.len());
        input[at] = if rng.bool() { rng.u8(..) } else { input[at] ^ 1 << rng.u8(..8) };
    }
    input
}
