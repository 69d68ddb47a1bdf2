//! Inspecting, padding and repacketizing any bytes gives what libopus gives.

use std::ffi::c_int;
use std::fmt::Debug;
use std::ptr::null;

use super::{Input, extensions, random_bytes};
use crate::{Library, Result, Rng, both, checked, ours};

/// libopus puts the extensions of a packet on its stack, up to 48 for a byte.
const MAX_BYTES: usize = 3000;

pub fn check(data: &[u8]) {
    let mut input = Input(&data[..data.len().min(MAX_BYTES)]);
    let choices = input.take(12);
    let packets: Vec<_> = std::iter::from_fn(|| (!input.is_empty()).then(|| input.chunk())).take(8).collect();
    for packet in &packets {
        let mut choices = Input(choices);
        let (streams, growth) = (1 + choices.below(3) as c_int, choices.length() % 1024);
        let _ = agree("inspecting, padding and unpadding", (packet, growth, streams), |library| {
            (inspect(library, packet), pad(library, packet, growth, streams), unpad(library, packet, streams))
        });
        extensions::check_padding(packet, &mut choices);
        extensions::check_editing(packet, &mut choices);
    }
    agree("repacketizing", &packets, |library| repacketize(library, &packets, &mut Input(choices)));
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(5);
    let seed = |_| {
        let (mut seed, configuration) = (random_bytes(12, &mut rng), rng.u8(..) & 0xFC);
        for _ in 0..rng.usize(1..4) {
            let (code, frames, frame_len) = (rng.u8(..8).min(3), rng.u8(1..4), rng.choice([0, 1, 5, 252]).unwrap());
            let padding = extensions::random_padding(frames, &mut rng);
            let mut packet = vec![configuration | code];
            match code {
                3 => packet.extend(
                    [&[0x40 | frames, padding.len() as u8], &vec![7; frame_len * usize::from(frames)][..], &padding]
                        .concat(),
                ),
                _ => packet.extend([2, 1, 2, 3]),
            }
            seed.extend(Input::as_chunk(if rng.u8(..4) == 0 { &padding } else { &packet }));
        }
        seed
    };
    (0..100).map(seed).collect()
}

/// Holds what `call` gives with our library to what it gives with libopus.
#[track_caller]
pub(super) fn agree<T: PartialEq + Debug>(doing: &str, on: impl Debug, call: impl FnMut(&'static Library) -> T) -> T {
    let [found, wanted] = both().map(call);
    assert_eq!(found, wanted, "{doing} {on:02x?}");
    found
}

/// The frames of a packet.
pub(super) fn frames<'a>(library: &Library, packet: &'a [u8]) -> Result<Vec<&'a [u8]>> {
    let (mut toc, mut starts, mut sizes, mut offset) = (0, [null(); 48], [0; 48], 0);
    // SAFETY: the arrays have the size that the header asks for.
    let count = checked(unsafe {
        library.opus_packet_parse(
            packet.as_ptr(),
            packet.len() as _,
            &mut toc,
            starts.as_mut_ptr(),
            sizes.as_mut_ptr(),
            &mut offset,
        )
    })?;
    assert_eq!((toc, starts[0]), (packet[0], packet[offset as usize..].as_ptr()));
    Ok((0..count)
        .map(|index| &packet[starts[index].addr() - packet.as_ptr().addr()..][..sizes[index] as usize])
        .collect())
}

fn inspect<'a>(library: &Library, packet: &'a [u8]) -> (Result<Vec<&'a [u8]>>, Vec<c_int>) {
    let (data, len) = (packet.as_ptr(), packet.len() as c_int);
    // SAFETY: the length is the packet's, and the calls that take none are only made if it has a byte.
    unsafe {
        let mut answers = vec![library.opus_packet_get_nb_frames(data, len)];
        answers.extend([8000, 44100, 48000].map(|rate| library.opus_packet_get_nb_samples(data, len, rate)));
        if len > 0 {
            answers.extend([library.opus_packet_get_bandwidth(data), library.opus_packet_get_nb_channels(data)]);
            answers.extend([12000, 44100].map(|rate| library.opus_packet_get_samples_per_frame(data, rate)));
            answers.push(library.opus_packet_has_lbrr(data, len));
        }
        (frames(library, packet), answers)
    }
}

/// Rewrites `packet` in a buffer of `room` bytes. On an error, ours must have left it alone.
pub(super) fn in_place(
    library: &Library,
    packet: &[u8],
    room: usize,
    call: impl FnOnce(*mut u8) -> Result<usize>,
) -> Result<Vec<u8>> {
    let mut buffer = [packet, &vec![0xA5; room - packet.len() + 1]].concat();
    let outcome = call(buffer.as_mut_ptr());
    assert_eq!(buffer[room], 0xA5);
    assert!(outcome.is_ok() || !std::ptr::eq(library, ours()) || buffer.starts_with(packet));
    outcome.map(|len| buffer[..len].into())
}

fn pad(library: &Library, packet: &[u8], growth: usize, streams: c_int) -> Result<Vec<u8>> {
    let (len, room) = (packet.len() as c_int, packet.len() + growth);
    in_place(library, packet, room, |data| {
        // SAFETY: the buffer has that room.
        let code = unsafe {
            match streams {
                1 => library.opus_packet_pad(data, len, room as _),
                _ => library.opus_multistream_packet_pad(data, len, room as _, streams),
            }
        };
        checked(code).map(|_| room)
    })
}

fn unpad(library: &Library, packet: &[u8], streams: c_int) -> Result<Vec<u8>> {
    let len = packet.len() as c_int;
    // SAFETY: the buffer has that length.
    in_place(library, packet, packet.len(), |data| unsafe {
        checked(match streams {
            1 => library.opus_packet_unpad(data, len),
            _ => library.opus_multistream_packet_unpad(data, len, streams),
        })
    })
}

/// What each `cat` gives, and then the whole and two ranges.
fn repacketize(library: &Library, packets: &[&[u8]], choices: &mut Input) -> (Vec<c_int>, Vec<Result<Vec<u8>>>) {
    // SAFETY: the packets outlive the repacketizer, and each buffer has the room that is claimed.
    unsafe {
        let state = library.opus_repacketizer_create();
        let cat = |packet: &&[u8]| library.opus_repacketizer_cat(state, packet.as_ptr(), packet.len() as _);
        let codes = packets.iter().map(cat).collect();
        let count = library.opus_repacketizer_get_nb_frames(state) as usize;
        let mut outputs =
            vec![in_place(library, &[], 60000, |out| checked(library.opus_repacketizer_out(state, out, 60000)))];
        for room in [60000, choices.length() % 600] {
            let [begin, end] = [(); 2].map(|()| choices.below(count + 2) as c_int);
            outputs.push(in_place(library, &[], room, |out| {
                checked(library.opus_repacketizer_out_range(state, begin, end, out, room as _))
            }));
        }
        library.opus_repacketizer_destroy(state);
        (codes, outputs)
    }
}
