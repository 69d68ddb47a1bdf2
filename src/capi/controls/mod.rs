//! What the requests do, in safe code that the variadic and the fixed-arity functions share.

mod decoder;
mod encoder;

use std::ffi::c_int;

use super::handle::{Handle, with_state};
use super::pointers::store_required;
use super::variadic::Argument;
use crate::Result;
#[cfg(feature = "neural")]
use crate::{Error, neural::Weights};

/// An object that takes requests of one `int`. It answers those that it does not know with `Unimplemented`.
pub trait Controls {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()>;
    fn get(&mut self, request: c_int) -> Result<c_int>;

    /// `OPUS_SET_DNN_BLOB`, whose arguments `load` reads.
    #[cfg(feature = "neural")]
    fn take_weights(&mut self, _load: &dyn Fn() -> Result<Weights>) -> Result<()> {
        Err(Error::Unimplemented)
    }
}

impl<T: Controls + ?Sized> Controls for &mut T {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        T::set(self, request, value)
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        T::get(self, request)
    }

    #[cfg(feature = "neural")]
    fn take_weights(&mut self, load: &dyn Fn() -> Result<Weights>) -> Result<()> {
        T::take_weights(self, load)
    }
}

/// Requests that read a value have odd numbers.
pub fn is_getter(request: c_int) -> bool {
    request & 1 == 1
}

/// The weights that the arguments of `OPUS_SET_DNN_BLOB` give. As in libopus, a library with weights inside takes none.
///
/// # Safety
/// The caller's contract, with those arguments.
#[cfg(feature = "neural")]
pub unsafe fn weights_of_blob([data, len]: [Argument; 2]) -> Result<Weights> {
    if !Weights::built_in().is_empty() {
        return Err(Error::Unimplemented);
    }
    // SAFETY: as required above.
    Weights::from_blob(unsafe { super::pointers::input(data.pointer(), super::boundary::narrow(len.int())?) }?)
}

/// The body of a `*_ctl` whose requests have one argument at most, but for `OPUS_SET_DNN_BLOB`.
///
/// # Safety
/// The caller's contract, with the argument that the request takes.
pub unsafe fn control<'a, H: Handle<Target<'a>: Controls>>(
    handle: *mut H,
    request: c_int,
    arguments: [Argument; 2],
) -> c_int {
    #[cfg(feature = "neural")]
    if request == super::requests::OPUS_SET_DNN_BLOB_REQUEST {
        // SAFETY: as required above.
        return unsafe { with_state(handle, |mut target| target.take_weights(&|| weights_of_blob(arguments))) };
    }
    let [argument, _] = arguments;
    // SAFETY: as required above.
    unsafe {
        if is_getter(request) { get(handle, request, argument.pointer()) } else { set(handle, request, argument.int()) }
    }
}

/// The body of a `*_ctl_set`.
///
/// # Safety
/// The caller's contract.
#[inline(never)]
pub unsafe fn set<'a, H: Handle<Target<'a>: Controls>>(handle: *mut H, request: c_int, value: c_int) -> c_int {
    // SAFETY: as required above.
    unsafe { with_state(handle, |mut target| target.set(request, value)) }
}

/// The body of a `*_ctl_get`. An unknown request leaves `value` alone, whatever it is.
///
/// # Safety
/// The caller's contract, which covers `value` only if the request is known.
#[inline(never)]
pub unsafe fn get<'a, H: Handle<Target<'a>: Controls>>(handle: *mut H, request: c_int, value: *mut c_int) -> c_int {
    // SAFETY: as required above.
    unsafe { with_state(handle, |mut target| store_required(value, target.get(request)?)) }
}
