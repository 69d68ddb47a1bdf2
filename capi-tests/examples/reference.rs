//! Builds libopus 1.6.1 if need be, and prints its path.

use capi_tests::reference::{Build, library};

fn main() {
    println!("{}", library(Build::Default).display());
}
