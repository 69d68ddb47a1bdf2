//! Compiling and running C for the platform under test.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use capi_tests::files::root;
use capi_tests::program::{Prefix, Run};
use tempfile::TempDir;

use crate::wine;

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("`make test-cross` sets {name}"))
}

/// The installed prefix, or for Windows the zip.
fn package() -> PathBuf {
    setting("FERROPUS_CROSS").into()
}

fn is_windows() -> bool {
    package().extension().is_some_and(|extension| extension == "zip")
}

pub fn is_aarch64() -> bool {
    setting("FERROPUS_CROSS_TOOLS").starts_with("aarch64")
}

/// The platform's `gcc`, or one of its binutils.
pub fn tool(name: &str) -> Command {
    Command::new(setting("FERROPUS_CROSS_TOOLS") + name)
}

/// A folder outside the checkout, with a copy of the package.
pub struct Site {
    folder: TempDir,
    pub prefix: Prefix,
}

impl Site {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        if is_windows() {
            Command::new("unzip").arg(package()).current_dir(&folder).run();
        } else {
            Command::new("cp").arg("-a").args([&package(), folder.path()]).run();
        }
        let prefix = Prefix(folder.path().join(package().file_stem().unwrap()));
        fs::create_dir(folder.path().join("work")).unwrap();
        Self { folder, prefix }
    }

    /// A file in the folder in which programs run, and which is empty at first.
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join("work").join(name)
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.file("")).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Builds a file of `capi-tests/c` with the shared library.
    pub fn build(&self, source: &str) -> PathBuf {
        let mut libraries = self.prefix.pkg_config(&["--libs", "opus"]);
        if !is_windows() {
            libraries.push(format!("-Wl,-rpath,{}", self.prefix.lib().display()));
        }
        self.build_with(source, &libraries)
    }

    /// The program goes where Windows looks for its DLL.
    pub fn build_with(&self, source: &str, libraries: &[String]) -> PathBuf {
        let sources = root().join("capi-tests/c");
        let program = self.prefix.0.join(if is_windows() { "bin/program.exe" } else { "program" });
        tool("gcc")
            .args(["-O1", "-Wall", "-Wextra", "-Werror", "-o"])
            .args([&program, &sources.join(source)])
            .args(self.prefix.pkg_config(&["--cflags", "opus"]))
            .args(is_windows().then(|| format!("-I{}", sources.join("cross/windows").display())))
            .args(libraries)
            .arg("-lm")
            .run();
        program
    }

    pub fn command(&self, program: &Path) -> Command {
        let runner = setting("FERROPUS_CROSS_RUNNER");
        let mut words = runner.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command.args(words).arg(program).current_dir(self.file("")).env_remove("LD_LIBRARY_PATH");
        if is_windows() {
            wine::prepare(&mut command);
        }
        command
    }
}

/// Builds and runs a program that checks its own results.
pub fn passes(source: &str) {
    let site = Site::new();
    site.command(&site.build(source)).run();
}
