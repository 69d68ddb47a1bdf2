//! Files that several threads write and read are as good as those of one.

use std::ffi::c_int;

use capi_tests::measure::{channel, level_db, snr_db};
use capi_tests::ogg::{Writer, decode, packet_sizes};
use capi_tests::signal;
use capi_tests::sys::*;

/// The first join comes after 90 s, or sooner with many channels.
const SECONDS: usize = 98;

#[derive(Clone, Copy, Debug)]
enum Sound {
    Speech,
    /// With 3 s of faint noise in every 7, in one of which the first join would fall.
    Call,
    Music,
    /// The worst for SILK, whose filters ring with any error.
    Sweep,
}

#[derive(Clone, Copy, Debug)]
struct Case {
    sound: Sound,
    rate: usize,
    channels: usize,
    bitrate: c_int,
    settings: &'static [(c_int, c_int)],
}

impl Case {
    fn new(sound: Sound, rate: usize, channels: usize, bitrate: c_int, settings: &'static [(c_int, c_int)]) -> Self {
        Self { sound, rate, channels, bitrate, settings }
    }

    fn input(&self, seconds: usize) -> Vec<f32> {
        let Self { rate, channels, .. } = *self;
        let part = match self.sound {
            Sound::Speech => signal::speech(rate, channels, 7.0),
            Sound::Call => [signal::speech(rate, channels, 4.0), signal::noise(3 * rate * channels, 3e-4, 1)].concat(),
            Sound::Music => signal::music(rate, channels, 7.0),
            Sound::Sweep => signal::at_level(&signal::sweep(rate, 7.0), -20.0),
        };
        part.into_iter().cycle().take(seconds * rate * channels).collect()
    }

    fn writer(&self, threads: c_int) -> Writer {
        let application =
            if matches!(self.sound, Sound::Music) { OPUS_APPLICATION_AUDIO } else { OPUS_APPLICATION_VOIP };
        let mut writer = Writer::new(self.rate, self.channels, application, threads);
        writer.set(&[(OPUS_SET_BITRATE_REQUEST, self.bitrate), (OPUS_SET_COMPLEXITY_REQUEST, 5)]);
        writer.set(self.settings);
        writer
    }

    /// Codes with one thread and with two, compares the files, and returns the second.
    fn check(&self, seconds: usize, feed: impl Fn(&mut Writer, &[f32])) -> Vec<u8> {
        let input = self.input(seconds);
        let [one, two] = [1, 2].map(|threads| {
            let mut writer = self.writer(threads);
            feed(&mut writer, &input);
            writer.finish()
        });
        assert!(one != two, "{self:?} has no join");
        assert!(one.len().abs_diff(two.len()) * 100 < one.len(), "{self:?}: {} {} bytes", one.len(), two.len());

        // The same input at 48 kHz, as far as a codec at its best can give it.
        let mut best = Writer::new(self.rate, self.channels, OPUS_APPLICATION_RESTRICTED_LOWDELAY, 1);
        let wanted = if self.rate == 48_000 {
            best.finish();
            input
        } else {
            best.set(&[(OPUS_SET_BITRATE_REQUEST, 200_000 * self.channels as c_int), (OPUS_SET_COMPLEXITY_REQUEST, 0)]);
            best.write(&input);
            decode(&best.finish(), 1)
        };
        let played = [decode(&one, 1), decode(&two, 1)];
        assert_eq!((played[0].len(), played[1].len()), (wanted.len(), wanted.len()), "{self:?}");
        assert!(snr_db(&played[1], &decode(&two, 2)) > 90.0, "{self:?}");
        let [snr_one, snr_two] = played.each_ref().map(|pcm| snr_db(&wanted, pcm));
        assert!(snr_two > snr_one - 0.1, "{self:?}: {snr_one} {snr_two} dB");
        for index in 0..self.channels {
            let [wanted, one, two] = [&wanted, &played[0], &played[1]].map(|pcm| channel(pcm, index, self.channels));
            let excess = worst_excess(&wanted, &one, &two);
            assert!(excess < 6.0, "{self:?}: channel {index} has an error of {excess} dB more");
        }
        two
    }
}

/// The most dB by which the error of `two` in any 20 ms passes the largest that `one` has within 200 ms.
fn worst_excess(wanted: &[f32], one: &[f32], two: &[f32]) -> f64 {
    let errors = |played: &[f32]| -> Vec<f64> {
        let error: Vec<f32> = wanted.iter().zip(played).map(|(wanted, played)| wanted - played).collect();
        error.chunks(960).map(|cell| level_db(cell).max(-72.0)).collect()
    };
    let (one, two) = (errors(one), errors(two));
    let near = |at: usize| one[at.saturating_sub(10)..one.len().min(at + 11)].iter().copied().fold(f64::MIN, f64::max);
    two.iter().enumerate().map(|(at, error)| error - near(at)).fold(f64::MIN, f64::max)
}

const CBR: (c_int, c_int) = (OPUS_SET_VBR_REQUEST, 0);
const CONSTRAINED: (c_int, c_int) = (OPUS_SET_VBR_CONSTRAINT_REQUEST, 1);

#[test]
fn joins_do_not_show_in_speech() {
    const FEC: &[(c_int, c_int)] = &[(OPUS_SET_INBAND_FEC_REQUEST, 1), (OPUS_SET_PACKET_LOSS_PERC_REQUEST, 10), CBR];
    const LONG: &[(c_int, c_int)] = &[(OPUS_SET_EXPERT_FRAME_DURATION_REQUEST, OPUS_FRAMESIZE_120_MS)];
    for case in [
        Case::new(Sound::Speech, 8000, 1, 8000, &[]),
        Case::new(Sound::Speech, 48_000, 2, 40_000, FEC),
        Case::new(Sound::Speech, 11_025, 1, 20_000, LONG),
        Case::new(Sound::Sweep, 16_000, 1, 24_000, &[]),
    ] {
        case.check(SECONDS, Writer::write);
    }
}

#[test]
fn joins_do_not_show_in_music() {
    const SHORT: &[(c_int, c_int)] = &[(OPUS_SET_EXPERT_FRAME_DURATION_REQUEST, OPUS_FRAMESIZE_5_MS), CBR];
    Case::new(Sound::Music, 44_100, 2, 32_000, &[]).check(SECONDS, Writer::write);
    Case::new(Sound::Music, 48_000, 1, 160_000, SHORT).check(SECONDS, Writer::write);
    Case::new(Sound::Music, 48_000, 6, 192_000, &[]).check(52, Writer::write);
}

#[test]
fn a_pause_and_the_limit_on_the_rate_hold_across_a_join() {
    let case = Case::new(Sound::Call, 16_000, 1, 16_000, &[(OPUS_SET_DTX_REQUEST, 1), CONSTRAINED]);
    let sizes = packet_sizes(&case.check(SECONDS, Writer::write));
    let sent = |second: usize| sizes[50 * second + 25..][..100].iter().filter(|&&size| size > 2).count();
    assert!(sent(4) < 10 && sent(88) <= sent(4) + 1, "{} {}", sent(4), sent(88));
    assert!(sizes.windows(150).all(|window| 8 * window.iter().sum::<usize>() <= 3 * 16_000 * 104 / 100));
}

#[test]
fn links_and_settings_change_where_they_were_asked_to() {
    let file = Case::new(Sound::Speech, 16_000, 1, 24_000, &[CBR]).check(2 * SECONDS, |writer, input| {
        for (second, pcm) in input.chunks(16_000).enumerate() {
            match second {
                90 | 91 => writer.chain(),
                SECONDS => writer.set(&[(OPUS_SET_BITRATE_REQUEST, 48_000)]),
                _ => {}
            }
            writer.write(pcm);
        }
    });
    let sizes = packet_sizes(&file);
    let higher = sizes.iter().rev().take_while(|&&size| size == 120).count();
    assert!(higher.abs_diff(50 * SECONDS) <= 1 && sizes[..sizes.len() - higher].iter().all(|&size| size == 60));
}
