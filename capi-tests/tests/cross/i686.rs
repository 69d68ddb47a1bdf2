//! What holds on 32-bit x86, which has the shim for variadic calls, and four SIMD levels.

use std::process::Command;

use capi_tests::program::Run;

use crate::platform::{Site, passes};

#[test]
fn variadic_calls_leave_the_stack_above_their_arguments_alone() {
    passes("cross/stack_slots.c");
}

#[test]
fn every_kind_of_state_works_at_the_lower_simd_levels() {
    let site = Site::new();
    let program = site.build("cross/calls.c");
    for level in ["scalar", "sse2", "avx2"] {
        site.command(&program).env("FERROPUS_SIMD", level).run();
    }
}

/// A call that believed a huge length would run into the limit on memory, which an emulator cannot be given.
#[test]
fn the_codec_survives_null_zero_negative_and_huge_arguments() {
    let site = Site::new();
    let program = site.command(&site.build("hostile/arguments.c"));
    Command::new("prlimit").arg("--as=268435456").arg(program.get_program()).args(program.get_args()).run();
}
