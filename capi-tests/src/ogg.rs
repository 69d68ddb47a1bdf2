//! Whole Ogg Opus files in memory, written and read through the C functions.

use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};
use std::slice;
use std::thread::{self, ThreadId};

use crate::checks::ogg::{Reader, memory};
use crate::ours;
use crate::sys::*;

/// What callbacks have been given, and the only thread on which they may be.
struct Collected<T> {
    items: Vec<T>,
    thread: ThreadId,
    errors: usize,
}

impl<T: Copy> Collected<T> {
    fn new() -> Box<Self> {
        Box::new(Self { items: Vec::new(), thread: thread::current().id(), errors: 0 })
    }

    /// # Safety
    /// `user` is one of these, and `items` has that length.
    unsafe fn add(user: *mut c_void, items: *const T, len: usize) {
        // SAFETY: as required above.
        let (this, items) = unsafe { (&mut *user.cast::<Self>(), slice::from_raw_parts(items, len)) };
        assert_eq!(this.thread, thread::current().id());
        this.items.extend_from_slice(items);
    }
}

/// A writer to memory. Every call must succeed.
pub struct Writer {
    handle: *mut OpusOggWriter,
    channels: usize,
    file: Box<Collected<u8>>,
}

impl Writer {
    pub fn new(rate: usize, channels: usize, application: c_int, threads: c_int) -> Self {
        unsafe extern "C" fn write(user: *mut c_void, data: *const u8, size: usize) -> i64 {
            // SAFETY: `user` is the file below, and the library passes a buffer of that size.
            unsafe { Collected::add(user, data, size) };
            size as i64
        }
        let mut file = Collected::new();
        let to = OpusIo { write: Some(write), user: (&raw mut *file).cast(), ..OpusIo::default() };
        let options = OpusOggOptions { page_delay: 48_000, family: OPUS_AUTO, application, ..Default::default() };
        // SAFETY: the file outlives the writer.
        unsafe {
            let handle =
                ours().opus_ogg_writer_create(&to, rate as i32, channels as c_int, null(), &options, null_mut());
            assert_eq!(ours().opus_ogg_writer_set_threads(handle, threads), OPUS_OK);
            Self { handle, channels, file }
        }
    }

    pub fn set(&mut self, settings: &[(c_int, c_int)]) {
        for &(request, value) in settings {
            // SAFETY: the writer is alive, and the request takes a number.
            assert_eq!(unsafe { ours().opus_ogg_writer_ctl.as_ref().unwrap()(self.handle, request, value) }, OPUS_OK);
        }
    }

    pub fn write(&mut self, pcm: &[f32]) {
        let samples = (pcm.len() / self.channels) as c_int;
        // SAFETY: the writer is alive, and the audio that long.
        assert_eq!(unsafe { ours().opus_ogg_write_float(self.handle, pcm.as_ptr(), samples) }, OPUS_OK);
    }

    pub fn chain(&mut self) {
        // SAFETY: the writer is alive.
        assert_eq!(unsafe { ours().opus_ogg_writer_chain(self.handle, null()) }, OPUS_OK);
    }

    pub fn finish(self) -> Vec<u8> {
        // SAFETY: the writer is alive, and is not used again.
        unsafe {
            assert_eq!(ours().opus_ogg_writer_finish(self.handle), OPUS_OK);
            ours().opus_ogg_writer_destroy(self.handle);
        }
        self.file.items
    }
}

/// The rest of the audio of `reader`, the errors among it, and what the call returned.
///
/// # Safety
/// The reader is alive.
pub unsafe fn read_all(reader: *mut OpusOggReader, threads: c_int) -> (Vec<f32>, usize, c_int) {
    unsafe extern "C" fn take(user: *mut c_void, pcm: *const f32, block: *const OpusOggBlock) -> c_int {
        // SAFETY: `user` is the audio below, and the library passes a block with its audio.
        unsafe {
            match usize::try_from((*block).samples) {
                Ok(samples) => Collected::add(user, pcm, samples * (*block).channels as usize),
                Err(_) => (*user.cast::<Collected<f32>>()).errors += 1,
            }
        }
        0
    }
    let mut audio = Collected::<f32>::new();
    // SAFETY: as required above.
    let code = unsafe { ours().opus_ogg_read_all_float(reader, threads, Some(take), (&raw mut *audio).cast()) };
    (audio.items, audio.errors, code)
}

/// All the audio of a file, in which there must be no error.
pub fn decode(file: &[u8], threads: c_int) -> Vec<f32> {
    // SAFETY: the file outlives the reader.
    let (pcm, errors, code) = unsafe { read_all(Reader::open(&memory(file)).unwrap().0, threads) };
    assert_eq!((errors, code), (0, OPUS_OK));
    pcm
}

/// The bytes of each packet of a file.
pub fn packet_sizes(file: &[u8]) -> Vec<usize> {
    // SAFETY: the file outlives the reader.
    unsafe { Reader::open(&memory(file)) }.unwrap().packets().0.iter().map(Vec::len).collect()
}
