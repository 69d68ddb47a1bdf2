//! libopus 1.6.1, from the sources in the `opusic-sys` package. What is built is kept in `target/reference`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use crate::files::{lock, root, target_dir};
use crate::program::Run;

/// A configuration of libopus. All are release builds that choose their SIMD at run time.
#[derive(Clone, Copy, Debug)]
pub enum Build {
    /// The default, which is the faster one.
    Default,
    /// As Debian ships it.
    CustomModes,
    /// With deep concealment, DRED and enhancement.
    Neural,
}

/// The top of libopus's source tree.
pub fn sources() -> &'static Path {
    static SOURCES: OnceLock<PathBuf> = OnceLock::new();
    SOURCES.get_or_init(|| {
        let metadata = Command::new(env!("CARGO")).args(["metadata", "--format-version=1"]).current_dir(root()).run();
        let metadata: serde_json::Value = serde_json::from_str(&metadata).unwrap();
        let packages = metadata["packages"].as_array().unwrap();
        let package = packages.iter().find(|package| package["name"] == "opusic-sys").unwrap();
        Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("opus")
    })
}

/// The shared library. It is linked from the archive, which leaves the private functions visible.
pub fn library(build: Build) -> PathBuf {
    kept(&format!("libopus-{build:?}.so"), |output| {
        let tree = tempfile::tempdir().unwrap();
        Command::new("cmake")
            .args(["-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_POSITION_INDEPENDENT_CODE=ON"])
            .arg(format!("-DOPUS_CUSTOM_MODES={}", matches!(build, Build::CustomModes)))
            .args(["DRED", "OSCE"].map(|option| format!("-DOPUS_{option}={}", matches!(build, Build::Neural))))
            .arg(sources())
            .current_dir(&tree)
            .run();
        let jobs = std::thread::available_parallelism().unwrap().to_string();
        Command::new("cmake")
            .args(["--build", ".", "--parallel", &jobs])
            .env_remove("MAKEFLAGS")
            .current_dir(&tree)
            .run();
        Command::new("cc")
            .args(["-shared", "-Wl,-Bsymbolic,--whole-archive", "libopus.a", "-Wl,--no-whole-archive", "-lm", "-o"])
            .arg(output)
            .current_dir(&tree)
            .run();
    })
}

/// `opus_compare`, the conformance metric of RFC 6716 §6.1.
pub fn opus_compare() -> PathBuf {
    kept("opus_compare", |output| {
        Command::new("cc").arg(sources().join("src/opus_compare.c")).args(["-O3", "-lm", "-o"]).arg(output).run();
    })
}

/// The file `name`, which `make` writes to the path that it is given unless an earlier run did.
fn kept(name: &str, make: impl FnOnce(&Path)) -> PathBuf {
    let path = target_dir().join("reference").join(name);
    let _lock = lock(&path);
    if !path.exists() {
        let unfinished = path.with_extension("part");
        make(&unfinished);
        std::fs::rename(unfinished, &path).unwrap();
    }
    path
}
