//! What the modules in `bin` share: how `js/runtime.ts` calls them.
//!
//! An export takes numbers, and returns one that is not negative, or [`FAILED`]. Anything longer goes through the two
//! [`Buffers`], and objects go by handles, so no address from JavaScript is ever followed.

mod buffer;
mod failure;
mod objects;
pub mod output;

use std::any::Any;
use std::cell::Cell;

pub use buffer::{Buffer, Buffers};
pub use objects::Handle;
pub use opus::ogg::Result;

/// What an export returns. JavaScript's numbers hold any position in a file.
pub type Reply = f64;

/// The call was refused, and `failure_text` says why.
pub const FAILED: Reply = -1.0;

/// What the body of an export may give.
pub trait IntoReply {
    /// The number for JavaScript.
    fn into_reply(self) -> Reply;
}

impl IntoReply for () {
    fn into_reply(self) -> Reply {
        0.0
    }
}

macro_rules! numbers {
    ($($type:ty),+) => {$(
        impl IntoReply for $type {
            fn into_reply(self) -> Reply {
                self as u64 as Reply
            }
        }
    )+};
}
numbers!(bool, u32, u64, usize);

/// How PCM lies in a buffer, by the numbers of `js/pcm.ts`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PcmFormat {
    /// Floats, one channel after the other.
    Planar,
    /// Interleaved floats.
    Float,
    /// Interleaved 16-bit integers.
    Int16,
}

impl PcmFormat {
    /// The format with that number.
    pub fn from_number(number: usize) -> Result<Self> {
        choose(&[Self::Planar, Self::Float, Self::Int16], number)
    }
}

/// The value that JavaScript names by its place in a list.
pub fn choose<T: Copy>(values: &[T], place: usize) -> Result<T> {
    values.get(place).copied().ok_or(opus::Error::BadArgument.into())
}

thread_local! {
    static BUFFERS: Cell<Buffers> = const { Cell::new(Buffers::EMPTY) };
}

/// Runs the body of an export.
///
/// What a call uses is moved out of its place meanwhile. So a trap, which runs no destructors, costs only that.
pub fn call<R: IntoReply>(body: impl FnOnce(&mut Buffers) -> Result<R>) -> Reply {
    let mut buffers = BUFFERS.replace(Buffers::EMPTY);
    let outcome = body(&mut buffers);
    BUFFERS.set(buffers);
    outcome.map_or_else(failure::keep, R::into_reply)
}

/// Runs the body of an export that makes an object, and replies with its handle.
pub fn create<T: Any>(body: impl FnOnce(&mut Buffers) -> Result<T>) -> Reply {
    call(|buffers| objects::add(Box::new(body(buffers)?)))
}

/// Runs the body of an export on an object of any type.
pub fn call_on_any<R: IntoReply>(handle: Handle, body: impl FnOnce(&mut dyn Any, &mut Buffers) -> Result<R>) -> Reply {
    call(|buffers| objects::lend(handle, |object| body(object, buffers)))
}

/// Runs the body of an export on an object of the type `T`.
pub fn call_on<T: Any, R: IntoReply>(handle: Handle, body: impl FnOnce(&mut T, &mut Buffers) -> Result<R>) -> Reply {
    call_on_any(handle, |object, buffers| body(object.downcast_mut().ok_or(opus::Error::InvalidState)?, buffers))
}

/// Makes room for `len` bytes of input, and replies with its address.
#[unsafe(no_mangle)]
extern "C" fn input_address(len: usize) -> Reply {
    call(|buffers| Ok(buffers.input.room::<u8>(len)?.as_mut_ptr().expose_provenance()))
}

/// Where the last call left its output.
#[unsafe(no_mangle)]
extern "C" fn output_address() -> Reply {
    call(|buffers| Ok(buffers.output.start::<u8>(0)?.as_ptr().expose_provenance()))
}
