//! The memory that the neural release build takes. `--nocapture` shows the figures.

use capi_tests::program::{Prefix, Run};

use crate::weights::blob;

#[test]
fn coding_never_allocates_and_runs_on_a_small_stack() {
    let prefix = Prefix::neural_without_weights();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("blob");
    std::fs::write(&path, blob()).unwrap();
    let flags = ["-pthread", &format!("-DWEIGHTS=\"{}\"", path.display())];
    prefix.command(prefix.compile("capi-tests/c/allocation.c", &flags, folder.path())).arg("coding").run();
    let stack = prefix.compile("capi-tests/c/stack.c", &flags, folder.path());
    for level in ["sse2", "avx2", "avx512"] {
        let printed = prefix.command(&stack).env("FERROPUS_SIMD", level).run();
        println!("{level}\n{printed}");
        let depths: Vec<usize> = printed.split_whitespace().filter_map(|word| word.parse().ok()).collect();
        assert!(depths.len() == 10 && depths.iter().all(|&depth| depth <= 96 << 10), "{printed}");
    }
}
