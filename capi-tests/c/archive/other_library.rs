//! A second Rust library, which needs its own allocator and unwinder.

#[unsafe(no_mangle)]
pub extern "C" fn catches_its_panic() -> std::ffi::c_int {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(vec![0; 100]))).is_err().into()
}
