//! How the shared library is linked: above all, with the name under which programs look for libopus.

#[cfg(feature = "neural")]
#[path = "build/weights/mod.rs"]
mod weights;

fn main() {
    #[cfg(feature = "neural")]
    weights::embed();
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    // Not `rustc-cdylib-link-arg`, which would also rename every shared library that depends on this crate.
    if target("FAMILY") == "unix" && target("VENDOR") != "apple" {
        println!("cargo::rustc-link-arg=-Wl,-soname,libopus.so.0");
        // Our calls to our own functions must not end up in another libopus in the same process.
        println!("cargo::rustc-link-arg=-Wl,-Bsymbolic");
    }
    if target("OS") == "windows" && target("ENV") == "gnu" {
        // Or the DLL would hold the time of the build, and an address that is a hash of its folder.
        println!("cargo::rustc-link-arg=-Wl,--no-insert-timestamp,--disable-auto-image-base");
    }
}
