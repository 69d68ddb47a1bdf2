//! Output buffers of which a call may produce only the start. They may be uninitialised, and clearing them first would
//! destroy what the caller keeps behind the result.

use std::ops::Range;

use super::pointers::{check_array, in_place, store_all};
use crate::dsp::sample::{PcmOutput, Unaligned};
use crate::{Error, Result, Sample};

/// The caller's room for decoded audio. It is initialised only as far as the decoder asks for it.
pub struct PcmRoom<S> {
    start: *mut Unaligned<S>,
    len: usize,
    initialised: usize,
}

impl<S> PcmRoom<S> {
    /// # Safety
    /// Unless null, `pcm` can be written for `len` samples, which nothing else uses while this exists.
    pub unsafe fn new(pcm: *mut S, len: usize) -> Result<Self> {
        check_array(pcm, len)?;
        Ok(Self { start: pcm.cast(), len, initialised: 0 })
    }
}

impl<S: Sample> PcmOutput for PcmRoom<S> {
    type Sample = Unaligned<S>;

    fn room(&self) -> usize {
        self.len
    }

    fn span(&mut self, span: Range<usize>) -> &mut [Unaligned<S>] {
        assert!(span.start < span.end && span.end <= self.len);
        if span.end > self.initialised {
            // SAFETY: this is inside the room, and the type needs no alignment.
            unsafe { self.start.add(self.initialised).write_bytes(0, span.end - self.initialised) };
            self.initialised = span.end;
        }
        // SAFETY: the span is not empty, so `start` is not null; it is inside the room, and initialised.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(span.start), span.len()) }
    }
}

/// The caller's room for a packet, as a slice for code that reads no byte of it before writing that byte.
///
/// A packet's length is known only once it has been made, and the longest fits no stack. So the room is frozen and
/// not cleared: the compiler has to assume that a function which it cannot see initialises all of it, while in fact
/// every byte keeps what the machine's memory holds.
///
/// # Safety
/// Unless null, `data` can be written for `len` bytes, which nothing else uses during `'a`.
pub unsafe fn packet_room<'a>(data: *mut u8, len: usize) -> Result<&'a mut [u8]> {
    // An empty `asm!` would do as well, but not every architecture has that.
    static DO_NOTHING: fn(*mut u8, usize) = |_, _| {};
    // A claim of `INT_MAX` can reach past the end of a 32-bit address space, which no slice may.
    let len = len.min(usize::MAX - data.addr());
    // SAFETY: a static can be read, and the volatile read hides which function it is. The rest is as required above.
    unsafe {
        (&raw const DO_NOTHING).read_volatile()(data, len);
        in_place(data, len)
    }
}

/// Has `write` make a packet in new memory, then copies it to the `room` bytes at `out`.
/// This is for packets whose sources may lie in the output.
///
/// # Safety
/// `out` is null or can be written for `room` bytes once `write` has returned.
#[inline(never)]
pub unsafe fn write_indirectly(out: *mut u8, room: usize, write: &dyn Fn(&mut [u8]) -> Result<usize>) -> Result<usize> {
    // Callers claim far more room than packets need, so the memory grows only as the packet asks for it.
    const FIRST_BYTES: usize = 4096;
    const GROWTH: usize = 8;
    let mut size = room.min(FIRST_BYTES);
    loop {
        let mut scratch = bytemuck::try_zeroed_vec(size).or(Err(Error::OutOfMemory))?;
        match write(&mut scratch) {
            Err(Error::BufferTooSmall) if size < room => size = room.min(size.saturating_mul(GROWTH)),
            Err(error) => return Err(error),
            // SAFETY: `len` is at most `room`.
            Ok(len) => return unsafe { store_all(out, &scratch[..len]) }.map(|()| len),
        }
    }
}
