//! Changing the extensions of a whole packet. Its frames, and so its audio, stay as they are.

use super::{Extension, IDS};
use crate::packet::compose::{append, recompose};
use crate::packet::{Packet, Padding};
use crate::{Error, Result};

/// Writes `packet` to `out` with `extensions` after those that each frame has, and returns the new length.
/// The result is as short as it can be: plain padding and extensions that a reader ignores are left out.
///
/// # Errors
/// [`Error::InvalidPacket`], [`Error::BufferTooSmall`], [`Error::OutOfMemory`], or [`Error::BadArgument`] for an
/// extension that this packet cannot carry. Nothing is written then.
pub fn add(packet: &[u8], extensions: &[Extension], out: &mut [u8]) -> Result<usize> {
    let packet = Packet::parse(packet)?;
    let mut all = Vec::new();
    append(&mut all, packet.extensions().chain(extensions.iter().copied()))?;
    recompose(&packet, &all, Padding::None, out)
}

/// Writes `packet` to `out` without any extension of this `id`, and returns the new length. As with [`add`], the
/// result is as short as it can be.
///
/// # Errors
/// [`Error::InvalidPacket`], [`Error::BufferTooSmall`], [`Error::OutOfMemory`], or [`Error::BadArgument`] if `id` is
/// not in [`IDS`]. Nothing is written then.
pub fn remove(packet: &[u8], id: u8, out: &mut [u8]) -> Result<usize> {
    if !IDS.contains(&id) {
        return Err(Error::BadArgument);
    }
    let packet = Packet::parse(packet)?;
    let mut kept = Vec::new();
    append(&mut kept, packet.extensions().filter(|extension| extension.id != id))?;
    recompose(&packet, &kept, Padding::None, out)
}
