//! LACE, NoLACE and the bandwidth extension.

use capi_tests::measure::{level_db, snr_db};
use capi_tests::sys::*;
use capi_tests::{Decoder, Encoder};

use crate::support::*;

const EXTENDING: (i32, i32) = (OPUS_SET_OSCE_BWE_REQUEST, 1);

#[test]
fn each_enhancer_gives_what_that_of_libopus_does() {
    for (channels, ms) in [(1, 20), (2, 60)] {
        let mut encoder = encoder(libopus(), (16_000, channels), 12_000 * channels as i32);
        encoder = encoder.with(&[SILK, WIDEBAND, (OPUS_SET_FORCE_CHANNELS_REQUEST, channels as i32)]);
        let packets = encoder.encode_all(&voice(16_000, channels), 16 * ms);
        for (rate, complexity, settings) in [(16_000, 6, &[][..]), (24_000, 7, &[]), (48_000, 4, &[EXTENDING])] {
            let decode =
                |library| decoder(library, (rate, channels), complexity).with(settings).decode_all::<f32>(&packets);
            let plain = decoder(ours(), (rate, channels), 0).decode_all::<f32>(&packets);
            let wanted = decode(libopus());
            let nearer = snr_db(&wanted, &decode(ours())) - snr_db(&wanted, &plain);
            assert!(nearer > 15.0, "{channels} channels at complexity {complexity}: {nearer} dB nearer");
        }
    }
}

#[test]
fn what_has_no_enhancer_is_decoded_as_before() {
    let narrowband = (OPUS_SET_BANDWIDTH_REQUEST, OPUS_BANDWIDTH_NARROWBAND);
    for (settings, ms) in [([SILK, narrowband], 20), ([SILK, WIDEBAND], 10), ([CELT, WIDEBAND], 20)] {
        let packets = encoder(ours(), (16_000, 1), 20_000).with(&settings).encode_all(&voice(16_000, 1), 16 * ms);
        let [plain, best] =
            [0, 10].map(|complexity| decoder(ours(), (48_000, 1), complexity).decode_all::<f32>(&packets));
        assert!(plain == best, "{settings:?}");
    }
}

#[test]
fn switching_them_on_and_off_makes_no_burst_and_a_reset_forgets_them() {
    let packets = encoder(ours(), (16_000, 1), 16_000).with(&[SILK, WIDEBAND]).encode_all(&voice(16_000, 1), 320);
    let mut plain = decoder(ours(), (48_000, 1), 0);
    let mut switched = decoder(ours(), (48_000, 1), 0);
    let mut loudest = -60f64;
    for (index, packet) in packets.iter().enumerate() {
        switched = switched.with(&[(OPUS_SET_COMPLEXITY_REQUEST, 3 + index as i32 / 3 % 5)]);
        switched = switched.with(&[(OPUS_SET_OSCE_BWE_REQUEST, (index / 7 % 3 > 0).into())]);
        loudest = (loudest - 3.0).max(level_db(&plain.decode(&packet.bytes).unwrap())).max(-60.0);
        assert!(level_db(&switched.decode(&packet.bytes).unwrap()) < loudest + 6.0, "packet {index}");
    }
    let settings = [(OPUS_SET_COMPLEXITY_REQUEST, 7), EXTENDING];
    let [mut used, mut new] =
        [switched.with(&[(OPUS_RESET_STATE, 0)]), plain.with(&[(OPUS_RESET_STATE, 0)])].map(|it| it.with(&settings));
    assert!(play(&mut used, &packets, 960, None) == play(&mut new, &packets, 960, None));
}

#[test]
fn the_requests_answer_as_in_libopus() {
    let answers = [ours(), libopus()].map(|library| {
        let (surround, layout) = Encoder::surround(library, 48_000, 3, 1).unwrap();
        let mut encoders = [encoder(library, (48_000, 1), 32_000), surround];
        let mut decoders = [decoder(library, (48_000, 1), 0), Decoder::multistream(library, 48_000, &layout).unwrap()];
        let mut answers = Vec::new();
        for request in [OPUS_SET_DRED_DURATION_REQUEST, OPUS_SET_OSCE_BWE_REQUEST] {
            for value in [-1, 1, 2, 104, 105, 256, 0] {
                answers.extend(encoders.iter_mut().map(|it| (it.get(request + 1), it.set(request, value))));
                answers.extend(decoders.iter_mut().map(|it| (it.get(request + 1), it.set(request, value))));
            }
        }
        answers
    });
    assert_eq!(answers[0], answers[1]);
}
