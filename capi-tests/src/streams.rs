//! Streams that use much of the format.

use std::ffi::c_int;

use crate::sys::*;
use crate::{Encoder, Packet, Rng};

/// The durations of a packet, in units of 2.5 ms.
pub const DURATIONS: [usize; 9] = [1, 2, 4, 8, 16, 24, 32, 40, 48];

/// The values of `FERROPUS_SET_FORCE_MODE_REQUEST`.
pub const SILK: c_int = 1000;
pub const HYBRID: c_int = 1001;
pub const CELT: c_int = 1002;

/// The requests that any encoder takes at any time, with good values.
pub const SETTINGS: [(c_int, &[c_int]); 15] = [
    (OPUS_SET_BITRATE_REQUEST, &[6000, 9000, 12000, 16000, 24000, 32000, 48000, 64000, 128000, 510000, OPUS_AUTO]),
    (FERROPUS_SET_FORCE_MODE_REQUEST, &[OPUS_AUTO, SILK, HYBRID, CELT]),
    (OPUS_SET_BANDWIDTH_REQUEST, &[OPUS_AUTO, 1101, 1102, 1103, 1104, 1105]),
    (OPUS_SET_MAX_BANDWIDTH_REQUEST, &[1105, 1105, 1101, 1102, 1103, 1104]),
    (OPUS_SET_VBR_REQUEST, &[1, 1, 0]),
    (OPUS_SET_VBR_CONSTRAINT_REQUEST, &[0, 1]),
    (OPUS_SET_COMPLEXITY_REQUEST, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]),
    (OPUS_SET_INBAND_FEC_REQUEST, &[0, 1, 2]),
    (OPUS_SET_PACKET_LOSS_PERC_REQUEST, &[0, 5, 25, 100]),
    (OPUS_SET_DTX_REQUEST, &[0, 0, 1]),
    (OPUS_SET_FORCE_CHANNELS_REQUEST, &[OPUS_AUTO, OPUS_AUTO, 1]),
    (OPUS_SET_SIGNAL_REQUEST, &[OPUS_AUTO, OPUS_SIGNAL_VOICE, OPUS_SIGNAL_MUSIC]),
    (OPUS_SET_LSB_DEPTH_REQUEST, &[24, 16, 8]),
    (OPUS_SET_PREDICTION_DISABLED_REQUEST, &[0, 0, 1]),
    (OPUS_SET_PHASE_INVERSION_DISABLED_REQUEST, &[0, 1]),
];

/// Gives one setting a new value.
pub fn change_a_setting(encoder: &mut Encoder, rng: &mut Rng) {
    // The first few decide which layers run.
    let (request, values) = SETTINGS[if rng.bool() { rng.usize(..3) } else { rng.usize(..SETTINGS.len()) }];
    assert_eq!(encoder.set(request, *rng.choice(values).unwrap()), Ok(()), "request {request}");
}

/// Codes `pcm` while the settings and the duration of the packets keep changing.
pub fn restless(encoder: &mut Encoder, mut pcm: &[f32], rng: &mut Rng) -> Vec<Packet> {
    (0..12).for_each(|_| change_a_setting(encoder, rng));
    let (mut packets, mut ticks) = (Vec::new(), 8);
    while let Some(frame) = pcm.split_off(..ticks * encoder.rate / 400 * encoder.channels) {
        packets.push(encoder.encode(frame).unwrap());
        if rng.u8(..4) == 0 {
            change_a_setting(encoder, rng);
        }
        if rng.u8(..8) == 0 {
            ticks = if rng.bool() { 8 } else { rng.choice(DURATIONS).unwrap() };
        }
    }
    packets
}
