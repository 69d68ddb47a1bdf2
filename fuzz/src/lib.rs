//! What the fuzz targets share.
//!
//! Our library is linked in, so that it is instrumented and so that libFuzzer sees a panic before the C boundary
//! catches it.

use std::fs;
use std::path::Path;

use opus as _;

/// Fuzzes one or more modules of `capi_tests::checks`. The first byte of an input chooses among them, and the rest is
/// what their `check` takes, and what belongs in `capi-tests/regressions` if it fails.
#[macro_export]
macro_rules! target {
    ($($module:ident),+) => {
        libfuzzer_sys::fuzz_target!(
            init: $crate::start(&[$(capi_tests::checks::$module::seeds),+]),
            |data: &[u8]| {
                let checks = [$(capi_tests::checks::$module::check),+];
                if let Some((&choice, rest)) = data.split_first() {
                    checks[usize::from(choice) % checks.len()](rest);
                }
            }
        );
    };
}

/// Sets the harness up, and writes the seeds to the corpus that `$FUZZ_SEED_DIR` names.
pub fn start(seeds: &[fn() -> Vec<Vec<u8>>]) {
    capi_tests::use_linked_library();
    let Some(corpus) = std::env::var_os("FUZZ_SEED_DIR") else { return };
    for (choice, seeds) in (0u8..).zip(seeds) {
        for (index, seed) in seeds().iter().enumerate() {
            fs::write(Path::new(&corpus).join(format!("seed-{choice}-{index}")), [&[choice], &seed[..]].concat())
                .unwrap();
        }
    }
}
