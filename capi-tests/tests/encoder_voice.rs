//! What SILK and hybrid frames do to sounds that perceptual metrics say little about.

use capi_tests::bands::band_level_db;
use capi_tests::measure::{channel, level_db, snr_db};
use capi_tests::signal::{interleave, noise, sine, speech};
use capi_tests::sys::*;
use capi_tests::trip::Call;
use capi_tests::{files, ours, reference};

fn voice(rate: usize, bitrate: i32) -> Call {
    Call::new(rate, bitrate).with(FERROPUS_SET_FORCE_MODE_REQUEST, 1000)
}

#[test]
fn every_band_keeps_its_level() {
    bands_keep_their_levels(&[speech(48000, 1, 2.0), noise(48000, 0.1, 1)]);
}

#[test]
#[cfg_attr(not(has_audio), ignore = "no ../shared/audio")]
fn every_band_of_recorded_speech_keeps_its_level() {
    let read = |name| files::read_audio(&files::data("audio/speech").join(name), 48000, 1);
    bands_keep_their_levels(&["en_f3_noisy.flac", "de_m.flac"].map(read));
}

fn bands_keep_their_levels(clips: &[Vec<f32>]) {
    for (clip, pcm) in clips.iter().enumerate() {
        for bitrate in [14_000, 28_000] {
            let decoded = voice(48000, bitrate)
                .with(OPUS_SET_BANDWIDTH_REQUEST, OPUS_BANDWIDTH_FULLBAND)
                .run(ours(), pcm)
                .decoded;
            for from in [150, 600, 1500, 3000, 5000, 7000, 7800, 10_000] {
                let [input, output] =
                    [&pcm[..decoded.len()], &decoded].map(|pcm| band_level_db(pcm, 48000, from..from + 400));

                // The decoder's resampler dips where the layers meet, and mirrors some of SILK's band above it.
                let tolerance = if from >= 7800 { 6.0 } else { 3.0 };
                assert!(
                    (output - input).abs() < tolerance,
                    "clip {clip} at {bitrate}, {from} Hz: {input} became {output}"
                );
            }
        }
    }
}

#[test]
fn a_floor_of_dither_does_not_drop_to_digital_silence() {
    let dither = noise(32000, 0.5 / 32768.0, 1);
    for bitrate in [9_000, 24_000] {
        let decoded = |pcm: &[f32]| voice(16000, bitrate).run(ours(), pcm).decoded.split_off(3200);
        for level in decoded(&dither).chunks_exact(1600).map(level_db) {
            assert!((level - level_db(&dither)).abs() < 8.0, "{bitrate}: {level}");
        }
        assert!(decoded(&[0.0; 32000]).iter().all(|&sample| sample == 0.0), "{bitrate}");
    }
}

#[test]
fn tones_have_no_more_noise_under_them_than_in_libopus() {
    let dial: Vec<f32> =
        sine(16000, 697.0, 0.2, 1.5).iter().zip(sine(16000, 1209.0, 0.2, 1.5)).map(|(a, b)| a + b).collect();
    for pcm in [sine(16000, 200.0, 0.5, 1.5), sine(16000, 1000.0, 0.05, 1.5), sine(16000, 3100.0, 0.99, 1.5), dial] {
        for bitrate in [12_000, 24_000] {
            let call = voice(16000, bitrate).for_application(OPUS_APPLICATION_AUDIO);
            let [own, theirs] = [ours(), reference()].map(|library| {
                let decoded = call.run(library, &pcm).decoded.split_off(8000);
                assert!((level_db(&decoded) - level_db(&pcm)).abs() < 1.0, "{}", library.name);
                let away =
                    [400..550, 1400..2900, 3300..7500].map(|hz| 10f64.powf(band_level_db(&decoded, 16000, hz) / 10.0));
                10.0 * away.iter().sum::<f64>().log10()
            });
            println!("{bitrate}: {own:.1} against {theirs:.1}");
            assert!(own < theirs + 2.0, "{bitrate}: {own} against {theirs}");
        }
    }
}

#[test]
fn a_starved_tone_just_under_4_khz_is_not_mirrored_above_it() {
    let pcm = sine(16000, 3700.0, 0.5, 1.5);
    let decoded =
        voice(16000, 12_000).for_application(OPUS_APPLICATION_AUDIO).run(ours(), &pcm).decoded.split_off(8000);
    let mirror = band_level_db(&decoded, 16000, 4200..4400) - level_db(&pcm);
    assert!(mirror < -33.0, "{mirror}");
}

#[test]
fn a_click_spreads_no_further_ahead_than_in_libopus() {
    let mut pcm = noise(48000, 1e-4, 1);
    let clicks = || (4000..44_000).step_by(3030);
    clicks().for_each(|at| pcm[at..at + 32].copy_from_slice(&noise(32, 0.7, at as u64)));
    for bitrate in [12_000, 24_000] {
        let [own, theirs] = [ours(), reference()].map(|library| {
            let decoded = voice(16000, bitrate).run(library, &pcm).decoded;
            level_db(&clicks().flat_map(|at| decoded[at - 320..at - 32].to_vec()).collect::<Vec<_>>())
        });
        println!("{bitrate}: {own:.1} against {theirs:.1}");
        assert!(own < theirs + 1.0, "{bitrate}: {own} against {theirs}");
    }
}

#[test]
fn two_speakers_stay_on_their_sides() {
    let left = speech(16000, 1, 2.4);
    let right: Vec<f32> = left.iter().rev().copied().collect();
    for (pcm, bitrate) in
        [(interleave(&[left.clone(), right]), 32_000), (interleave(&[left.clone(), vec![0.0; left.len()]]), 24_000)]
    {
        // 40 ms frames of wideband stereo have gone wrong in other encoders.
        let call = voice(16000, bitrate).stereo().frames_of(40.0).for_application(OPUS_APPLICATION_AUDIO);
        let [own, theirs] = [ours(), reference()].map(|library| {
            let errors: Vec<f32> = call.run(library, &pcm).decoded.iter().zip(&pcm).map(|(a, b)| a - b).collect();
            [0, 1].map(|side| level_db(&channel(&errors, side, 2)) - level_db(&left))
        });
        println!("{own:.1?} against {theirs:.1?}");
        assert!(
            (0..2).all(|side| own[side] < -8.0 && own[side] < (theirs[side] + 1.0).max(-30.0)),
            "{own:?} against {theirs:?}"
        );
    }
}

#[test]
fn faulty_samples_leave_no_trace_a_moment_later() {
    let clean = speech(48000, 2, 1.6);
    for bitrate in [10_000, 32_000, 128_000] {
        let call = Call::new(48000, bitrate).stereo().with(OPUS_SET_SIGNAL_REQUEST, OPUS_SIGNAL_VOICE);
        let later = |pcm: &[f32]| snr_db(&clean[76_800..], &call.run(ours(), pcm).decoded[76_800..]);
        let undisturbed = later(&clean);
        for fault in [f32::NAN, f32::INFINITY, -f32::MAX, 1e9, 200.0, 1e-42] {
            let mut pcm = clean.clone();
            pcm[40_000..44_000].iter_mut().step_by(3).for_each(|sample| *sample = fault);
            assert!(later(&pcm) > undisturbed - 1.5, "{bitrate} {fault}: {} against {undisturbed}", later(&pcm));
        }
    }
}
