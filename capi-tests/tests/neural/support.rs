//! The libraries, their DRED objects, and calls over a network that loses packets.

use std::ffi::c_int;
use std::sync::OnceLock;

use capi_tests::measure::level_db;
use capi_tests::program::Prefix;
use capi_tests::reference::{self, Build};
use capi_tests::sys::*;
use capi_tests::{Decoder, Encoder, Library, Packet, Result, checked, signal};

pub const SILK: (c_int, c_int) = (FERROPUS_SET_FORCE_MODE_REQUEST, 1000);
pub const CELT: (c_int, c_int) = (FERROPUS_SET_FORCE_MODE_REQUEST, 1002);
pub const WIDEBAND: (c_int, c_int) = (OPUS_SET_BANDWIDTH_REQUEST, OPUS_BANDWIDTH_WIDEBAND);
pub const WITH_DRED: [(c_int, c_int); 2] =
    [(OPUS_SET_DRED_DURATION_REQUEST, 100), (OPUS_SET_PACKET_LOSS_PERC_REQUEST, 25)];

/// With the weights inside.
pub fn ours() -> &'static Library {
    static LIBRARY: OnceLock<&Library> = OnceLock::new();
    LIBRARY.get_or_init(|| Library::open("ferropus", &Prefix::neural().library()))
}

pub fn libopus() -> &'static Library {
    static LIBRARY: OnceLock<&Library> = OnceLock::new();
    LIBRARY.get_or_init(|| Library::open("libopus", &reference::library(Build::Neural)))
}

pub fn voice(rate: usize, channels: usize) -> Vec<f32> {
    signal::at_level(&signal::speech(rate, channels, 4.0), -22.0)
}

pub fn encoder(library: &Library, (rate, channels): (usize, usize), bitrate: c_int) -> Encoder {
    Encoder::new(library, rate, channels, OPUS_APPLICATION_VOIP).unwrap().with(&[(OPUS_SET_BITRATE_REQUEST, bitrate)])
}

pub fn decoder(library: &Library, (rate, channels): (usize, usize), complexity: c_int) -> Decoder {
    Decoder::new(library, rate, channels).unwrap().with(&[(OPUS_SET_COMPLEXITY_REQUEST, complexity)])
}

/// A DRED decoder, and the DRED that it has read last.
pub struct Dred {
    library: &'static Library,
    pub decoder: *mut OpusDREDDecoder,
    pub dred: *mut OpusDRED,
}

impl Dred {
    pub fn new(library: &'static Library) -> Self {
        // SAFETY: both take null.
        let (decoder, dred) = unsafe {
            (library.opus_dred_decoder_create(std::ptr::null_mut()), library.opus_dred_alloc(std::ptr::null_mut()))
        };
        assert!(!decoder.is_null() && !dred.is_null());
        Self { library, decoder, dred }
    }

    /// Where it starts and where it ends, in samples before the packet.
    pub fn parse(&mut self, packet: &[u8], samples: usize, rate: usize) -> Result<(usize, usize)> {
        let mut end = 0;
        // SAFETY: the objects are alive, and the length is the packet's.
        let start = checked(unsafe {
            let (data, len) = (packet.as_ptr(), packet.len() as c_int);
            self.library.opus_dred_parse(self.decoder, self.dred, data, len, samples as _, rate as _, &mut end, 0)
        })?;
        Ok((start, end as usize))
    }

    pub fn decode(&self, decoder: &mut Decoder, offset: c_int, samples: usize) -> Result<Vec<f32>> {
        let mut pcm = vec![0.0; samples * decoder.channels];
        // SAFETY: the objects are alive, and `pcm` has that room.
        let count = checked(unsafe {
            let state = decoder.pointer.cast();
            self.library.opus_decoder_dred_decode_float(state, self.dred, offset, pcm.as_mut_ptr(), samples as _)
        })?;
        assert_eq!(count, samples);
        Ok(pcm)
    }
}

impl Drop for Dred {
    fn drop(&mut self) {
        // SAFETY: both came from the matching calls.
        unsafe {
            self.library.opus_dred_free(self.dred);
            self.library.opus_dred_decoder_destroy(self.decoder);
        }
    }
}

/// Whether the packet at `index`, of so many `ms`, falls in the 120 ms that are lost of each 360.
pub fn is_lost(index: usize, ms: usize) -> bool {
    index * ms % 360 >= 240
}

/// Plays packets of `size` samples with those losses, and with `dred` recovers them.
pub fn play(decoder: &mut Decoder, packets: &[Packet], size: usize, mut dred: Option<&mut Dred>) -> Vec<f32> {
    let mut pcm = Vec::new();
    let mut gap = 0;
    for (index, packet) in packets.iter().enumerate() {
        if is_lost(index, 1000 * size / decoder.rate) {
            gap += 1;
            continue;
        }
        if let Some(dred) = &mut dred {
            dred.parse(&packet.bytes, gap * size, decoder.rate).unwrap();
        }
        for left in (1..=std::mem::take(&mut gap)).rev() {
            pcm.extend(match &dred {
                Some(dred) => dred.decode(decoder, (left * size) as c_int, size).unwrap(),
                None => decoder.conceal::<f32>(size).unwrap(),
            });
        }
        pcm.extend(decoder.decode::<f32>(&packet.bytes).unwrap());
        assert_eq!(decoder.final_range(), packet.final_range);
    }
    pcm
}

/// By how many dB the level of each 20 ms that was lost is wrong on average. A cell has so many `floats`.
pub fn level_error(whole: &[f32], played: &[f32], floats: usize) -> f64 {
    let level = |cell| level_db(cell).max(-55.0);
    let cells = whole.chunks_exact(floats).zip(played.chunks_exact(floats)).enumerate();
    let errors: Vec<f64> =
        cells.filter(|&(at, _)| is_lost(at, 20)).map(|(_, (a, b))| (level(a) - level(b)).abs()).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}
