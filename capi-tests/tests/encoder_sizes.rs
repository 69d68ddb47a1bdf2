//! Packet sizes: constant, variable, and under a limit.

use capi_tests::measure::{level_db, snr_db};
use capi_tests::signal::{music, noise, speech};
use capi_tests::sys::*;
use capi_tests::trip::Call;
use capi_tests::{Packet, both, ours};

const DURATIONS: [f32; 9] = [2.5, 5.0, 10.0, 20.0, 40.0, 60.0, 80.0, 100.0, 120.0];

#[test]
fn a_constant_rate_has_the_sizes_of_libopus() {
    let pcm = speech(48000, 2, 0.36);
    for frame_ms in DURATIONS {
        for bitrate in [500, 6000, 13_370, 32_000, 96_000, 510_000] {
            let call = Call::new(48000, bitrate).stereo().frames_of(frame_ms).with(OPUS_SET_VBR_REQUEST, 0);
            let [a, b] = both().map(|library| {
                call.run(library, &pcm).packets.iter().map(|packet| packet.bytes.len()).collect::<Vec<_>>()
            });
            assert_eq!(a, b, "{call:?}");
        }
    }
}

#[test]
fn silk_at_a_constant_rate_is_no_noisier_than_libopus() {
    let pcm = speech(16000, 1, 2.4);
    for (frame_ms, bitrate) in [(10.0, 16_000), (20.0, 8000), (20.0, 24_000), (60.0, 12_000)] {
        let call = Call::new(16000, bitrate).frames_of(frame_ms).for_application(OPUS_APPLICATION_AUDIO);
        let call = call.with(OPUS_SET_VBR_REQUEST, 0).with(FERROPUS_SET_FORCE_MODE_REQUEST, 1000);
        let [own, theirs] =
            [ours(), capi_tests::reference()].map(|library| snr_db(&pcm, &call.run(library, &pcm).decoded));
        assert!(own > theirs - 0.5, "{call:?}: {own} against {theirs}");
    }
}

#[test]
fn a_variable_rate_averages_what_was_asked() {
    for (rate, channels, bitrate) in
        [(8000, 1, 6000), (16000, 1, 12_000), (16000, 2, 32_000), (48000, 1, 20_000), (48000, 1, 48_000)]
    {
        let pcm = speech(rate, channels, 6.0);
        for frame_ms in [10.0, 20.0, 60.0] {
            let call = Call { channels, ..Call::new(rate, bitrate) }
                .frames_of(frame_ms)
                .with(OPUS_SET_SIGNAL_REQUEST, OPUS_SIGNAL_VOICE);
            let ratio = call.run(ours(), &pcm).bitrate / f64::from(bitrate);
            assert!(
                (0.8..1.1).contains(&ratio) || frame_ms == 10.0 && bitrate == 6000 && ratio < 1.4,
                "{call:?}: {ratio}"
            );
        }
    }
}

#[test]
fn the_constraint_tames_the_largest_packets() {
    // Bursts of noise after a long, faint hum.
    let bursts = noise(96_000, 0.5, 1).into_iter().enumerate();
    let pcm: Vec<f32> =
        bursts.map(|(at, x)| 0.002 * (at as f32 * 0.03).sin() + if at % 48_000 > 44_000 { x } else { 0.0 }).collect();
    for (mode, bitrate) in [(1000, 10_000), (1002, 64_000)] {
        let [free, constrained] = [0, 1].map(|constraint| {
            let call = Call::new(48000, bitrate).with(FERROPUS_SET_FORCE_MODE_REQUEST, mode);
            call.with(OPUS_SET_VBR_CONSTRAINT_REQUEST, constraint)
                .run(ours(), &pcm)
                .packets
                .iter()
                .map(|packet| packet.bytes.len())
                .max()
        });
        assert!(
            constrained < free && constrained <= Some(2 * bitrate as usize / 400 + 1),
            "{mode}: {free:?} {constrained:?}"
        );
    }
}

#[test]
fn every_limit_is_kept_and_the_packets_decode() {
    let pcm = music(48000, 2, 0.36);
    for (index, limit) in (1..70).enumerate() {
        for (mode, frame_ms) in
            [(1000, 10.0), (1000, 20.0), (1000, 60.0), (1001, 20.0), (1002, 20.0), (OPUS_AUTO, 120.0)]
        {
            let call =
                Call::new(48000, 64_000).stereo().frames_of(frame_ms).with(FERROPUS_SET_FORCE_MODE_REQUEST, mode);
            let call = call
                .with(OPUS_SET_VBR_REQUEST, index as i32 % 2)
                .with(OPUS_SET_INBAND_FEC_REQUEST, 1)
                .with(OPUS_SET_PACKET_LOSS_PERC_REQUEST, 20);
            let mut encoder = call.encoder(ours());
            let frames = pcm.chunks_exact(2 * call.frame_size()).take(6);
            let packets: Vec<Packet> = frames.map(|frame| encoder.encode_within(frame, limit).unwrap()).collect();
            assert!(packets.iter().all(|packet| packet.bytes.len() <= limit));
            let decoded = call.decoder().decode_all::<f32>(&packets);
            assert!(level_db(&decoded) < level_db(&pcm[..decoded.len()]) + 6.0, "{call:?} in {limit} bytes");
        }
    }
}

#[test]
fn a_tight_limit_still_carries_the_speech() {
    let (pcm, call) = (speech(16000, 1, 2.0), Call::new(16000, 64_000).with(FERROPUS_SET_FORCE_MODE_REQUEST, 1000));
    let mut encoder = call.encoder(ours());
    let packets: Vec<Packet> = pcm.chunks(320).map(|frame| encoder.encode_within(frame, 20).unwrap()).collect();
    assert!(snr_db(&pcm, &call.decoder().decode_all::<f32>(&packets)[encoder.delay()..]) > 4.0);
}
