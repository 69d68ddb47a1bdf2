fn main() {
    // The checks look our functions up by name, as they do those of libopus.
    println!("cargo::rustc-link-arg=-Wl,--export-dynamic");
}
