//! A custom mode of either library.

use std::ffi::c_int;

use crate::sys::OpusCustomMode;
use crate::{Decoder, Encoder, Library, Result, checked};

/// libopus's states point into their mode, so it has to outlive them.
pub struct CustomMode {
    library: &'static Library,
    pointer: *mut OpusCustomMode,
    rate: usize,
}

impl CustomMode {
    pub fn new(library: &'static Library, rate: usize, frame_size: usize) -> Result<Self> {
        let mut error = c_int::MIN;
        // SAFETY: the only pointer is valid.
        let pointer = unsafe { library.opus_custom_mode_create(rate as _, frame_size as _, &mut error) };
        assert_eq!(pointer.is_null(), error != 0);
        checked(error).map(|_| Self { library, pointer, rate })
    }

    pub fn encoder(&self, channels: usize) -> Result<Encoder> {
        // SAFETY: the pointers are valid.
        Encoder::create(self.library, "opus_custom_encode", (self.rate, channels), |error| unsafe {
            self.library.opus_custom_encoder_create(self.pointer, channels as _, error)
        })
    }

    /// Its functions have no FEC argument, and never see the one that [`Decoder`] passes last.
    pub fn decoder(&self, channels: usize) -> Result<Decoder> {
        // SAFETY: the pointers are valid.
        Decoder::create(self.library, "opus_custom_decode", (self.rate, channels), |error| unsafe {
            self.library.opus_custom_decoder_create(self.pointer, channels as _, error)
        })
    }
}

impl Drop for CustomMode {
    fn drop(&mut self) {
        // SAFETY: the mode came from this library.
        unsafe { self.library.opus_custom_mode_destroy(self.pointer) }
    }
}
