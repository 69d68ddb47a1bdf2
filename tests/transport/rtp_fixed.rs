//! Reading, and playing with a fixed delay, through stalls, pauses and timestamps that stand still or jump.

use std::time::Duration;

use crate::rtp::{nth, receiver, voice};
use crate::rtp_call::*;

const WINDOW: u32 = 9600;

/// Holds that the last `count` words are whole, and start a window after they were sent from `sent` on.
#[track_caller]
fn assert_in_time(heard: &Heard, sent: usize, count: usize) {
    let words = heard.words();
    for (word, sent) in words[words.len() - count..].iter().zip((sent..).step_by(500)) {
        assert!((190..=250).contains(&(word.start as i64 - sent as i64)) && word.len() >= 292, "{word:?} {sent}");
    }
}

#[test]
fn after_a_stall_in_a_pause_the_delay_is_a_window_again() {
    let speech = [words(1000), dtx(4000), words(2000)].concat();
    for during in [1300.0..3400.0, 2100.0..2700.0, 1300.0..5000.0] {
        let mut receiver = receiver(WINDOW);
        let heard = PHONE.call(&mut receiver, &send(&speech, stall(during)), 8000);
        assert_in_time(&heard, 5500, 3);
        assert_eq!((heard.words().len(), receiver.statistics().skipped), (6, 0));
    }
}

#[test]
fn a_call_that_starts_with_a_stalled_pause_loses_no_word() {
    let mut receiver = receiver(WINDOW);
    let heard = PHONE.call(&mut receiver, &send(&[dtx(2400), words(3000)].concat(), stall(0.0..2200.0)), 6000);
    assert_in_time(&heard, 4400, 2);
    assert_eq!((heard.words().len(), receiver.statistics().skipped), (6, 0));
}

#[test]
fn after_a_pause_with_frozen_timestamps_there_is_a_buffer_and_fec_works() {
    let packets: Speech = voice(100).0.into_iter().map(Some).collect();
    let recovered_after = |pause: usize, is_marked: bool| {
        let speech = [packets.clone(), vec![None; pause / FRAME_MS], packets.clone()].concat();
        let resumes = (2000 + pause) as f64;
        let mut arrivals = send(&speech, |sent| (sent < resumes || (sent - resumes) % 140.0 != 60.0).then_some(sent));
        shift_timestamps(&mut arrivals, resumes, -(pause as i32));
        arrivals[100].1[1] |= u8::from(is_marked) << 7;
        let mut receiver = receiver(WINDOW);
        let heard = PHONE.call(&mut receiver, &arrivals, 4400 + pause);
        assert!((9000..=11_000).contains(&heard.status(3000 + pause).delay), "{pause}");
        receiver.statistics().recovered
    };
    let usual = recovered_after(0, false);
    assert!(usual > 3);
    for (pause, is_marked) in [(3000, false), (3000, true), (240, false), (200, true), (100, true)] {
        assert_eq!(recovered_after(pause, is_marked), usual, "{pause}");
    }
}

#[test]
fn a_sender_that_marks_every_packet_is_played_like_any_other() {
    let mut arrivals = send(&words(2000), |sent| Some(sent + sent % 140.0));
    let plain = PHONE.call(&mut receiver(WINDOW), &arrivals, 2400);
    arrivals.iter_mut().for_each(|(_, bytes)| bytes[1] |= 0x80);
    assert!(PHONE.call(&mut receiver(WINDOW), &arrivals, 2400).pcm == plain.pcm);
}

#[test]
fn a_jump_of_the_timestamps_costs_no_word() {
    for jump in [1000, 30_000, 100_000, -30_000] {
        let (mut arrivals, mut receiver) = (send(&words(4000), Some), receiver(WINDOW));
        shift_timestamps(&mut arrivals, 1400.0, jump);
        let heard = PHONE.call(&mut receiver, &arrivals, 4400);
        assert_in_time(&heard, 0, 8);
        assert_eq!(receiver.statistics().skipped, 0);
    }
}

#[test]
fn a_sender_that_restarts_after_a_silence_gets_a_window_again() {
    let mut arrivals = send(&words(4000), Some);
    arrivals.extend(send(&words(2000), |sent| Some(sent + 5000.0)));
    assert_in_time(&PHONE.call(&mut receiver(WINDOW), &arrivals, 7400), 5000, 4);
}

#[test]
fn a_loss_in_dtx_holds_up_the_packets_until_the_next_one_at_most() {
    for lost in [1380.0, 1780.0, 960.0] {
        let mut receiver = receiver(WINDOW);
        let mut held = 0;
        for (time, bytes) in send(&[words(1000), dtx(8000)].concat(), |sent| (sent != lost).then_some(sent)) {
            receiver.push(&bytes).unwrap();
            held = held + 1 - std::iter::from_fn(|| receiver.next_packet().map(drop)).count();
            assert!(time < 200.0 || held <= 1, "{lost} {time}");
        }
        assert_eq!((held, receiver.statistics().lost), (0, 1));
    }
}

#[test]
fn with_a_clock_a_missing_packet_is_given_up_after_a_window() {
    let mut receiver = receiver(WINDOW);
    for (index, arrival) in [(0, 1000), (2, 5000)] {
        receiver.push_at(&nth(index), Duration::from_millis(arrival)).unwrap();
        receiver.set_time(Duration::from_millis(arrival + 200));
        assert_eq!(receiver.next_packet(), None);
        receiver.set_time(Duration::from_millis(arrival + 201));
        assert_eq!(receiver.next_packet().unwrap().lost, index / 2);
    }
}
