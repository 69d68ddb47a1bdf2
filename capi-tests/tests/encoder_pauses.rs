//! Discontinuous transmission.

use capi_tests::measure::level_db;
use capi_tests::signal::{music, noise, sine, speech};
use capi_tests::sys::*;
use capi_tests::trip::Call;
use capi_tests::{Packet, ours};

fn with_dtx(bitrate: i32) -> Call {
    Call::new(48000, bitrate).with(OPUS_SET_DTX_REQUEST, 1)
}

/// Speech, then `pause`, then speech again. Each stretch of speech lasts 1.2 s.
fn around(pause: &[f32]) -> Vec<f32> {
    [&speech(48000, 1, 1.2), pause, &speech(48000, 1, 1.2)].concat()
}

#[test]
fn pauses_are_left_out_in_every_mode_and_frame_size() {
    for pause in [vec![0.0; 115_200], noise(115_200, 3e-4, 1)] {
        let pcm = around(&pause);
        for (mode, bitrate) in [(1000, 10_000), (1001, 32_000), (1002, 64_000)] {
            for frame_ms in [2.5, 10.0, 20.0, 40.0, 60.0, 120.0] {
                let call = with_dtx(bitrate + if frame_ms < 10.0 { 20_000 } else { 0 })
                    .frames_of(frame_ms)
                    .with(FERROPUS_SET_FORCE_MODE_REQUEST, mode);
                let mut in_dtx = Vec::new();
                let trip = call.run_changing(ours(), &pcm, |_, encoder| {
                    in_dtx.push(encoder.get(OPUS_GET_IN_DTX_REQUEST) == Ok(1))
                });
                let at = |ms: f32| (ms / frame_ms) as usize;
                let (talk, pause) = ([0..at(1200.0), at(3720.0)..at(4680.0)], at(1920.0)..at(3480.0));
                let left_out = trip.packets[pause.clone()].iter().filter(|packet| packet.is_left_out()).count();
                assert!(
                    left_out * 3 >= pause.len() * 2 && left_out < pause.len(),
                    "{call:?}: {left_out} of {}",
                    pause.len()
                );
                assert!(in_dtx[pause].iter().all(|&paused| paused), "{call:?}");
                assert!(
                    talk.into_iter().flatten().all(|index| !trip.packets[index].is_left_out() && !in_dtx[index + 1]),
                    "{call:?}"
                );
            }
        }
    }
}

#[test]
fn nothing_is_left_out_without_the_request_nor_of_music_and_tones() {
    assert_eq!(Call::new(48000, 16_000).run(ours(), &around(&[0.0; 48000])).share(Packet::is_left_out), 0.0);
    for pcm in [music(48000, 1, 4.0), sine(48000, 440.0, 0.01, 4.0), sine(48000, 9000.0, 0.01, 4.0)] {
        assert_eq!(with_dtx(32_000).run(ours(), &pcm).share(Packet::is_left_out), 0.0);
    }
}

#[test]
fn zeros_after_audio_stay_quiet_across_any_switch() {
    for audio in [speech(48000, 1, 0.6), music(48000, 1, 0.6), noise(28_800, 0.5, 1)] {
        let pcm = [audio, vec![0.0; 144_000]].concat();
        for modes in [[OPUS_AUTO; 2], [1000, 1002], [1002, 1000]] {
            for switch_at in [10, 12, 20] {
                let trip = with_dtx(32_000).frames_of(60.0).run_changing(ours(), &pcm, |index, encoder| {
                    encoder.set(FERROPUS_SET_FORCE_MODE_REQUEST, modes[usize::from(index >= switch_at)]).unwrap();
                });
                let loudest = trip.decoded[36_000..].chunks(960).map(level_db).fold(f64::MIN, f64::max);
                assert!(loudest < -70.0, "{modes:?} at {switch_at}: {loudest}");
            }
        }
    }
}

#[test]
fn slowly_rising_noise_gives_comfort_noise_without_bursts() {
    // From -65 dB, 2 dB a second.
    let rising = noise(384_000, 1e-3, 1).into_iter().enumerate().map(|(at, x)| x * 10f32.powf(at as f32 / 480_000.0));
    let pcm: Vec<f32> = rising.collect();
    for (mode, bitrate) in [(1000, 10_000), (1002, 48_000)] {
        let call = with_dtx(bitrate)
            .with(FERROPUS_SET_FORCE_MODE_REQUEST, mode)
            .with(OPUS_SET_BANDWIDTH_REQUEST, OPUS_BANDWIDTH_WIDEBAND);
        let trip = call.run(ours(), &pcm);
        assert!(trip.share(Packet::is_left_out) > 0.8, "{mode}");
        let levels: Vec<f64> = trip.decoded[48_000..].chunks_exact(4800).map(level_db).collect();
        let jump = levels.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
        // A third of the noise is within the band.
        let excess = levels.iter().zip(pcm[48_000..].chunks(4800)).map(|(level, input)| level - level_db(input) + 4.8);
        let (lowest, highest) = excess.fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)));
        assert!(jump < 5.0 && lowest > -8.0 && highest < 2.0, "{mode}: {jump} {lowest} {highest}");
    }
}
