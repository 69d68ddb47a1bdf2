//! Each way of getting the library, used from outside the checkout.
//!
//! The tests that compile the library again run in `make test-dist`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use capi_tests::files::{root, target_dir, write_wav};
use capi_tests::program::{Prefix, Run, defined_in_archive, make, symbols};
use capi_tests::signal;
use tempfile::tempdir;

/// What the programs in `capi-tests/consumers` print last.
const CODED: &str = "160 bytes, 960 samples\n";

/// Everything below `folder` that is not a folder.
fn files_in(folder: &Path) -> Vec<String> {
    let mut files: Vec<_> = Command::new("find")
        .arg(folder)
        .args(["!", "-type", "d", "-printf", "%P\n"])
        .run()
        .lines()
        .map(String::from)
        .collect();
    files.sort();
    files
}

/// Builds the demo against the libraries in `lib` through pkg-config, and runs it with `launcher`.
fn demo_works(lib: &Path, [link, pkg_config]: [&[&str]; 2], launcher: impl FnOnce(&Path) -> Command) {
    let folder = tempdir().unwrap();
    fs::copy(root().join("examples/demo.c"), folder.path().join("demo.c")).unwrap();
    let mut query = Command::new("pkg-config");
    let flags = query
        .env("PKG_CONFIG_LIBDIR", lib.join("pkgconfig"))
        .args(pkg_config)
        .args(["--cflags", "--libs", "opus >= 1.6.1"])
        .run();
    Command::new("cc")
        .args(["-O2", "demo.c"])
        .args(link)
        .args(flags.split_whitespace())
        .arg("-lm")
        .current_dir(&folder)
        .run();
    let printed = launcher(&folder.path().join("a.out")).run();
    let snr: f64 = printed.split("SNR of ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!(printed.contains("ferropus") && snr > 15.0, "{printed}");
}

/// The archive in `lib` defines only the API, and a static program works with it.
fn archive_works(lib: &Path, pkg_config: &[&str]) {
    assert_eq!(defined_in_archive(&lib.join("libopus.a")), symbols(&lib.join("libopus.so"), "--defined-only"));
    demo_works(lib, [&["-static"], &[pkg_config, &["--static"]].concat()], |program| Command::new(program));
}

/// `ferropus run` gives an unmodified program our library.
fn switches_one_program(ferropus: &Path) {
    let folder = tempdir().unwrap();
    write_wav(&folder.path().join("in.wav"), &signal::music(48000, 2, 1.0), 48000, 2);
    let vendor_is_ours = |command: &mut Command| {
        command.args(["in.wav", "-"]).current_dir(&folder).run_bytes().windows(8).any(|text| text == b"ferropus")
    };
    assert!(
        vendor_is_ours(Command::new(ferropus).args(["run", "opusenc"]))
            && !vendor_is_ours(&mut Command::new("opusenc"))
    );
}

fn through(ferropus: &Path) -> impl FnOnce(&Path) -> Command {
    move |program| {
        let mut command = Command::new(ferropus);
        command.arg("run").arg(program);
        command
    }
}

/// The file of `make dist` with this extension.
fn package(extension: &str) -> PathBuf {
    static MADE: OnceLock<()> = OnceLock::new();
    MADE.get_or_init(|| {
        // Those of earlier versions may be there, beside other kinds of package.
        for entry in fs::read_dir(target_dir().join("dist")).into_iter().flatten() {
            let path = entry.unwrap().path();
            if path.extension().is_some_and(|found| found == "gz" || found == "deb") {
                fs::remove_file(path).unwrap();
            }
        }
        make().arg("dist").run();
    });
    capi_tests::files::list(&target_dir().join("dist"), extension).remove(0)
}

#[test]
fn install_honours_its_directories_and_uninstall_removes_it_all() {
    let folder = tempdir().unwrap();
    let run = |goal| {
        make()
            .args([goal, "PROFILE=dev", "PREFIX=/opt/a b", "LIBDIR=/opt/a b/lib64"])
            .env("DESTDIR", folder.path())
            .output()
            .unwrap()
    };
    assert!(run("install").status.success());
    let (lib, installed) = (folder.path().join("opt/a b/lib64"), files_in(folder.path()));
    for file in ["lib64/libopus.so", "lib64/libopus.so.0", "lib64/libopus.a", "include/opus/opus_custom.h"] {
        assert!(folder.path().join("opt/a b").join(file).exists(), "{file} is not among {installed:?}");
    }
    let description = fs::read_to_string(lib.join("pkgconfig/opus.pc")).unwrap();
    assert!(
        description.contains("prefix=/opt/a b\n") && description.contains("libdir=${prefix}/lib64\n"),
        "{description}"
    );
    assert!(run("uninstall").status.success());
    assert_eq!(files_in(folder.path()), [""; 0]);

    // It does not take another libopus for its own.
    fs::write(lib.join("libopus.so.0"), "").unwrap();
    assert!(!run("uninstall").status.success() && lib.join("libopus.so.0").exists());
}

#[test]
fn a_cpp_program_builds_through_cmake() {
    let folder = tempdir().unwrap();
    Command::new("cp")
        .arg("-a")
        .args([&root().join("capi-tests/consumers/cmake"), &Prefix::release().0, folder.path()])
        .run();
    let moved_prefix = format!("-DCMAKE_PREFIX_PATH={}", folder.path().join("release").display());
    Command::new("cmake").args(["-Scmake", "-Bbuild", &moved_prefix]).current_dir(&folder).run();
    Command::new("cmake").args(["--build", "build"]).env_remove("MAKEFLAGS").current_dir(&folder).run();
    for program in ["by_target", "by_variables", "with_archive"] {
        let printed = Command::new(folder.path().join("build").join(program)).env_remove("LD_LIBRARY_PATH").run();
        assert!(printed.contains("ferropus") && printed.ends_with(CODED), "{program}: {printed}");
    }
}

#[test]
fn a_c_program_links_statically() {
    archive_works(&Prefix::release().lib(), &[]);
}

#[test]
fn the_tarball_works_wherever_it_is_unpacked() {
    let folder = tempdir().unwrap();
    Command::new("tar").args(["--strip-components=1", "-xf"]).arg(package("gz")).current_dir(&folder).run();
    let ferropus = folder.path().join("bin/ferropus");
    demo_works(&folder.path().join("lib"), [&[], &[]], through(&ferropus));
    archive_works(&folder.path().join("lib"), &[]);
    switches_one_program(&ferropus);
}

/// It is installed in a scratch system that has a copy of this one's libopus.
#[test]
fn the_deb_installs_beside_libopus_and_switches_the_system_and_back() {
    let folder = tempdir().unwrap();
    let system = folder.path();
    let debian = Command::new("dpkg").args(["-L", "libopus0"]).run();
    let theirs = debian.lines().find(|path| path.ends_with("/libopus.so.0")).unwrap();
    let copied =
        debian.lines().filter(|path| path.contains("/libopus.so")).chain(["/etc/ld.so.conf", "/etc/ld.so.conf.d"]);
    Command::new("cp")
        .args(["-rP", "--parents"])
        .args(copied.map(|path| &path[1..]))
        .arg(system)
        .current_dir("/")
        .run();
    fs::create_dir_all(system.join("var/lib/dpkg")).unwrap();
    let dpkg = || {
        let mut dpkg = Command::new("dpkg");
        dpkg.args(["--log=/dev/null", "--force-not-root,script-chrootless,depends,bad-path", "--root"]).arg(system);
        dpkg
    };
    let before = files_in(&system.join("usr"));
    dpkg().arg("--install").arg(package("deb")).run();
    let added: Vec<_> = files_in(&system.join("usr")).into_iter().filter(|file| !before.contains(file)).collect();
    assert!(added.len() > 10 && added.iter().all(|file| file.contains("ferropus")), "{added:?}");

    let ferropus = system.join("usr/bin/ferropus");
    let prefix = format!("--define-variable=prefix={}/usr", system.display());
    demo_works(&system.join("usr/lib/ferropus"), [&[], &[&prefix]], through(&ferropus));
    archive_works(&system.join("usr/lib/ferropus"), &[&prefix]);
    switches_one_program(&ferropus);

    let ask = |word| Command::new(&ferropus).arg(word).env("DPKG_ROOT", system).run();
    for (word, chosen) in [
        ("enable", "/usr/lib/ferropus/libopus.so.0"),
        ("disable", theirs),
        ("enable", "/usr/lib/ferropus/libopus.so.0"),
    ] {
        ask(word);
        assert_eq!(ask("status").trim(), chosen);
    }
    dpkg().args(["--remove", "ferropus"]).run();
    assert_eq!(files_in(&system.join("usr")), before);
    assert!(!Command::new("/sbin/ldconfig").arg("-r").arg(system).arg("-p").run().contains("ferropus"));
}

fn git_url() -> String {
    format!("file://{}", root().display())
}

/// Clones the checkout to `clone`, with any changes to the files that git knows.
fn clone_to(clone: &Path) {
    Command::new("git").args(["clone", &git_url()]).arg(clone).run();
    let changes = clone.with_extension("patch");
    fs::write(&changes, Command::new("git").args(["diff", "--binary", "HEAD"]).current_dir(root()).run_bytes())
        .unwrap();
    Command::new("git").args(["apply", "--allow-empty"]).arg(changes).current_dir(clone).run();
}

/// The clone's builder has another home, umask and time zone.
#[test]
#[ignore = "make test-dist"]
fn a_clone_installs_and_gives_the_same_bytes() {
    let folder = tempdir().unwrap();
    let clone = folder.path().join("clone");
    clone_to(&clone);
    let cargo_home = folder.path().join("cargo");
    std::os::unix::fs::symlink(env!("CARGO_HOME"), &cargo_home).unwrap();
    Command::new("sh")
        .args(["-c", "umask 077 && make install dist PREFIX=../prefix"])
        .env_remove("MAKEFLAGS")
        .env_remove("CARGO_TARGET_DIR")
        .env("CARGO_HOME", cargo_home)
        .env("TZ", "JST-9")
        .current_dir(&clone)
        .run();
    let libraries = ["libopus.so", "libopus.a"].map(|name| target_dir().join("release").join(name));
    for here in [package("gz"), package("deb")].into_iter().chain(libraries) {
        let there = clone.join("target").join(here.strip_prefix(target_dir()).unwrap());
        assert!(fs::read(&here).unwrap() == fs::read(there).unwrap(), "{here:?} differs");
    }

    fs::remove_dir_all(clone.join("target")).unwrap();
    let prefix = Prefix(folder.path().join("prefix"));
    demo_works(&prefix.lib(), [&[], &[]], |program| prefix.command(program));
}

/// `cargo run` for a program of `capi-tests/consumers` in `folder`: a plain debug build, in which nothing is optimised.
fn cargo_run(folder: &Path, consumer: &str, dependency: &str) -> Command {
    let manifest = format!("[package]\nname = 'consumer'\nedition = '2024'\n[dependencies]\n{dependency}\n");
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    Command::new("cp").arg("-r").args([root().join("capi-tests/consumers").join(consumer), folder.join("src")]).run();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.arg("run").env_remove("CARGO_TARGET_DIR").current_dir(folder);
    cargo
}

fn rust_program_works(folder: &Path, source: &str) {
    assert_eq!(cargo_run(folder, "rust", &format!("ferropus = {{ {source} }}")).run(), CODED);
}

#[test]
#[ignore = "make test-dist"]
fn a_rust_program_links_the_archive_through_audiopus() {
    let folder = tempdir().unwrap();
    let printed = cargo_run(folder.path(), "audiopus", "audiopus = '=0.3.0-rc.0'")
        .env("PKG_CONFIG_PATH", Prefix::release().lib().join("pkgconfig"))
        .env("OPUS_STATIC", "1")
        .run();
    assert!(printed.contains("ferropus") && printed.ends_with(CODED), "{printed}");
    let imported = symbols(&folder.path().join("target/debug/consumer"), "--undefined-only");
    assert!(!imported.iter().any(|name| name.starts_with("opus_")), "{imported:?}");
}

#[test]
#[ignore = "make test-dist"]
fn a_rust_program_depends_on_it_by_git_url() {
    let commit = Command::new("git").args(["rev-parse", "HEAD"]).current_dir(root()).run();
    rust_program_works(tempdir().unwrap().path(), &format!("git = '{}', rev = '{}'", git_url(), commit.trim()));
}

#[test]
#[ignore = "make test-dist"]
fn a_rust_program_depends_on_the_packaged_crate() {
    let folder = tempdir().unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["package", "--no-verify", "--allow-dirty", "--target-dir"])
        .arg(folder.path())
        .current_dir(root())
        .run();
    let (archive, unpacked) =
        (capi_tests::files::list(&folder.path().join("package"), "crate").remove(0), folder.path().join("crate"));
    fs::create_dir(&unpacked).unwrap();
    Command::new("tar").args(["--strip-components=1", "-xf"]).arg(archive).current_dir(unpacked).run();
    rust_program_works(folder.path(), "path = 'crate', default-features = false");
}
