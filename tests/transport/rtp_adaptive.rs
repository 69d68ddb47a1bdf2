//! Playing with a delay that follows the jitter.

use fastrand::Rng;
use opus::rtp::{MAX_WINDOW, Receiver, ReceiverSettings};
use opus::{Channels, Mode, SampleRate};

use crate::audio::{codec_error, snr_db};
use crate::rtp::{packetize, receiver, record, voice};
use crate::rtp_call::*;

const PHONES: [Phone; 4] = [
    PHONE,
    Phone { khz: 16, block: 320, tells_times: false },
    Phone { khz: 48, block: 1024, tells_times: true },
    Phone { khz: 8, block: 37, tells_times: false },
];

fn adaptive(phone: Phone) -> Receiver {
    let rate = SampleRate::ALL.into_iter().find(|rate| rate.hz() as usize == 1000 * phone.khz).unwrap();
    let settings = ReceiverSettings { rate, channels: Channels::Mono, ..ReceiverSettings::default() };
    let mut receiver = Receiver::new(&settings).unwrap();
    receiver.set_adaptive(0..=48_000).unwrap();
    receiver
}

fn call(phone: Phone, arrivals: &Arrivals, ms: usize) -> (Heard, Receiver) {
    let mut receiver = adaptive(phone);
    (phone.call(&mut receiver, arrivals, ms), receiver)
}

#[test]
fn on_a_clean_network_the_audio_is_untouched_and_the_status_tells_the_delay() {
    let (packets, clean) = voice(200);
    let (heard, receiver) = call(PHONE, &send(&packets.into_iter().map(Some).collect::<Speech>(), Some), 4100);
    assert_eq!(heard.lag(2000), 20);
    assert!(heard.during(20..4020) == clean);
    let status = receiver.status();
    assert_eq!([status.delay, status.target_delay], [960; 2]);
    assert_eq!([status.concealed, status.removed, status.inserted], [0; 3]);
}

#[test]
fn the_delay_follows_the_jitter_up_and_down_in_the_pauses() {
    for phone in PHONES {
        let mut rng = Rng::with_seed(1);
        let mut network = |sent| Some(sent + rng.f64() * if (5e3..20e3).contains(&sent) { 120.0 } else { 4.0 });
        let (heard, receiver) = call(phone, &send(&words(100_000), &mut network), 100_000);
        let lags = [4000, 19_000, 99_000].map(|ms| heard.lag(ms));
        assert!(lags[0] <= 50 && (110..=170).contains(&lags[1]) && lags[2] <= 50, "{phone:?} {lags:?}");
        assert!(heard.status(20_000).concealed - heard.status(8000).concealed <= 1920, "{phone:?}");
        assert_eq!(receiver.statistics().skipped, 0);
        let later_words: Vec<_> = heard.words().into_iter().filter(|word| word.start > 20_480).collect();
        assert_eq!(later_words.len(), 159);
        assert!(later_words.iter().all(|word| (292..=308).contains(&word.len())), "{phone:?} {later_words:?}");
    }
}

#[test]
fn packets_of_any_duration_and_layer_are_stretched_smoothly() {
    let pcm = tone_pcm(600);
    for (samples, mode) in
        [(120, Mode::Celt), (480, Mode::Hybrid), (960, Mode::Silk), (2880, Mode::Silk), (5760, Mode::Celt)]
    {
        let packets = encode(&pcm, samples, mode);
        let times = (0..).map(|at| stall(3e3..3.6e3)((at * samples) as f64 / 48.0).unwrap());
        let (heard, _) = call(PHONE, &times.zip(packetize(packets.iter().map(Vec::as_slice))).collect(), 11_000);
        assert!(heard.lag(8600) <= 40, "{samples} {}", heard.lag(8600));
        assert_smooth(heard.during(3700..11_000), 48);
    }
}

#[test]
fn frequent_spikes_are_covered_and_the_limit_holds() {
    let arrivals = send(&words(20_000), |sent| Some(sent + (150.0 - sent % 1000.0).max(0.0)));
    let (heard, _) = call(PHONE, &arrivals, 20_000);
    assert_eq!(heard.status(19_000).concealed, heard.status(5000).concealed);
    let mut limited = adaptive(PHONE);
    limited.set_adaptive(0..=2880).unwrap();
    assert_eq!(PHONE.call(&mut limited, &arrivals, 20_000).status(19_000).target_delay, 2880);
}

#[test]
fn the_limits_can_change_in_a_call_without_a_click() {
    let (arrivals, mut receiver) = (send(&tone(16_000), Some), adaptive(PHONE));
    let mut pcm = Vec::new();
    for (part, (least, lags)) in [(0, 0..=40), (24_000, 500..=520), (0, 0..=40)].into_iter().enumerate() {
        receiver.set_adaptive(least..=48_000).unwrap();
        let start = 5000.0 * part as f64;
        let its_own = arrivals.iter().filter(|it| (start..start + 5000.0).contains(&it.0));
        let its_own = its_own.map(|(time, bytes)| (time - start, bytes.clone())).collect();
        let heard = Phone { tells_times: false, ..PHONE }.call(&mut receiver, &its_own, 5000);
        assert!(lags.contains(&(heard.lag(4900) + start as i64)), "{part} {}", heard.lag(4900));
        pcm.extend(heard.pcm);
    }
    assert_smooth(&pcm[9600..], 48);
    for (least, most) in [(1, 0), (0, MAX_WINDOW + 1)] {
        assert_eq!(codec_error(receiver.set_adaptive(least..=most)), opus::Error::BadArgument);
    }
}

#[test]
fn a_stall_in_sound_is_made_up_for_within_five_seconds_without_a_skip() {
    for (phone, length) in PHONES.into_iter().flat_map(|phone| [100, 400, 2000, 4000].map(|length| (phone, length))) {
        let end = 10_000 + length;
        let (heard, receiver) = call(phone, &send(&tone(end + 6000), stall(1e4..end as f64)), end + 6000);
        assert!(heard.lag(end + 5000) <= heard.lag(9000) + 25, "{phone:?} {length} {}", heard.lag(end + 5000));
        assert_smooth(heard.during(end + 50..end + 5900), phone.khz);
        let counts = receiver.statistics();
        assert_eq!([counts.skipped, counts.lost, counts.late], [0; 3]);
    }
}

#[test]
fn so_is_a_stall_in_noise_which_has_no_period_to_remove() {
    let mut rng = Rng::with_seed(2);
    let noise = encode_frames(&(0..50 * 960).map(|_| 0.4 * (rng.f32() - 0.5)).collect::<Vec<_>>());
    let speech: Speech = noise.into_iter().cycle().take(600).collect();
    for end in [2200, 5000] {
        let (heard, _) = call(PHONE, &send(&speech, stall(2e3..end as f64)), 12_000);
        assert!(heard.lag(end + 5000) <= 50, "{end} {}", heard.lag(end + 5000));
        let usual = level(heard.during(1000..2000));
        assert!(heard.during(end + 50..11_000).chunks(960).all(|it| (0.7..1.3).contains(&(level(it) / usual))));
    }
}

#[test]
fn no_word_is_lost_to_a_stall_wherever_it_falls() {
    let speech = [words(3000), dtx(3000), words(9000)].concat();
    for (start, length) in [(2400, 300), (2400, 2000), (3300, 2000), (3300, 3500), (6400, 1500), (2400, 6000)] {
        let end = start + length;
        let (heard, _) = call(PHONE, &send(&speech, stall(start as f64..end as f64)), 15_100);
        let words = heard.words();
        assert!(words.len() == 24 && words.iter().all(|word| word.len() >= 140), "{start} {length} {words:?}");
        let late = words.iter().find(|word| word.start > end + 5000).unwrap();
        assert!(late.start % 500 <= 50, "{start} {length} {late:?}");
    }
}

#[test]
fn a_backlog_that_drains_slowly_is_not_taken_for_jitter() {
    for (length, speed) in [(600.0, 1.3), (2000.0, 1.5), (2000.0, 4.0)] {
        let draining = |sent: f64| 1e4 + length + (sent - 1e4) / speed;
        let arrivals = send(&tone(25_000), |sent| Some(if sent < 1e4 { sent } else { sent.max(draining(sent)) }));
        let (heard, receiver) = call(PHONE, &arrivals, 25_000);
        let drained = (1e4 + length + length / (speed - 1.0)) as usize;
        assert!(heard.lag(drained + 5000) <= 50, "{length} {speed} {}", heard.lag(drained + 5000));
        assert_smooth(heard.during(10_050 + length as usize..24_000), 48);
        assert_eq!(receiver.statistics().skipped, 0);
    }
}

#[test]
fn of_a_longer_stall_the_last_seconds_are_played() {
    let (heard, receiver) = call(PHONE, &send(&tone(20_000), stall(2e3..12e3)), 19_000);
    assert!((295..=315).contains(&receiver.statistics().skipped));
    assert!(heard.lag(17_000) <= 45);
    assert_smooth(heard.during(12_100..19_000), 48);
}

/// Holds that a tone from a clock that is off stays whole and near.
fn assert_drift_is_absorbed(phone: Phone, ppm: f64, minutes: usize) {
    let ms = minutes * 60_000;
    let arrivals = send(&tone(ms + 3000), |sent| Some(sent * (1.0 + ppm * 1e-6)));
    let (mut receiver, mut second, mut seconds) = (adaptive(phone), Vec::new(), 0);
    phone.run(&mut receiver, &arrivals, ms, |pcm, status| {
        assert!(status.delay <= 80 * 48 && status.concealed == 0, "{phone:?} {ppm} {seconds} {status:?}");
        second.extend_from_slice(pcm);
        if second.len() >= 1000 * phone.khz {
            assert_smooth(&second[if seconds == 0 { 200 * phone.khz } else { 0 }..], phone.khz);
            second.drain(..second.len() - 2);
            seconds += 1;
        }
    });
    let status = receiver.status();
    assert_eq!(receiver.statistics().skipped, 0);
    let stretched_ms = (status.inserted as f64 - status.removed as f64) / 48.0;
    assert!((stretched_ms - ms as f64 * ppm * 1e-6).abs() < 60.0, "{stretched_ms}");
}

#[test]
fn a_slow_clock_is_absorbed_for_an_hour() {
    assert_drift_is_absorbed(Phone { khz: 8, block: 160, tells_times: true }, 500.0, 60);
}

#[test]
fn a_fast_clock_is_absorbed_for_an_hour() {
    assert_drift_is_absorbed(Phone { khz: 8, block: 80, tells_times: false }, -500.0, 60);
}

#[test]
fn drift_is_absorbed_with_any_sound_card() {
    for phone in PHONES {
        assert_drift_is_absorbed(phone, 500.0, 3);
        assert_drift_is_absorbed(phone, -500.0, 3);
    }
}

#[test]
fn timestamps_that_freeze_or_jump_and_a_restart_cost_neither_a_word_nor_delay() {
    let jitter = |seed| {
        let mut rng = Rng::with_seed(seed);
        move |sent| Some(sent + 40.0 * rng.f64())
    };
    let speech = [words(6000), vec![None; 100], words(6000)].concat();
    let shifted = |from, ms| {
        let mut arrivals = send(&speech, jitter(1));
        let index = arrivals.iter().position(|it| it.0 >= from).unwrap();
        let mut rest = arrivals.split_off(index);
        shift_timestamps(&mut rest, 0.0, ms);
        [arrivals, rest].concat()
    };
    let second = send(&words(6000), jitter(2)).into_iter().map(|(time, bytes)| (time + 8000.0, bytes));
    let restarted = send(&words(6000), jitter(1)).into_iter().chain(second).collect();
    let cases = [(7e3, -2000), (7e3, 30_000), (3440.0, 30_000), (3440.0, 600_000), (3440.0, -30_000), (3440.0, -500)];
    for (case, arrivals) in cases.map(|(from, ms)| shifted(from, ms)).into_iter().chain([restarted]).enumerate() {
        let words = call(PHONE, &arrivals, 14_200).0.words();
        assert!(words.len() == 24 && words.iter().all(|word| word.len() >= 280), "{case} {words:?}");
        assert!(words.iter().all(|word| word.start % 500 <= 140) && words[23].start % 500 <= 80, "{case} {words:?}");
    }
}

#[test]
fn one_stray_timestamp_or_very_late_packet_changes_little() {
    let mut stray = send(&words(8000), Some);
    shift_timestamps(&mut stray, 3400.0, 30_000);
    shift_timestamps(&mut stray, 3420.0, -30_000);
    for arrivals in [stray, send(&words(8000), |sent| Some(if sent == 3400.0 { 5600.0 } else { sent }))] {
        let words = call(PHONE, &arrivals, 8100).0.words();
        assert!(words.len() == 16 && words.iter().all(|word| word.start % 500 <= 70 && word.len() >= 280), "{words:?}");
    }
}

#[test]
fn a_packet_that_comes_after_its_concealment_leaves_no_error_behind() {
    let (packets, clean) = voice(200);
    let speech: Speech = packets.into_iter().map(Some).collect();
    for lateness in [10, 20, 60] {
        let end = 3020 + lateness;
        let (heard, _) = call(PHONE, &send(&speech, stall(3e3..end as f64)), 4200);
        let lag = heard.lag(end + 5) as usize;
        assert!(heard.during(end + 5..end + 100) == &clean[48 * (end + 5 - lag)..][..48 * 95], "{lateness}");
    }
}

#[test]
fn losses_make_room_for_fec() {
    let (packets, clean) = voice(1500);
    let speech: Speech = packets.into_iter().map(Some).collect();
    let arrivals = send(&speech, |sent| (sent % 340.0 != 200.0).then_some(sent + 3.0));
    let mut recorder = receiver(9600);
    let recorded = record(&mut recorder, &arrivals.iter().map(|it| it.1.clone()).collect::<Vec<_>>());
    let (heard, receiver) = call(PHONE, &arrivals, 30_100);
    assert_eq!(receiver.statistics().recovered, recorder.statistics().recovered);
    assert_eq!(heard.lag(29_000), 30);
    let [live, best] = [heard.during(30..30_030), &recorded].map(|pcm| snr_db(&clean, pcm));
    assert!(live > best - 0.5, "{live} {best}");
}

#[test]
fn stereo_is_stretched_alike_in_both_channels_and_a_clone_goes_on_like_the_original() {
    let mut receiver = Receiver::new(&ReceiverSettings::default()).unwrap();
    send(&tone(3000), Some).iter().for_each(|(_, bytes)| _ = receiver.push(bytes).unwrap());
    receiver.set_adaptive(0..=48_000).unwrap();
    assert_eq!(receiver.play(&mut [0i16; 20_001]).unwrap(), 10_000);
    let [original, copy] = [receiver.clone(), receiver].map(|mut receiver| {
        let mut pcm = vec![0.0; 96_000];
        receiver.play(&mut pcm).unwrap();
        assert!(receiver.status().removed > 20_000);
        pcm
    });
    assert!(original == copy && original.chunks(2).all(|pair| pair[0] == pair[1]));
    assert_smooth(&original.into_iter().step_by(2).collect::<Vec<_>>(), 48);
}
