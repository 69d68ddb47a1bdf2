//! Tones, bass and channels that differ, which models of speech and music tend to get wrong.

use capi_tests::bands::band_level_db;
use capi_tests::measure::{channel, level_db, sinad_db, tone_power};
use capi_tests::signal::{at_level, interleave, mix, pink, sine, speech};
use capi_tests::sys::*;
use capi_tests::trip::Call;
use capi_tests::{Decoder, Encoder, Packet, both, ours, reference};

/// The rows of a telephone's keypad, and its columns.
const KEY_HZ: [[usize; 4]; 2] = [[697, 770, 852, 941], [1209, 1336, 1477, 1633]];
/// The second that starts at 0.5 s.
const STEADY: std::ops::Range<usize> = 24_000..72_000;

fn key_tones(key: usize) -> [usize; 2] {
    [KEY_HZ[0][key / 4], KEY_HZ[1][key % 4]]
}

/// A receiver wants the two tones and little else, with a twist of -4 to 8 dB, in two blocks of 12.75 ms in a row.
fn hears_key(pcm: &[f32], key: usize) -> bool {
    let is_key = |block: &[f32]| {
        let [row, column] = key_tones(key).map(|hz| tone_power(block, 48000, hz));
        row + column > 0.82 * 10f64.powf(level_db(block) / 10.0) && (0.4..6.3).contains(&(row / column))
    };
    let hits: Vec<bool> = pcm.chunks_exact(612).map(is_key).collect();
    hits.windows(2).any(|pair| pair == [true; 2])
}

#[test]
fn keys_of_50_ms_are_heard_at_low_rates_with_fec() {
    const LEAD: usize = 15_024;
    let keys: Vec<usize> = (0..48).map(|press| press * 7 % 16).collect();
    let mut pcm = vec![0.0; LEAD];
    for &key in &keys {
        let [row, column] = key_tones(key).map(|hz| sine(48000, hz as f32, 0.2, 0.05));
        pcm.extend(mix(&mix(&row, &column), &[0.0; 4800]));
    }
    pcm.extend([0.0; 9600]);
    for bitrate in [12_000, 16_000, 24_000] {
        let decoded = Call::new(48000, bitrate).with_fec(10).run(ours(), &pcm).decoded;
        let presses = decoded[LEAD..].chunks(4800).zip(&keys);
        let heard = presses.filter(|&(press, &key)| hears_key(&press[..3672], key)).count();
        assert!(heard >= 46, "{heard} of 48 at {bitrate}");
    }
}

#[test]
fn a_tone_stays_clean_in_short_frames() {
    let call = Call::new(48000, 76_800).for_application(OPUS_APPLICATION_AUDIO).frames_of(5.0);
    let [own, theirs] = both().map(|library| {
        let mut encoder = call.encoder(library);
        let pcm = sine(48000, 1000.0, 0.5, 2.0);
        let packets: Vec<Packet> = pcm.chunks(240).map(|frame| encoder.encode_within(frame, 48).unwrap()).collect();
        sinad_db(&call.decoder().decode_all(&packets)[STEADY], 48000, 1000)
    });
    assert!(own > 62.0 && own > theirs - 6.0, "{own} against {theirs}");
}

#[test]
fn a_tone_in_short_frames_is_cleaner_than_in_libopus_over_its_phases_and_levels() {
    const TRIALS: usize = 12;
    let call = Call::new(48000, 76_800).for_application(OPUS_APPLICATION_AUDIO).frames_of(5.0);
    let [own, theirs] = both().map(|library| {
        let sinads = (0..TRIALS).map(|trial| {
            let mut encoder = call.encoder(library);
            let pcm = sine(48000, 1000.0, 0.5 - 0.013 * trial as f32, 2.1).split_off(3 * trial);
            let packets: Vec<_> =
                pcm.chunks_exact(240).map(|frame| encoder.encode_within(frame, 48).unwrap()).collect();
            sinad_db(&call.decoder().decode_all(&packets)[STEADY], 48000, 1000)
        });
        sinads.sum::<f64>() / TRIALS as f64
    });
    assert!(own > 61.0 && own > theirs, "{own} against {theirs}");
}

#[test]
fn centred_bass_brings_no_rumble_to_a_wide_background() {
    let pcm = interleave(&[1, 2].map(|seed| mix(&sine(48000, 50.7, 0.5, 2.0), &pink(96_000, -50.0, seed))));
    let call = Call::new(48000, 128_000).stereo().for_application(OPUS_APPLICATION_AUDIO);
    let [own, theirs] =
        both().map(|library| band_level_db(&channel(&call.run(library, &pcm).decoded, 0, 2)[STEADY], 48000, 200..450));
    assert!(own < theirs + 3.0, "{own} against {theirs}");
}

#[test]
fn the_lfe_gets_cleaner_with_the_bitrate() {
    let mut channels = vec![vec![0.0; 96_000]; 6];
    channels[5] = sine(48000, 55.0, 0.5, 2.0);
    let sinad = |library, bitrate| {
        let (encoder, layout) = Encoder::surround(library, 48000, 6, 1).unwrap();
        let mut encoder = encoder.with(&[(OPUS_SET_BITRATE_REQUEST, bitrate), (OPUS_SET_VBR_CONSTRAINT_REQUEST, 0)]);
        let packets = encoder.encode_all(&interleave(&channels), 960);
        let decoded = Decoder::multistream(reference(), 48000, &layout).unwrap().decode_all(&packets);
        sinad_db(&channel(&decoded, 5, 6)[STEADY], 48000, 55)
    };
    let [low, high] = [256_000, 1_536_000].map(|bitrate| sinad(ours(), bitrate));
    let theirs = sinad(reference(), 1_536_000);
    assert!(high > low + 6.0 && high > theirs - 6.0, "{low}, then {high} against {theirs}");
}

#[test]
fn the_two_parties_of_a_recorded_call_stay_apart_at_the_default_bitrate() {
    let left = at_level(&speech(8000, 1, 4.0), -24.0);
    let pcm = interleave(&[left.clone(), vec![0.0; left.len()]]);
    let trip = Call::new(8000, OPUS_AUTO).stereo().run(ours(), &pcm);
    assert_eq!(trip.share(Packet::is_stereo), 1.0);
    let [spoken, silent] = [0, 1].map(|index| level_db(&channel(&trip.decoded, index, 2)));
    assert!(silent < spoken - 20.0, "{silent} beside {spoken}");
}

#[test]
fn speech_is_not_lost_under_loud_rumble() {
    let voice = at_level(&speech(48000, 1, 3.0), -40.0);
    let pcm = mix(&voice, &sine(48000, 50.0, 0.3, 3.0));
    let level = |pcm: &[f32]| band_level_db(&pcm[48000..140_000], 48000, 400..3600);
    for bitrate in [8000, 12_000, 24_000] {
        let decoded =
            Call::new(48000, bitrate).with(OPUS_SET_SIGNAL_REQUEST, OPUS_SIGNAL_VOICE).run(ours(), &pcm).decoded;
        assert!((level(&decoded) - level(&voice)).abs() < 3.0, "{bitrate}: {} for {}", level(&decoded), level(&voice));
    }
}
