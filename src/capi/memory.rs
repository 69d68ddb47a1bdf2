//! States as plain bytes: in the caller's memory for `*_init`, and from `malloc` for `*_create`.

use std::ffi::c_int;

use super::boundary::call;
use super::constants::OPUS_OK;
use super::pointers::{state_mut, store};
#[cfg(all(target_arch = "wasm32", target_os = "unknown"))]
use super::wasm::libc;
use crate::multistream::{Coder, Form};
use crate::{Channels, Error, Result};

/// All that a caller has to promise of a state's address, as with libopus. It is 4 on 32-bit ARM, where a `u64` or an
/// `f64` needs 8, so no state may hold one.
pub const ALIGNMENT: usize = align_of::<*const u8>();

/// The checked arguments of an `*_init` or `*_create`.
pub trait Setup {
    type State;

    /// The bytes of the state.
    fn size(&self) -> usize;

    /// # Safety
    /// `state` is aligned and points to `self.size()` zero bytes that nothing else uses.
    unsafe fn fill(self, state: *mut Self::State) -> Result<()>;
}

/// The answer of a `*_get_size`: 0 for arguments that give no state.
pub fn size_or_zero(size: Result<usize>) -> c_int {
    size.ok().and_then(|size| size.try_into().ok()).unwrap_or(0)
}

/// The body of an `*_init`. With bad arguments the memory is left as it was.
///
/// # Safety
/// `state` is null, or can be written for the size that goes with the arguments.
pub unsafe fn init<S: Setup>(state: *mut S::State, setup: impl FnOnce() -> Result<S>) -> c_int {
    // SAFETY: as required above.
    call(|| unsafe { place(state, setup()?) })
}

/// The body of a `*_create`. The caller may release the state with `free`.
///
/// # Safety
/// `error` is null or can be written.
pub unsafe fn create<S: Setup>(error: *mut c_int, setup: impl FnOnce() -> Result<S>) -> *mut S::State {
    let mut state = std::ptr::null_mut::<S::State>();
    let code = call(|| {
        let setup = setup()?;
        // The optimiser must not make a `calloc` of this and the zeroing: programs replace `malloc` alone.
        // SAFETY: `malloc` has no preconditions.
        state = std::hint::black_box(unsafe { libc::malloc(setup.size()) }).cast();
        // SAFETY: the memory is new and of that size.
        if state.is_null() { Err(Error::OutOfMemory) } else { unsafe { place(state, setup) } }
    });
    if code != OPUS_OK {
        // SAFETY: it is null or from `malloc`, and is forgotten here.
        unsafe { destroy(std::mem::take(&mut state)) };
    }
    // SAFETY: as required above.
    unsafe { store(error, code) };
    state
}

/// The body of a `*_destroy`. A state owns nothing but its own bytes.
///
/// # Safety
/// `state` is null, or came from `malloc` and is not used again.
pub unsafe fn destroy<T>(state: *mut T) {
    // SAFETY: as required above.
    unsafe { libc::free(state.cast()) }
}

/// # Safety
/// `state` is null or can be written for `setup.size()` bytes.
#[inline(never)]
unsafe fn place<S: Setup>(state: *mut S::State, setup: S) -> Result<()> {
    const { assert!(align_of::<S::State>() <= ALIGNMENT) };
    if state.is_null() || !state.addr().is_multiple_of(ALIGNMENT) {
        return Err(Error::BadArgument);
    }
    // SAFETY: not null, aligned, large enough as required above, and zeroed before it is filled.
    unsafe {
        state.cast::<u8>().write_bytes(0, setup.size());
        setup.fill(state)
    }
}

/// The bytes of the mono or stereo form of a coder.
pub fn form_size<T: Coder + ?Sized>(channels: Channels) -> usize {
    const { assert!(align_of::<T::Mono>() <= ALIGNMENT && align_of::<T::Stereo>() <= ALIGNMENT) };
    match channels {
        Channels::Mono => size_of::<T::Mono>(),
        Channels::Stereo => size_of::<T::Stereo>(),
    }
}

/// The coder at `state`, in its mono or stereo form.
///
/// # Safety
/// `state` is null, or holds a value of that form that nothing else uses during `'a`.
pub unsafe fn form<'a, T: Coder + ?Sized>(state: *mut u8, channels: Channels) -> Result<&'a mut T> {
    // SAFETY: as required above.
    unsafe {
        match channels {
            Channels::Mono => state_mut(state.cast::<T::Mono>()).map(Form::coder_mut),
            Channels::Stereo => state_mut(state.cast::<T::Stereo>()).map(Form::coder_mut),
        }
    }
}
