//! A stored file that reads without an error keeps its length through Ogg and back, and any file gives finite audio.

use std::ptr::{null, null_mut};

use super::ogg::{Reader, memory, sink, sound};
use crate::ours;
use crate::sys::*;

/// Longer files are not converted, since a few bytes can stand for an hour.
const LONGEST: i64 = 600 * 48_000;

/// The length, unless there is an error.
fn length(file: &[u8]) -> Option<i64> {
    let (library, mut block, mut total) = (ours(), OpusStorageBlock::default(), Some(0));
    // SAFETY: the file outlives the reader, and null is refused.
    unsafe {
        let reader = library.opus_storage_reader_create(&memory(file), 48_000, 1, null_mut());
        loop {
            match sound(library.opus_storage_read_block(reader, &mut block)) {
                0 => break,
                1 => total = total.map(|total| total + i64::from(block.gap + block.samples)),
                _ if reader.is_null() => return None,
                _ => total = None,
            }
        }
        library.opus_storage_reader_destroy(reader);
    }
    total
}

pub fn check(data: &[u8]) {
    let (library, mut pcm, mut ogg, mut back) = (ours(), [0.0; 400], Vec::new(), Vec::new());
    // SAFETY: the files outlive their readers, and the buffer has that size.
    unsafe {
        let reader = library.opus_storage_reader_create(&memory(data), 8000, 2, null_mut());
        for _ in 0..12 {
            sound(library.opus_storage_read_float(reader, pcm.as_mut_ptr(), 400));
            assert!(pcm.iter().all(|sample| sample.is_finite()));
        }
        library.opus_storage_reader_destroy(reader);

        let Some(samples) = length(data).filter(|&samples| samples < LONGEST) else { return };
        assert_eq!(library.opus_storage_to_ogg(&memory(data), &sink(&mut ogg), null()), OPUS_OK);
        let (_, kept, errors) = Reader::open(&memory(&ogg)).unwrap().packets();
        assert_eq!((kept, errors), (samples, 0));
        assert_eq!(library.opus_storage_from_ogg(&memory(&ogg), &sink(&mut back), null_mut()), OPUS_OK);
        assert_eq!(length(&back), Some(samples));
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let packets: [&[u8]; 5] =
        [&[0x08, 0xC0, 1, 2, 3], &[0x08], &[0xFC, 0xFF, 0xFE], &[0x7B, 2, 1, 2, 3, 4], &[0x80, 7, 7]];
    let seed = |first: u32| {
        let block = |(packet, at): (&&[u8], u32)| {
            [&[0, packet.len() as u8][..], &first.wrapping_add(2400 * at).to_be_bytes(), packet].concat()
        };
        b"#!opus\n".iter().copied().chain(packets.iter().cycle().zip(0..12).flat_map(block)).collect()
    };
    vec![seed(0), seed(u32::MAX - 5000)]
}
