//! In any custom mode, libopus follows our packets to the bit, and we follow it through any bytes.

use super::decoder::Pair;
use super::encoder::samples;
use super::{Input, random_bytes};
use crate::sys::*;
use crate::{CustomMode, Rng, both};

const RATES: [usize; 10] = [48000, 44100, 8000, 11025, 16000, 22050, 32000, 64000, 88200, 96000];
const FRAME_SIZES: [usize; 14] = [40, 48, 64, 90, 100, 120, 128, 240, 250, 256, 480, 512, 960, 1024];

pub fn check(data: &[u8]) {
    let mut input = Input(data);
    let (rate, largest, channels) = (input.choose(&RATES), input.choose(&FRAME_SIZES), 1 + input.below(2));
    let [Ok(ours), Ok(theirs)] = both().map(|library| CustomMode::new(library, rate, largest)) else { return };
    let mut encoder = ours.encoder(channels).unwrap();
    let mut decoders = Pair([ours.decoder(channels).unwrap(), theirs.decoder(channels).unwrap()]);
    for call in 0..20 {
        let size = largest >> input.choose(&[0, 0, 0, 1, 2, 3]);
        match input.below(10) {
            _ if input.is_empty() => break,
            0 => encoder.set(OPUS_SET_BITRATE_REQUEST, 501 + 32 * input.length() as i32).unwrap(),
            1 => encoder.set(OPUS_SET_COMPLEXITY_REQUEST, input.below(11) as _).unwrap(),
            2 => encoder
                .set(input.choose(&[OPUS_SET_VBR_REQUEST, OPUS_SET_VBR_CONSTRAINT_REQUEST]), input.below(2) as _)
                .unwrap(),
            3 => {
                let [found, wanted] = decoders.0.each_mut().map(|decoder| decoder.conceal::<f32>(size));
                assert!(found.iter().flatten().all(|sample| sample.is_finite()));
                assert_eq!(found.map(|pcm| pcm.len()), wanted.map(|pcm| pcm.len()));
            }
            4 => {
                // Framing code 3 and frames of under two bytes are not for custom modes.
                let frame = [&[input.byte() & 0xFC, input.byte(), input.byte()], input.chunk()].concat();
                let _ = decoders.decode::<f32>(Some(&frame), largest, false);
            }
            _ => {
                let pcm = samples(&mut input, call * largest, size * channels);
                let Ok(packet) = encoder.encode_within(&pcm, 3 + input.length() % 1400) else {
                    assert_eq!(decoders.0[1].conceal::<f32>(size), Err(OPUS_BAD_ARG));
                    continue;
                };
                assert_eq!(decoders.decode::<f32>(Some(&packet.bytes), largest, false), Ok(size));
                assert_eq!(decoders.0[1].final_range(), packet.final_range, "{size} of {largest} at {rate} Hz");
            }
        }
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(6);
    (0..40).map(|_| random_bytes(300, &mut rng)).collect()
}
