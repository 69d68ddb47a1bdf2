//! Makes a table of every function in our headers, which any library with that ABI can fill.

use bindgen::{Builder, Formatter, MacroTypeVariation};

fn main() {
    println!("cargo::rerun-if-changed=../include");
    let mut headers: Vec<_> = std::fs::read_dir("../include").unwrap().map(|entry| entry.unwrap().path()).collect();
    headers.sort();
    Builder::default()
        .headers(headers.iter().map(|path| path.to_str().unwrap()))
        .allowlist_file(".*/opus[a-z_]*\\.h")
        .default_macro_constant_type(MacroTypeVariation::Signed)
        .dynamic_library_name("Api")
        .derive_default(true)
        .generate_comments(false)
        .layout_tests(false)
        .formatter(Formatter::None)
        .generate()
        .unwrap()
        .write_to_file(std::env::var("OUT_DIR").unwrap() + "/api.rs")
        .unwrap();
}
