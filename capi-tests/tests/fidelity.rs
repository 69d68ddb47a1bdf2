//! Faults that the quality metrics miss, each measured directly and held against libopus at the same bitrate.
//! The margins allow for the scatter between two good encoders. `--nocapture` prints the figures.

use std::f64::consts::TAU;

use capi_tests::measure::{channel, level_db};
use capi_tests::sys::*;
use capi_tests::{Decoder, Encoder, Library, ours, reference, signal};

const RATE: usize = 48000;

#[derive(Clone, Copy, Debug)]
struct Setup {
    kbps: i32,
    frame: usize,
    vbr: bool,
}

/// Bitrates are for two channels.
const SETUPS: [Setup; 6] = [
    Setup { kbps: 48, frame: 960, vbr: true },
    Setup { kbps: 96, frame: 960, vbr: true },
    Setup { kbps: 64, frame: 960, vbr: false },
    Setup { kbps: 128, frame: 960, vbr: false },
    Setup { kbps: 128, frame: 480, vbr: false },
    Setup { kbps: 128, frame: 240, vbr: true },
];

/// The stereo `pcm` after coding, aligned with it. A variable rate is constrained, so both sides get the same bits.
fn round_trip(library: &Library, setup: Setup, pcm: &[f32]) -> Vec<f32> {
    let mut encoder = Encoder::new(library, RATE, 2, OPUS_APPLICATION_AUDIO).unwrap().with(&[
        (OPUS_SET_BITRATE_REQUEST, 1000 * setup.kbps),
        (OPUS_SET_VBR_REQUEST, setup.vbr.into()),
        (OPUS_SET_COMPLEXITY_REQUEST, 10),
        (OPUS_SET_SIGNAL_REQUEST, OPUS_SIGNAL_MUSIC),
    ]);
    let packets = encoder.encode_all(&[pcm, &[0.0; 4 * 960]].concat(), setup.frame);
    Decoder::new(reference(), RATE, 2).unwrap().decode_all::<f32>(&packets)[encoder.delay()..][..pcm.len()].to_vec()
}

/// Our `fault` must be within `margin` of libopus's in every setup, and no greater on average.
fn assert_no_worse(name: &str, pcm: &[f32], margin: f64, fault: impl Fn(&[f32]) -> f64) {
    let faults = SETUPS.map(|setup| [ours(), reference()].map(|library| fault(&round_trip(library, setup, pcm))));
    println!("{name}, ours and libopus: {faults:.2?}");
    for (setup, [found, allowed]) in SETUPS.iter().zip(faults) {
        assert!(found <= allowed + margin, "{name} with {setup:?}: {found:.2}, and libopus {allowed:.2}");
    }
    let excess = mean(faults.iter().map(|[found, allowed]| found - allowed));
    assert!(excess <= 0.0, "{name}: {excess:.2} over libopus on average");
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The level of one channel in third octaves from 200 Hz to 16 kHz, for each `block` of samples.
fn band_levels(pcm: &[f32], block: usize) -> Vec<f64> {
    let bands = (0..20).map(|band| {
        let angle = TAU * 200.0 * (f64::from(band) / 3.0).exp2() / RATE as f64;
        let width = angle.sin() / 5.0;
        let mut passed: Vec<f64> = pcm.iter().map(|&sample| sample.into()).collect();
        for _ in 0..3 {
            let (mut last, mut before) = (0.0, 0.0);
            for sample in &mut passed {
                let now = (*sample + 2.0 * angle.cos() * last - (1.0 - width) * before) / (1.0 + width);
                (*sample, before, last) = (width * (now - before), last, now);
            }
        }
        let levels = passed.chunks_exact(block).map(|block| 10.0 * (mean(block.iter().map(|x| x * x)) + 1e-9).log10());
        levels.collect::<Vec<_>>()
    });
    bands.flatten().collect()
}

fn mixed(pcm: &[f32], right_gain: f32) -> Vec<f32> {
    pcm.chunks(2).map(|pair| 0.5 * (pair[0] + right_gain * pair[1])).collect()
}

#[test]
fn little_noise_comes_before_a_click() {
    // The spacing puts the clicks at every place in a frame.
    let starts: Vec<usize> = (1..=24).map(|click| click * 7237).collect();
    let mut pcm = signal::noise(2 * 25 * 7237, 3e-4, 1);
    for &start in &starts {
        let burst = signal::noise(600, 0.6, start as u64);
        for (at, (pair, sample)) in pcm[2 * start..].chunks_mut(2).zip(burst).enumerate() {
            let sample = sample * (at as f32 / -70.0).exp();
            (pair[0], pair[1]) = (pair[0] + sample, pair[1] + 0.6 * sample);
        }
    }
    // The last 2 ms before a click are masked by it.
    assert_no_worse("pre-echo in dB", &pcm, 3.0, |coded| {
        mean(starts.iter().map(|start| level_db(&coded[2 * (start - 960)..2 * (start - 96)])))
    });
}

#[test]
fn bands_keep_their_energy_and_have_no_holes() {
    let pcm = signal::music(RATE, 2, 4.0);
    let wanted = band_levels(&channel(&pcm, 0, 2), 960);
    let errors = |coded: &[f32]| -> Vec<f64> {
        band_levels(&channel(coded, 0, 2), 960).iter().zip(&wanted).map(|(found, wanted)| found - wanted).collect()
    };
    assert_no_worse("mean band error in dB", &pcm, 0.05, |coded| mean(errors(coded).iter().map(|error| error.abs())));
    assert_no_worse("depth of the deepest hundredth in dB", &pcm, 0.5, |coded| {
        let mut errors = errors(coded);
        errors.sort_by(f64::total_cmp);
        -mean(errors[..errors.len() / 100].iter().copied())
    });
}

#[test]
fn the_stereo_image_keeps_its_width() {
    // Instruments at their places, in a diffuse field.
    let mut pcm = signal::music(RATE, 2, 4.0);
    let mut field = [0.0; 2];
    for (at, (sample, noise)) in pcm.iter_mut().zip(signal::noise(2 * 4 * RATE, 0.01, 5)).enumerate() {
        field[at % 2] = 0.8 * field[at % 2] + noise;
        *sample += field[at % 2];
    }
    let side_shares = |pcm: &[f32]| -> Vec<f64> {
        let [mid, side] = [1.0, -1.0].map(|gain| band_levels(&mixed(pcm, gain), 9600));
        mid.iter().zip(side).map(|(mid, side)| 100.0 / (1.0 + 10f64.powf((mid - side) / 10.0)).sqrt()).collect()
    };
    let wanted = side_shares(&pcm);
    assert_no_worse("error in the side's share, in percent", &pcm, 3.0, |coded| {
        mean(side_shares(coded).iter().zip(&wanted).map(|(found, wanted)| (found - wanted).abs()))
    });
}

#[test]
fn a_pure_tone_has_little_noise_under_it() {
    const PITCHES: [f32; 6] = [80.0, 220.0, 440.0, 1000.0, 3150.0, 8000.0];
    let tones = PITCHES.map(|hz| signal::sine(RATE, hz, 0.5, 1.0)).concat();
    let pcm = signal::interleave(&[tones.clone(), tones.iter().map(|sample| 0.7 * sample).collect()]);
    assert_no_worse("noise under a tone in dB", &pcm, 3.0, |coded| {
        mean(channel(coded, 0, 2).chunks(RATE).zip(PITCHES).map(|(tone, hz)| {
            // Half a second holds whole periods of each pitch. Its level and phase there are not noise.
            let steady = &tone[RATE * 2 / 5..][..RATE / 2];
            let wave = |at: usize| (TAU * f64::from(hz) * at as f64 / RATE as f64).sin_cos();
            let samples = || steady.iter().enumerate().map(|(at, &sample)| (f64::from(sample), wave(at)));
            let sine = 2.0 * mean(samples().map(|(sample, wave)| sample * wave.0));
            let cosine = 2.0 * mean(samples().map(|(sample, wave)| sample * wave.1));
            10.0 * mean(samples().map(|(sample, wave)| (sample - sine * wave.0 - cosine * wave.1).powi(2))).log10()
        }))
    });
}
