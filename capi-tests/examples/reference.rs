//! Builds libopus 1.6.1 if need be, and prints its path. With `neural` that has all the models, and `sources` gives
//! the top of its tree.

use capi_tests::reference::{Build, library, sources};

fn main() {
    let path = match std::env::args().nth(1).as_deref() {
        None => library(Build::Default),
        Some("neural") => library(Build::Neural),
        Some("sources") => sources().into(),
        Some(other) => panic!("{other} is neither neural nor sources"),
    };
    println!("{}", path.display());
}
