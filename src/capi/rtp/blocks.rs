//! Giving the caller audio whose length is not known beforehand.

use std::ffi::c_int;

use crate::capi::boundary::narrow;
use crate::capi::pointers::{check_room, store_all};
use crate::dsp::sample::Unaligned;
use crate::rtp::Result;
use crate::{Channels, Sample};

/// The samples of all channels together that pass through the stack at once.
const BLOCK_LEN: usize = 960;

/// Copies what `read` gives to `pcm`, block by block, until either ends. Returns the samples a channel, as `read` does.
///
/// # Safety
/// `pcm` is null or has room for `size` samples of all the channels together.
pub unsafe fn read_in_blocks<S: Sample>(
    (pcm, size): (*mut S, c_int),
    channels: Channels,
    mut read: impl FnMut(&mut [Unaligned<S>]) -> Result<usize>,
) -> Result<usize> {
    let room = narrow(size)?;
    check_room(pcm, room)?;
    let mut block = [Unaligned::default(); BLOCK_LEN];
    let mut written = 0;
    loop {
        let wanted = BLOCK_LEN.min(room - written);
        let given = read(&mut block[..wanted])? * channels.count();
        let audio = &block[..wanted][..given];
        // SAFETY: it fits what is left of the room.
        unsafe { store_all(pcm.add(written).cast(), audio) }?;
        written += given;
        if given < BLOCK_LEN || room - written < channels.count() {
            return Ok(written / channels.count());
        }
    }
}
