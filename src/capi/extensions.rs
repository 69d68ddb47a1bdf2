//! Padding extensions: on the padding alone under libopus's private names, and on whole packets.

use std::ffi::{c_int, c_uchar};

use super::boundary::{Reply, call, narrow};
use super::opus_int32;
use super::output::write_indirectly;
use super::pointers::{check_room, input, load_required, overlaps, store, store_all, zeroed_output};
use crate::dsp::sample::Unaligned;
use crate::packet::extensions::{self, Encoding, Entries, Extension, Extensions};
use crate::packet::{MAX_FRAMES, Packet, Padding};
use crate::{Error, Result};

/// One extension of one frame.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct opus_extension_data {
    /// 3 to 31 for a short extension, whose payload is one byte at most; 32 to 127 for a long one.
    pub id: c_int,
    /// The frame of the packet that it belongs to, from 0.
    pub frame: c_int,
    /// The payload. After parsing it points into the bytes that were parsed.
    pub data: *const c_uchar,
    /// The bytes of the payload.
    pub len: opus_int32,
}

/// A position in the extensions of a packet. Declare one anywhere, and copy it to remember a position.
#[repr(C)]
pub struct OpusExtensionIterator {
    /// Not for the caller.
    pub opaque: [*const c_uchar; 12],
}

const _: () = assert!(size_of::<Extensions>() <= size_of::<OpusExtensionIterator>());

/// Starts on the `len` bytes of padding of a packet of `nb_frames` frames. They must stay in place meanwhile.
/// With bad arguments the iterator finds nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_extension_iterator_init(
    iter: *mut OpusExtensionIterator,
    data: *const c_uchar,
    len: opus_int32,
    nb_frames: opus_int32,
) {
    // SAFETY: the caller's contract; the iterator has the size for this.
    unsafe { store(iter.cast(), reader(data, len, nb_frames).unwrap_or(Extensions::new(&[], 0))) }
}

/// Goes back to the first extension. A limit on the frames stays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_extension_iterator_reset(iter: *mut OpusExtensionIterator) {
    // SAFETY: the caller's contract.
    unsafe {
        with_iterator(iter, |reader| {
            reader.rewind();
            Ok(())
        })
    };
}

/// From here on skips the extensions of frame `frame_max` and later.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_extension_iterator_set_frame_max(iter: *mut OpusExtensionIterator, frame_max: c_int) {
    // SAFETY: the caller's contract.
    unsafe {
        with_iterator(iter, |reader| {
            reader.limit_frames(narrow(frame_max).unwrap_or(0));
            Ok(())
        })
    };
}

/// Gives the next extension to `ext`, unless that is NULL. They come in the order of their bytes, which repeats can
/// make differ from that of their frames.
///
/// Returns 1, or 0 at the end, or `OPUS_INVALID_PACKET` from the first extension on that overruns the padding or the
/// frames. The draft has a decoder ignore that one; those before it are good.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_extension_iterator_next(
    iter: *mut OpusExtensionIterator,
    ext: *mut opus_extension_data,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { advance(iter, ext, |_| true) }
}

/// Like `opus_extension_iterator_next`, for the next extension with this `id`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_extension_iterator_find(
    iter: *mut OpusExtensionIterator,
    ext: *mut opus_extension_data,
    id: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { advance(iter, ext, |extension| c_int::from(extension.id) == id) }
}

/// The good extensions in the `len` bytes of padding of a packet of `nb_frames` frames.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_extensions_count(
    data: *const c_uchar,
    len: opus_int32,
    nb_frames: c_int,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    call(|| Ok(unsafe { reader(data, len, nb_frames) }?.count()))
}

/// Like `opus_packet_extensions_count`, and the `nb_frames` entries of `nb_frame_exts` receive each frame's count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_extensions_count_ext(
    data: *const c_uchar,
    len: opus_int32,
    nb_frame_exts: *mut opus_int32,
    nb_frames: c_int,
) -> opus_int32 {
    call(|| {
        // SAFETY: the caller's contract.
        let counts = count_by_frame(unsafe { reader(data, len, nb_frames) }?);
        // SAFETY: the caller's contract.
        unsafe { store_all(nb_frame_exts, &counts[..narrow(nb_frames)?]) }?;
        Ok(counts.iter().sum::<opus_int32>())
    })
}

/// Lists the extensions in padding, in the order of `opus_extension_iterator_next`.
///
/// `*nb_extensions` is the room in `extensions`, and receives the count. Returns `OPUS_OK`; `OPUS_INVALID_PACKET`, with
/// the good extensions listed and counted; or `OPUS_BUFFER_TOO_SMALL`, with `*nb_extensions` unchanged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_extensions_parse(
    data: *const c_uchar,
    len: opus_int32,
    extensions: *mut opus_extension_data,
    nb_extensions: *mut opus_int32,
    nb_frames: c_int,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let mut reader = reader(data, len, nb_frames)?;
        let mut places = 0..;
        list(&mut reader, extensions, nb_extensions, |_| places.next())?;
        reader.status()
    })
}

/// Like `opus_packet_extensions_parse`, in the order of the frames. `nb_frame_exts` is what
/// `opus_packet_extensions_count_ext` gave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_extensions_parse_ext(
    data: *const c_uchar,
    len: opus_int32,
    extensions: *mut opus_extension_data,
    nb_extensions: *mut opus_int32,
    nb_frame_exts: *const opus_int32,
    nb_frames: c_int,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let mut reader = reader(data, len, nb_frames)?;
        let counts = input(nb_frame_exts.cast::<Unaligned<opus_int32>>(), narrow(nb_frames)?)?;
        let counts = counts.iter().map(|count| count.0);
        list(&mut reader, extensions, nb_extensions, in_frame_order(counts))?;
        reader.status()
    })
}

/// Codes `nb_extensions` extensions as the padding of a packet of `nb_frames` frames, in the `len` bytes at `data`.
///
/// The frames can come in any order; within a frame the order is kept. If `pad` is not 0 the result fills all `len`
/// bytes. If `data` is NULL only the length is found. Returns the length, `OPUS_BAD_ARG` or `OPUS_BUFFER_TOO_SMALL`.
/// If a payload lies in the output it allocates, and can give `OPUS_ALLOC_FAIL`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_extensions_generate(
    data: *mut c_uchar,
    len: opus_int32,
    extensions: *const opus_extension_data,
    nb_extensions: opus_int32,
    nb_frames: c_int,
    pad: c_int,
) -> opus_int32 {
    call(|| {
        // SAFETY: the caller's contract.
        let list = unsafe { entries(extensions, nb_extensions) }?;
        // An entry that is no extension gets an ID that the encoding refuses.
        // SAFETY: the caller's contract.
        let get = |index: usize| unsafe { list[index].0.borrow() }.unwrap_or(Extension { id: 0, frame: 0, data: &[] });
        let encoding = Encoding::new(Entries::Foreign(list.len(), &get), narrow(nb_frames)?)?;
        let padding = if pad == 0 { Padding::None } else { Padding::Fill };
        let used = encoding.len_within(narrow(len)?, padding)?;
        if data.is_null() {
            return Ok(used);
        }
        if (0..list.len()).any(|index| overlaps(get(index).data, data, used)) {
            let write = |out: &mut [u8]| {
                encoding.write(out.get_mut(..used).ok_or(Error::BufferTooSmall)?);
                Ok(used)
            };
            // SAFETY: the caller's contract; `used` is at most `len`.
            return unsafe { write_indirectly(data, used, &write) };
        }
        // SAFETY: the same, and no payload lies there.
        encoding.write(unsafe { zeroed_output(data, used) }?);
        Ok(used)
    })
}

/// Lists the extensions of a whole packet in the order of their frames, ignoring damaged ones as a decoder does.
///
/// Returns how many there are, or an error code. If `extensions` is NULL they are only counted; otherwise it has room
/// for `max_extensions`, and more than that is `OPUS_BUFFER_TOO_SMALL`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_list_extensions(
    packet: *const c_uchar,
    len: opus_int32,
    extensions: *mut opus_extension_data,
    max_extensions: opus_int32,
) -> opus_int32 {
    call(|| {
        // SAFETY: the caller's contract.
        let mut reader = Packet::parse(unsafe { input(packet, narrow(len)?) }?)?.extensions();
        let counts = count_by_frame(reader.clone());
        if !extensions.is_null() {
            // SAFETY: the caller's contract.
            unsafe { list(&mut reader, extensions, &mut { max_extensions }, in_frame_order(counts.into_iter())) }?;
        }
        Ok(counts.iter().sum::<opus_int32>())
    })
}

/// Adds extensions to a whole packet of `len` bytes in place, each after those that its frame has.
///
/// The buffer has `max_len` bytes. The audio does not change; plain padding and damaged extensions are dropped.
/// Returns the new length or an error code, after which the packet is as it was. It allocates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_add_extensions(
    packet: *mut c_uchar,
    len: opus_int32,
    max_len: opus_int32,
    extensions: *const opus_extension_data,
    nb_extensions: opus_int32,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let entries = entries(extensions, nb_extensions)?;
        let mut added = Vec::new();
        added.try_reserve_exact(entries.len()).or(Err(Error::OutOfMemory))?;
        for entry in entries {
            added.push(entry.0.borrow()?);
        }
        edit(packet, len, max_len, |old, new| extensions::add(old, &added, new))
    })
}

/// Removes every extension with this `id` from a whole packet in place; the rest is as for
/// `opus_packet_add_extensions`. The packet can grow by a few bytes, if that breaks up a repeat.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_packet_remove_extensions(
    packet: *mut c_uchar,
    len: opus_int32,
    max_len: opus_int32,
    id: c_int,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    call(|| unsafe { edit(packet, len, max_len, |old, new| extensions::remove(old, narrow(id)?, new)) })
}

impl opus_extension_data {
    /// # Safety
    /// `data` is null or has `len` bytes during `'a`.
    unsafe fn borrow<'a>(self) -> Result<Extension<'a>> {
        // SAFETY: as required above.
        let data = unsafe { input(self.data, narrow(self.len)?) }?;
        Ok(Extension { id: narrow(self.id)?, frame: narrow(self.frame)?, data })
    }
}

impl From<Extension<'_>> for opus_extension_data {
    fn from(Extension { id, frame, data }: Extension) -> Self {
        Self { id: id.into(), frame: frame.into(), data: data.as_ptr(), len: data.len() as opus_int32 }
    }
}

/// # Safety
/// `data` is null or has `len` bytes during `'a`.
unsafe fn reader<'a>(data: *const c_uchar, len: opus_int32, frames: c_int) -> Result<Extensions<'a>> {
    let frames = narrow(frames)?;
    if frames > MAX_FRAMES {
        return Err(Error::BadArgument);
    }
    // SAFETY: as required above.
    Ok(Extensions::new(unsafe { input(data, narrow(len)?) }?, frames))
}

/// # Safety
/// `list` is null or has `len` entries during `'a`.
unsafe fn entries<'a>(
    list: *const opus_extension_data,
    len: opus_int32,
) -> Result<&'a [Unaligned<opus_extension_data>]> {
    // SAFETY: as required above.
    unsafe { input(list.cast(), narrow(len)?) }
}

/// Runs the body of a C function on a copy of the iterator, so that a panic leaves the caller's as it was.
///
/// # Safety
/// `iter` is null or has been set up, and its padding is still there.
unsafe fn with_iterator<T: Reply>(
    iter: *mut OpusExtensionIterator,
    body: impl FnOnce(&mut Extensions) -> Result<T>,
) -> c_int {
    let iter = iter.cast::<Extensions>();
    // SAFETY: as required above.
    call(|| unsafe {
        let mut reader = load_required(iter)?;
        let outcome = body(&mut reader);
        store(iter, reader);
        outcome
    })
}

/// # Safety
/// As for [`with_iterator`], and `found` is null or can be written.
unsafe fn advance(
    iter: *mut OpusExtensionIterator,
    found: *mut opus_extension_data,
    wanted: impl Fn(&Extension) -> bool,
) -> c_int {
    // SAFETY: as required above.
    unsafe {
        with_iterator(iter, |reader| {
            let Some(extension) = reader.find(wanted) else { return reader.status().map(|()| false) };
            store(found, extension.into());
            Ok(true)
        })
    }
}

/// How many extensions each frame has. One that would take the total past an `int` is not counted.
#[inline(never)]
fn count_by_frame(reader: Extensions) -> [opus_int32; MAX_FRAMES] {
    let mut counts = [0; MAX_FRAMES];
    for extension in reader.take(opus_int32::MAX as usize) {
        counts[usize::from(extension.frame)] += 1;
    }
    counts
}

/// Writes each extension at the index that `place` gives its frame, and then their number over the room.
///
/// # Safety
/// `room` is null or can be written, and `out` is null or has that many entries.
unsafe fn list(
    reader: &mut Extensions,
    out: *mut opus_extension_data,
    room: *mut opus_int32,
    mut place: impl FnMut(u8) -> Option<usize>,
) -> Result<()> {
    // SAFETY: as required above.
    let capacity = narrow(unsafe { load_required(room) }?)?;
    check_room(out, capacity)?;
    let mut count = 0;
    for extension in reader {
        let index = place(extension.frame).ok_or(Error::BadArgument)?;
        if index >= capacity {
            return Err(Error::BufferTooSmall);
        }
        // SAFETY: as required above, and the index is within the room.
        unsafe { store(out.add(index), extension.into()) };
        count += 1;
    }
    // SAFETY: as required above.
    unsafe { store(room, count) };
    Ok(())
}

/// Places extensions frame after frame, given how many each has. It refuses one more than that.
fn in_frame_order(counts: impl Iterator<Item = opus_int32>) -> impl FnMut(u8) -> Option<usize> {
    let mut places = [const { 0..0 }; MAX_FRAMES];
    let mut start = 0usize;
    for (places, count) in places.iter_mut().zip(counts) {
        *places = start..start.saturating_add(narrow(count).unwrap_or(0));
        start = places.end;
    }
    move |frame| places[usize::from(frame)].next()
}

/// # Safety
/// `packet` is null or has `max_len` bytes.
unsafe fn edit(
    packet: *mut c_uchar,
    len: opus_int32,
    max_len: opus_int32,
    rewrite: impl Fn(&[u8], &mut [u8]) -> Result<usize>,
) -> Result<usize> {
    if len > max_len {
        return Err(Error::BadArgument);
    }
    // SAFETY: as required above; the old packet is not used once the new one has been made.
    unsafe { write_indirectly(packet, narrow(max_len)?, &|new| rewrite(input(packet, narrow(len)?)?, new)) }
}
