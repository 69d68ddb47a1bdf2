//! What the requests do, in safe code that the variadic and the fixed-arity functions share.

mod decoder;
mod encoder;

use std::ffi::c_int;

use super::boundary::object;
use super::coding::Handle;
use super::variadic::Argument;
use crate::Result;

/// An object that takes requests of one `int`. It answers those that it does not know with `Unimplemented`.
pub trait Controls {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()>;
    fn get(&mut self, request: c_int) -> Result<c_int>;
}

impl<T: Controls + ?Sized> Controls for &mut T {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        T::set(self, request, value)
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        T::get(self, request)
    }
}

/// The body of a `*_ctl` whose requests have one argument at most.
///
/// # Safety
/// The caller's contract, with the argument that the request takes.
pub unsafe fn control_handle<'a, H: Handle<Target<'a>: Controls>>(
    handle: *mut H,
    request: c_int,
    [argument, _]: [Argument; 2],
) -> Result<()> {
    // SAFETY: as required above.
    unsafe {
        let mut target = H::open(handle)?;
        // Requests that read have odd numbers.
        if request & 1 == 0 {
            target.set(request, argument.int())
        } else {
            read(&mut target, request, argument.pointer())
        }
    }
}

/// Carries out a request that reads a value. An unknown one leaves `value` alone, whatever it is.
///
/// # Safety
/// If the request is known, `value` is null or can be written.
pub unsafe fn read(target: &mut impl Controls, request: c_int, value: *mut c_int) -> Result<()> {
    let answer = target.get(request)?;
    // SAFETY: as required above.
    *unsafe { object(value) }? = answer;
    Ok(())
}
