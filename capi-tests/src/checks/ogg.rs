//! Any file gives the same packets whether it can seek or not, and after its tags are rewritten. Seeks land where they
//! were asked to, and the audio is finite and as long on several threads as on one.

use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};
use std::slice;

use super::Input;
use crate::ogg::read_all;
use crate::sys::*;
use crate::{ours, signal};

/// A source that points into `bytes`.
pub(crate) fn memory(bytes: &[u8]) -> OpusIo {
    OpusIo { data: bytes.as_ptr(), size: bytes.len(), ..OpusIo::default() }
}

/// A sink that adds to `bytes`.
pub(crate) fn sink(bytes: &mut Vec<u8>) -> OpusIo {
    unsafe extern "C" fn write(user: *mut c_void, data: *const u8, size: usize) -> i64 {
        // SAFETY: `user` is the vector below, and the library passes a buffer of that size.
        unsafe { (*user.cast::<Vec<u8>>()).extend_from_slice(slice::from_raw_parts(data, size)) };
        size as i64
    }
    OpusIo { write: Some(write), user: std::ptr::from_mut(bytes).cast(), ..OpusIo::default() }
}

/// A source that cannot seek, and takes from the front of `bytes`.
fn stream(bytes: &mut &[u8]) -> OpusIo {
    unsafe extern "C" fn read(user: *mut c_void, buffer: *mut u8, size: usize) -> i64 {
        // SAFETY: `user` is the slice below, and the library passes a buffer of that size.
        unsafe {
            std::io::Read::read(&mut *user.cast::<&[u8]>(), slice::from_raw_parts_mut(buffer, size)).unwrap() as i64
        }
    }
    OpusIo { read: Some(read), user: std::ptr::from_mut(bytes).cast(), ..OpusIo::default() }
}

/// `code`, which may be an error, but not a caught panic.
#[track_caller]
pub(super) fn sound(code: c_int) -> c_int {
    assert_ne!(code, OPUS_INTERNAL_ERROR);
    code
}

/// The file with the checksums mended, so that damage reaches what lies behind them, and with `junk` zeros after each
/// page, so that a small input is large enough to be searched. A checksum that starts with 0xEE stays wrong.
fn mended(mut rest: &[u8], junk: usize) -> Vec<u8> {
    let (mut file, mut pages) = (Vec::new(), 0);
    while !rest.is_empty() {
        let lacing =
            rest.get(26).filter(|_| rest.starts_with(b"OggS")).and_then(|&count| rest.get(27..27 + usize::from(count)));
        let len = lacing.map(|lacing| 27 + lacing.len() + lacing.iter().map(|&len| usize::from(len)).sum::<usize>());
        let mut page = rest.split_off(..len.filter(|&len| len <= rest.len()).unwrap_or(1)).unwrap().to_vec();
        if page.len() > 1 && page[22] != 0xEE {
            page[22..26].fill(0);
            let sum = crc::Crc::<u32>::new(&crc::Algorithm { xorout: 0, ..crc::CRC_32_CKSUM }).checksum(&page);
            page[22..26].copy_from_slice(&sum.to_le_bytes());
            pages += 1;
            page.resize(page.len() + if pages < 20 { junk } else { 0 }, 0);
        }
        file.extend(page);
    }
    file
}

pub(crate) struct Reader(pub *mut OpusOggReader);

impl Drop for Reader {
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        unsafe { ours().opus_ogg_reader_destroy(self.0) }
    }
}

impl Reader {
    /// # Safety
    /// What `from` points to outlives the reader.
    pub unsafe fn open(from: &OpusIo) -> Option<Self> {
        let mut error = 0;
        // SAFETY: as required above.
        let reader = Self(unsafe { ours().opus_ogg_reader_create(from, &mut error) });
        (sound(error) == OPUS_OK).then_some(reader)
    }

    /// # Safety
    /// As for [`open`](Self::open).
    unsafe fn open_strictly(from: &OpusIo) -> Option<Self> {
        let mut error = 0;
        // SAFETY: as required above.
        let reader = Self(unsafe { ours().opus_ogg_reader_create_strict(from, &mut error) });
        (sound(error) == OPUS_OK).then_some(reader)
    }

    /// All the packets, the samples that they keep, and the number of errors among them.
    pub fn packets(&self) -> (Vec<Vec<u8>>, i64, usize) {
        let (mut packets, mut kept, mut errors, mut packet) = (Vec::new(), 0, 0, OpusOggPacket::default());
        loop {
            // SAFETY: the reader is alive, and the packet's data is copied before the next call.
            unsafe {
                match sound(ours().opus_ogg_read_packet(self.0, &mut packet)) {
                    0 => return (packets, kept, errors),
                    1 => packets.push(slice::from_raw_parts(packet.data, packet.size as usize).to_vec()),
                    _ => (errors, packet.keep) = (errors + 1, 0),
                }
            }
            assert!(packet.skip + packet.keep <= packet.samples && errors < 20_000);
            kept += i64::from(packet.keep);
        }
    }

    fn follow(&self, mut script: Input) {
        let (library, reader, mut pcm) = (ours(), self.0, [0.0; 1024]);
        while !script.is_empty() {
            let (action, number) = (script.below(9), c_int::from(script.byte()));
            // SAFETY: the reader is alive, and the buffer has that size.
            unsafe {
                match action {
                    0 => {
                        let target =
                            (i128::from(library.opus_ogg_reader_duration(reader)) * i128::from(number) / 255) as i64;
                        if sound(library.opus_ogg_reader_seek(reader, target)) == OPUS_OK {
                            assert_eq!(library.opus_ogg_reader_position(reader), target);
                        }
                    }
                    1 => _ = sound(library.opus_ogg_reader_set_output(reader, number % 4)),
                    2 => _ = sound(library.opus_ogg_reader_set_gain(reader, number % 5)),
                    3 => library.opus_ogg_picture_destroy(library.opus_ogg_picture_create(
                        library.opus_ogg_reader_tags(reader),
                        number % 2,
                        null_mut(),
                    )),
                    4 => _ = sound(library.opus_ogg_read(reader, [0; 1024].as_mut_ptr(), 4 * number, null_mut())),
                    6 => _ = sound(library.opus_ogg_reader_survey(reader)),
                    7 => _ = sound(library.opus_ogg_reader_forgiven(reader, number % 9 - 1) as c_int),
                    8 => assert!(read_all(reader, number % 4).0.iter().all(|sample| sample.is_finite())),
                    _ => _ = sound(library.opus_ogg_read_float(reader, pcm.as_mut_ptr(), 4 * number, null_mut())),
                }
            }
            assert!(pcm.iter().all(|sample| sample.is_finite()));
        }
    }
}

pub fn check(data: &[u8]) {
    let mut input = Input(data);
    let (junk, script) = (input.choose(&[0, 0, 0, 0, 0, 0, 9000, 40_000]), input.take(24));
    let (file, mut copy) = (mended(input.0, junk), Vec::new());
    let mut unread = &file[..];
    // SAFETY: the file and its copy outlive their readers.
    unsafe {
        let rewritten = sound(ours().opus_ogg_rewrite(&memory(&file), &sink(&mut copy), -1, null(), &300)) == OPUS_OK;
        let Some(streamed) = Reader::open(&stream(&mut unread)) else { return };
        let (packets, kept, errors) = streamed.packets();
        if rewritten && errors == 0 {
            assert!(Reader::open(&stream(&mut &copy[..])).unwrap().packets().0 == packets);
        }
        let Some(reader) = Reader::open(&memory(&file)) else { return };
        assert!(reader.packets().0 == packets);
        assert!(errors > 0 || ours().opus_ogg_reader_duration(reader.0) == kept);
        if let Some(strict) = Reader::open_strictly(&memory(&file)) {
            let (strict_packets, kept, errors) = strict.packets();
            // Each link may be off by the tolerance for rough granule positions.
            let tolerance = 120 * i64::from(ours().opus_ogg_reader_link_count(strict.0));
            assert!(errors > 0 || (ours().opus_ogg_reader_duration(strict.0) - kept).abs() < tolerance);
            assert!(errors > 0 || strict_packets.len() <= packets.len());
            strict.follow(Input(script));
        }
        if junk > 0 {
            let [one, two] = [1, 2].map(|threads| read_all(Reader::open(&memory(&file)).unwrap().0, threads));
            assert_eq!((one.0.len(), one.1, sound(one.2)), (two.0.len(), two.1, two.2));
        }
        reader.follow(Input(script));
    }
}

/// Chains of two links in each mapping family, with a picture and short pages.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |(family, channels): (c_int, usize)| {
        let mut seed = [
            &[6 * (channels % 2) as u8][..],
            &[0, 0, 5, 200, 3, 0, 0, 250, 4, 99, 1, 2, 2, 1, 0, 130, 5, 255, 4, 1, 0, 9, 5, 70],
        ]
        .concat();
        let (library, pcm) = (ours(), signal::music(8000, channels, if channels < 3 { 0.5 } else { 0.05 }));
        let options = OpusOggOptions {
            serial: 1,
            page_delay: 3840,
            family,
            application: OPUS_APPLICATION_AUDIO,
            ..Default::default()
        };
        let cover =
            OpusOggPicture { media_type: c"image/png".as_ptr(), data: [1; 4].as_ptr(), size: 4, ..Default::default() };
        // SAFETY: every pointer is good for as long as it is used.
        unsafe {
            let tags = library.opus_ogg_tags_create(null(), null_mut());
            library.opus_ogg_tags_add(tags, c"R128_TRACK_GAIN".as_ptr(), c"-200".as_ptr());
            library.opus_ogg_tags_add_picture(tags, &cover);
            let writer =
                library.opus_ogg_writer_create(&sink(&mut seed), 8000, channels as c_int, tags, &options, null_mut());
            (library.opus_ogg_writer_ctl.as_ref().unwrap())(writer, OPUS_SET_BITRATE_REQUEST, 6000 * channels as c_int);
            library.opus_ogg_writer_set_threads(writer, channels as c_int);
            library.opus_ogg_write_float(writer, pcm.as_ptr(), (pcm.len() / channels) as c_int);
            library.opus_ogg_writer_chain(writer, null());
            library.opus_ogg_write_float(writer, pcm.as_ptr(), 100);
            assert_eq!(library.opus_ogg_writer_finish(writer), OPUS_OK);
            library.opus_ogg_writer_destroy(writer);
            library.opus_ogg_tags_destroy(tags);
        }
        seed
    };
    [(0, 1), (0, 2), (1, 3), (2, 4), (3, 4), (255, 3)].map(seed).into()
}
