//! Deep concealment.

use capi_tests::measure::{level_db, snr_db};
use capi_tests::sys::*;
use capi_tests::{Packet, signal};

use crate::support::*;

fn packets_of(pcm: &[f32], settings: &[(i32, i32)]) -> Vec<Packet> {
    encoder(libopus(), (16_000, 1), 28_000).with(settings).encode_all(pcm, 320)
}

#[test]
fn it_goes_on_with_speech_as_that_of_libopus_does() {
    for mode in [SILK, CELT] {
        let packets = packets_of(&voice(16_000, 1), &[mode, WIDEBAND]);
        let first_gaps = |library, complexity| -> Vec<f32> {
            let mut decoder = decoder(library, (16_000, 1), complexity);
            let gaps = packets.chunks_exact(12).flat_map(|run| {
                decoder.set(OPUS_RESET_STATE, 0).unwrap();
                run.iter().for_each(|packet| drop(decoder.decode::<f32>(&packet.bytes)));
                decoder.conceal::<f32>(160).unwrap()
            });
            gaps.collect()
        };
        let wanted = first_gaps(libopus(), 5);
        let [usual, deep] = [4, 5].map(|complexity| snr_db(&wanted, &first_gaps(ours(), complexity)));
        assert!(deep > usual + 2.0, "{mode:?}: {deep} against {usual} dB");
    }
}

#[test]
fn a_gap_sounds_the_same_in_pieces_of_any_length() {
    let packets = packets_of(&voice(16_000, 1), &[SILK, WIDEBAND]);
    let loudest = (10..packets.len()).max_by_key(|&index| packets[index].bytes.len()).unwrap();
    let [whole, pieces] = [320, 40].map(|size| -> Vec<f32> {
        let mut decoder = decoder(ours(), (16_000, 1), 5);
        decoder.decode_all::<f32>(&packets[..=loudest]);
        (0..960 / size).flat_map(|_| decoder.conceal::<f32>(size).unwrap()).collect()
    });
    assert!(level_db(&whole) > -50.0 && whole == pieces);
}

#[test]
fn a_gap_is_never_louder_than_what_came_before_and_a_long_one_dies_away() {
    for (mode, rate, pcm) in [
        (SILK, 16_000, voice(16_000, 1)),
        (CELT, 48_000, voice(16_000, 1)),
        (CELT, 8000, signal::music(16_000, 1, 4.0)),
        (SILK, 48_000, signal::sweep(16_000, 4.0)),
    ] {
        let pcm = [vec![0.0; 8000], pcm].concat();
        let mut playing = decoder(ours(), (rate, 1), 5);
        let mut before = [-70.0; 2];
        for (index, packet) in packets_of(&pcm, &[mode, WIDEBAND]).iter().enumerate() {
            let pcm = playing.decode::<f32>(&packet.bytes).unwrap();
            before = [before[1], pcm.chunks(rate / 200).map(level_db).fold(-70.0, f64::max)];
            if index % 9 == 0 {
                // SAFETY: it is a decoder of that library.
                let mut losing = unsafe { playing.fork(ours()) };
                let levels: Vec<f64> = (0..20).map(|_| level_db(&losing.conceal(rate / 50).unwrap())).collect();
                let most = before[0].max(before[1]);
                assert!(levels.iter().all(|&level| level < most + 6.0), "{mode:?} {index}: {most} {levels:?}");
                assert!(levels[19] < (most - 20.0).max(-60.0), "{mode:?} {index}: {most} {levels:?}");
            }
        }
    }
}

#[test]
fn a_dtx_pause_has_only_comfort_noise() {
    for (library, mode, ms) in [(libopus(), SILK, 20), (libopus(), SILK, 60), (ours(), SILK, 20), (ours(), CELT, 20)] {
        let speech = [voice(16_000, 1), vec![0.0; 4 * 16_000]].concat();
        let pcm = signal::mix(&speech, &signal::pink(speech.len(), -70.0, 1));
        let settings = [mode, WIDEBAND, (OPUS_SET_DTX_REQUEST, 1)];
        let packets = encoder(library, (16_000, 1), 24_000).with(&settings).encode_all(&pcm, 16 * ms);
        let pause = &packets[5000 / ms..];
        assert!(pause.iter().filter(|packet| packet.bytes.len() <= 2).count() > pause.len() / 2, "{mode:?}");
        for complexity in [5, 7] {
            // Over RTP the empty packets are not sent, and look like losses.
            let [usual, deep] = [0, complexity].map(|complexity| -> Vec<f64> {
                let mut decoder = decoder(ours(), (16_000, 1), complexity);
                let sent = packets.iter().map(|packet| Some(&packet.bytes[..]).filter(|bytes| bytes.len() > 2));
                let pcm: Vec<f32> =
                    sent.flat_map(|bytes| decoder.decode_within::<f32>(bytes, 16 * ms, false).unwrap()).collect();
                pcm[5 * 16_000..].chunks_exact(1600).map(level_db).collect()
            });
            let differs = usual.iter().zip(&deep).any(|(usual, deep)| (usual.max(-85.0) - deep.max(-85.0)).abs() > 3.0);
            assert!(!differs, "{} {mode:?} {ms} {complexity}: {usual:?} {deep:?}", library.name);
        }
    }
}
