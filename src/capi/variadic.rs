//! Receiving a variadic call, which stable Rust cannot define.
//!
//! No request has more than two arguments, each an `int` or a pointer. On most ABIs those arrive exactly as the
//! arguments of an ordinary function would: in registers, where one that the caller left out holds a value that is
//! never used. The two that put them on the stack, 32-bit x86 and Apple's arm64, have a shim.

use std::ffi::{c_int, c_void};

#[cfg(not(any(
    target_arch = "wasm32",
    target_arch = "x86",
    target_arch = "x86_64",
    target_arch = "arm",
    target_arch = "aarch64",
    target_arch = "loongarch64",
    target_arch = "mips",
    target_arch = "mips64",
    target_arch = "powerpc",
    target_arch = "powerpc64",
    target_arch = "riscv64",
    target_arch = "s390x",
)))]
compile_error!("the C functions need to know how this target passes variadic arguments; see src/capi/variadic.rs");

/// One argument after the request: an `int`, a pointer or nothing, as the request says.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Argument(*mut c_void);

impl Argument {
    /// An `int` fills only the low half of a 64-bit slot.
    pub fn int(self) -> c_int {
        self.0.addr() as c_int
    }

    pub fn pointer<T>(self) -> *mut T {
        self.0.cast()
    }
}

/// Exports `int $name($state *, int request, ...)`. Its body is the `unsafe fn(*mut H, c_int, [Argument; 2]) -> c_int`
/// given, which must catch panics, with `H` the type of state that `$state` names. Its prototype goes in an `extern`
/// block beside it, where cbindgen finds it.
#[cfg(not(target_arch = "wasm32"))]
#[rustfmt::skip] // It would indent the `cfg_attr` further at each run.
macro_rules! export_variadic {
    ($name:ident($state:ty) => $body:expr) => {
        const _: () = {
            use std::ffi::c_int;

            use $crate::capi::variadic::Argument;

            /// Holds the prototype to the definition.
            const _: unsafe extern "C" fn(*mut $state, c_int, ...) -> c_int = $name;

            #[cfg_attr(
                not(any(target_arch = "x86", all(target_arch = "aarch64", target_vendor = "apple"))),
                unsafe(export_name = stringify!($name))
            )]
            unsafe extern "C" fn receive(
                state: *mut $state,
                request: c_int,
                first: Argument,
                second: Argument,
            ) -> c_int {
                let body = $body;
                // SAFETY: the caller's contract, which includes passing the arguments that the request takes.
                unsafe { body(state.cast(), request, [first, second]) }
            }

            // Apple's arm64 ABI puts variadic arguments on the stack, eight bytes each.
            #[cfg(all(target_arch = "aarch64", target_vendor = "apple"))]
            #[unsafe(naked)]
            #[unsafe(export_name = stringify!($name))]
            unsafe extern "C" fn load_from_stack(state: *mut $state, request: c_int) -> c_int {
                std::arch::naked_asm!("ldp x2, x3, [sp]", "b {}", sym receive)
            }

            // On 32-bit x86 a function may write to the slots of its arguments, and those that the caller left out are
            // the caller's variables. So `receive` gets copies of all four, on a stack that stays aligned to 16.
            #[cfg(target_arch = "x86")]
            #[unsafe(naked)]
            #[unsafe(export_name = stringify!($name))]
            unsafe extern "C" fn copy_slots(state: *mut $state, request: c_int) -> c_int {
                std::arch::naked_asm!(
                    "sub esp, 12",
                    // Each push moves the stack on to the argument before.
                    "push dword ptr [esp + 28]",
                    "push dword ptr [esp + 28]",
                    "push dword ptr [esp + 28]",
                    "push dword ptr [esp + 28]",
                    "call {}",
                    "add esp, 28",
                    "ret",
                    sym receive,
                )
            }
        };
    };
}
#[cfg(not(target_arch = "wasm32"))]
pub(super) use export_variadic;

#[cfg(target_arch = "wasm32")]
pub(super) use super::wasm::export_variadic;
