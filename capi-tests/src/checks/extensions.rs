//! We read and write padding extensions as libopus's private functions do, and editing them leaves the audio alone.

use std::ffi::c_int;
use std::iter::zip;
use std::ptr::null_mut;

use super::Input;
use super::packets::{agree, frames, in_place};
use crate::sys::*;
use crate::{Library, Result, Rng, checked, ours, reference};

/// An extension's frame, ID and payload.
type Entry = (c_int, c_int, Vec<u8>);

/// Padding in which every kind of entry is likely.
pub fn random_padding(frames: u8, rng: &mut Rng) -> Vec<u8> {
    let entries: [&[u8]; 9] =
        [b"\x39a", b"\x3A", b"\xF1\x03abc", b"\x41\x00", b"\x01", b"\x02", b"\x03\x00", b"\x05\x00\x01", b"\x04\x01b"];
    (0..rng.u8(..3 * frames)).flat_map(|_| rng.choice(entries).unwrap()).copied().collect()
}

/// Takes `padding` as that of a packet of some frames.
pub fn check_padding(padding: &[u8], choices: &mut Input) {
    let frames = choices.choose(&[1, 2, 3, 3, 6, 48]);
    let (frame_max, id) = (choices.below(frames as usize + 1) as c_int, choices.choose(&[28, 32, 120]));
    let subject = (padding, frames);
    let (code, entries) = agree("parsing", subject, |library| parse(library, padding, frames));
    for ((found_code, found), (wanted_code, mut wanted)) in
        zip(iterate(ours(), padding, frames, frame_max, id), iterate(reference(), padding, frames, frame_max, id))
    {
        // After a repeat that closes a frame, libopus reads on past the limit.
        wanted.retain(|entry| entry.0 < frame_max);
        assert!(found == wanted && (found_code == wanted_code || found_code == 0), "{subject:02x?} below {frame_max}");
    }
    let sorted = agree("sorting", subject, |library| parse_by_frame(library, padding, frames));
    assert_eq!(sorted, (code, by_frame(entries.clone())));

    let (spare, fill) = (choices.below(4), choices.below(2) as c_int);
    let len = generate(reference(), &entries, frames, 1 << 17, 0).unwrap().len();
    let room = (len + spare).saturating_sub(1);
    let written =
        agree("generating", (&entries, room, fill), |library| generate(library, &entries, frames, room, fill));
    if let Ok(written) = written {
        assert_eq!(parse_by_frame(reference(), &written, frames), (OPUS_OK, sorted.1));
    }
}

/// Adds an extension to `packet`, and then removes all of an ID.
pub fn check_editing(packet: &[u8], choices: &mut Input) {
    const ROOM: usize = 1 << 17;
    let Ok(audio) = frames(reference(), packet) else {
        assert_eq!(list(packet), Err(OPUS_INVALID_PACKET));
        return;
    };
    let id = choices.choose(&[28, 32, 120]);
    let added = (choices.below(audio.len()) as c_int, id, vec![9; if id < 32 { 1 } else { choices.length() % 600 }]);
    let mut wanted = by_frame([list(packet).unwrap(), vec![added.clone()]].concat());

    // SAFETY: the buffer has that room.
    let tagged = in_place(ours(), packet, ROOM, |data| unsafe {
        checked(ours().opus_packet_add_extensions(data, packet.len() as _, ROOM as _, &to_c(&added), 1))
    });
    let tagged = tagged.unwrap();
    assert_eq!((frames(reference(), &tagged), list(&tagged)), (Ok(audio.clone()), Ok(wanted.clone())));

    // SAFETY: the buffer has that room.
    let stripped = in_place(ours(), &tagged, ROOM, |data| unsafe {
        checked(ours().opus_packet_remove_extensions(data, tagged.len() as _, ROOM as _, id))
    });
    let stripped = stripped.unwrap();
    wanted.retain(|entry| entry.1 != id);
    assert_eq!((frames(reference(), &stripped), list(&stripped)), (Ok(audio), Ok(wanted)));
}

fn by_frame(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.sort_by_key(|entry| entry.0);
    entries
}

fn to_c((frame, id, data): &Entry) -> opus_extension_data {
    opus_extension_data { id: *id, frame: *frame, data: data.as_ptr(), len: data.len() as _ }
}

/// Copies an extension whose payload lies in `source`.
fn from_c(found: &opus_extension_data, source: &[u8]) -> Entry {
    (found.frame, found.id, source[found.data.addr() - source.as_ptr().addr()..][..found.len as usize].into())
}

/// Has `fill` list the `count` extensions of `source`.
fn collect(
    source: &[u8],
    count: c_int,
    fill: impl FnOnce(*mut opus_extension_data, &mut c_int) -> c_int,
) -> (c_int, Vec<Entry>) {
    let (mut found, mut listed) = (vec![opus_extension_data::default(); count as usize], count);
    let code = fill(found.as_mut_ptr(), &mut listed);
    assert_eq!(listed, count);
    (code, found.iter().map(|found| from_c(found, source)).collect())
}

fn parse(library: &Library, padding: &[u8], frames: c_int) -> (c_int, Vec<Entry>) {
    let (data, len) = (padding.as_ptr(), padding.len() as c_int);
    // SAFETY: the length is the padding's, and the list has room for the count.
    unsafe {
        let count = library.opus_packet_extensions_count(data, len, frames);
        collect(padding, count, |out, count| library.opus_packet_extensions_parse(data, len, out, count, frames))
    }
}

fn parse_by_frame(library: &Library, padding: &[u8], frames: c_int) -> (c_int, Vec<Entry>) {
    let (data, len, mut counts) = (padding.as_ptr(), padding.len() as c_int, [0; 48]);
    // SAFETY: as in `parse`, and there is a count for each frame.
    unsafe {
        let count = library.opus_packet_extensions_count_ext(data, len, counts.as_mut_ptr(), frames);
        collect(padding, count, |out, count| {
            library.opus_packet_extensions_parse_ext(data, len, out, count, counts.as_ptr(), frames)
        })
    }
}

/// All that `next` gives below a frame limit, and then all that `find` gives, each with its last code.
fn iterate(library: &Library, padding: &[u8], frames: c_int, frame_max: c_int, id: c_int) -> [(c_int, Vec<Entry>); 2] {
    let (mut iterator, mut found) = (OpusExtensionIterator::default(), opus_extension_data::default());
    // SAFETY: the padding outlives the iterator, which is larger than libopus's.
    unsafe {
        library.opus_extension_iterator_init(&mut iterator, padding.as_ptr(), padding.len() as _, frames);
        library.opus_extension_iterator_set_frame_max(&mut iterator, frame_max);
        [None, Some(id)].map(|id| {
            library.opus_extension_iterator_reset(&mut iterator);
            let mut entries = Vec::new();
            loop {
                let code = match id {
                    None => library.opus_extension_iterator_next(&mut iterator, &mut found),
                    Some(id) => library.opus_extension_iterator_find(&mut iterator, &mut found, id),
                };
                if code <= 0 {
                    return (code, entries);
                }
                entries.push(from_c(&found, padding));
            }
        })
    }
}

fn generate(library: &Library, entries: &[Entry], frames: c_int, room: usize, fill: c_int) -> Result<Vec<u8>> {
    let list: Vec<_> = entries.iter().map(to_c).collect();
    // SAFETY: the buffer has that room, and the payloads outlive the list.
    let call = |out| unsafe {
        checked(library.opus_packet_extensions_generate(out, room as _, list.as_ptr(), list.len() as _, frames, fill))
    };
    let written = in_place(library, &[], room, call);
    assert_eq!(call(null_mut()).ok(), written.as_ref().ok().map(Vec::len));
    written
}

fn list(packet: &[u8]) -> Result<Vec<Entry>> {
    // SAFETY: the length is the packet's, and the list has room for the count.
    let call = |out, room| unsafe { ours().opus_packet_list_extensions(packet.as_ptr(), packet.len() as _, out, room) };
    let count = checked(call(null_mut(), 0))? as c_int;
    Ok(collect(packet, count, |out, room| call(out, *room)).1)
}
