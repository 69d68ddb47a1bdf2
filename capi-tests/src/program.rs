//! Installing our library, and building and running programs against it.

use std::collections::BTreeSet;
use std::env::VarError;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use crate::files::{lock, root, target_dir};
use crate::reference;

/// Running a command that must succeed. If it fails, the panic shows what it printed.
pub trait Run {
    fn run_bytes(&mut self) -> Vec<u8>;

    /// Its standard output.
    fn run(&mut self) -> String {
        String::from_utf8_lossy(&self.run_bytes()).into()
    }
}

impl Run for Command {
    #[track_caller]
    fn run_bytes(&mut self) -> Vec<u8> {
        let output = self.output().unwrap_or_else(|error| panic!("{self:?}: {error}; `make test` installs the tools"));
        let tail = |text: &[u8]| String::from_utf8_lossy(&text[text.len().saturating_sub(4000)..]).into_owned();
        assert!(
            output.status.success(),
            "{self:?}: {}\n{}{}",
            output.status,
            tail(&output.stdout),
            tail(&output.stderr)
        );
        output.stdout
    }
}

/// `make` in the checkout, apart from any `make` that runs the tests.
pub fn make() -> Command {
    let mut make = Command::new("make");
    make.current_dir(root()).env_remove("MAKEFLAGS").env_remove("MAKELEVEL").env_remove("DESTDIR");
    make.env_remove("WEIGHTS").env_remove("NEURAL");
    make
}

/// A directory that holds what `make install` gives.
pub struct Prefix(pub PathBuf);

impl Prefix {
    /// The build that `$FERROPUS_TEST_PROFILE` names, `dev`, `release` or `neural`. It is for most tests.
    pub fn under_test() -> &'static Self {
        match std::env::var("FERROPUS_TEST_PROFILE").as_deref() {
            Ok("dev") | Err(VarError::NotPresent) => Self::checked(),
            Ok("release") => Self::release(),
            Ok("neural") => Self::neural(),
            other => panic!("FERROPUS_TEST_PROFILE is not dev, release or neural: {other:?}"),
        }
    }

    /// The build with overflow checks and debug assertions.
    pub fn checked() -> &'static Self {
        static PREFIX: OnceLock<Prefix> = OnceLock::new();
        PREFIX.get_or_init(|| Self::install("dev", None))
    }

    /// The build that users get.
    pub fn release() -> &'static Self {
        static PREFIX: OnceLock<Prefix> = OnceLock::new();
        PREFIX.get_or_init(|| Self::install("release", None))
    }

    /// The neural build with overflow checks, and with the weights of [`reference::sources`] inside.
    pub fn neural() -> &'static Self {
        static PREFIX: OnceLock<Prefix> = OnceLock::new();
        PREFIX.get_or_init(|| Self::install("dev", Some(&format!("WEIGHTS={}", reference::sources().display()))))
    }

    /// The neural build that users get if they name no weights.
    pub fn neural_without_weights() -> &'static Self {
        static PREFIX: OnceLock<Prefix> = OnceLock::new();
        PREFIX.get_or_init(|| Self::install("release", Some("NEURAL=1")))
    }

    /// `neural` is the variable that asks for such a build, which is kept apart from the usual one.
    fn install(profile: &str, neural: Option<&str>) -> Self {
        let target = if neural.is_some() { target_dir().join("neural") } else { target_dir() };
        let prefix = target.join("stage").join(profile);
        let _lock = lock(&prefix);
        let mut make = make();
        make.args(["install", &format!("PROFILE={profile}"), &format!("PREFIX={}", prefix.display())]);
        make.args(neural).env("CARGO_TARGET_DIR", target).run();
        Self(prefix)
    }

    pub fn lib(&self) -> PathBuf {
        self.0.join("lib")
    }

    pub fn library(&self) -> PathBuf {
        self.lib().join("libopus.so.0")
    }

    /// A program for which this is the only libopus, with every symbol bound as it starts.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env("LD_LIBRARY_PATH", self.lib()).env("LD_BIND_NOW", "1");
        command.env("PKG_CONFIG_PATH", self.lib().join("pkgconfig"));
        command
    }

    /// The words that `pkg-config` prints.
    pub fn pkg_config(&self, arguments: &[&str]) -> Vec<String> {
        self.command("pkg-config").args(arguments).run().split_whitespace().map(Into::into).collect()
    }

    /// Compiles `source`, a path in the checkout, into `folder` without a warning. `flags` come before `-lopus`.
    pub fn compile(&self, source: &str, flags: &[&str], folder: &Path) -> PathBuf {
        let program = folder.join(Path::new(source).file_stem().unwrap());
        Command::new("cc")
            .args(["-O1", "-g", "-Wall", "-Wextra", "-Werror", "-o"])
            .args([&program, &root().join(source)])
            .args(self.pkg_config(&["--cflags", "--libs-only-L", "opus"]))
            .args(flags)
            .args(["-lopus", "-lm"])
            .run();
        program
    }
}

/// The dynamic symbols of a library or program that the option `which` of `nm` selects, with their versions if any.
pub fn symbols(file: &Path, which: &str) -> BTreeSet<String> {
    Command::new("nm").args(["-D", "-j", which]).arg(file).run().lines().map(Into::into).collect()
}

/// The symbols that a static library gives to a program, weak and hidden ones too.
pub fn defined_in_archive(archive: &Path) -> BTreeSet<String> {
    Command::new("nm").args(["-g", "-j", "--defined-only"]).arg(archive).run().lines().map(Into::into).collect()
}

/// The Python of a virtual environment with the packages that the tests need.
pub fn python() -> PathBuf {
    let environment = target_dir().join("venv/test");
    let _lock = lock(&environment);
    make().arg(environment.join("ready")).run();
    environment.join("bin/python")
}
