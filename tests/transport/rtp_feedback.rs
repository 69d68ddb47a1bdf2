//! What goes back to the sender: the figures of RTCP reports, and the packets to ask for again.

use std::time::Duration;

use fastrand::Rng;
use opus::rtp::Receiver;

use crate::audio::SILENCE;
use crate::rtp::{START, datagram, deliveries, nth, receiver};
use crate::rtp_call::*;

fn push_all(receiver: &mut Receiver, indices: impl IntoIterator<Item = u32>) {
    indices.into_iter().for_each(|index| _ = receiver.push(&nth(index)).unwrap());
}

/// The numbers in the stream of the packets that are asked for.
fn missing(receiver: &mut Receiver, round_trip_ms: u32) -> Vec<u16> {
    let mut sequences = [0; 200];
    let count = receiver.missing(48 * round_trip_ms, &mut sequences);
    sequences[..count].iter().map(|sequence| sequence.wrapping_sub(START.sequence)).collect()
}

#[test]
fn a_report_counts_losses_as_the_rfc_does() {
    let mut receiver = receiver(9600);
    assert_eq!(receiver.report(), None);
    let report_after = |receiver: &mut Receiver, indices: Vec<u32>| {
        deliveries(receiver, indices.into_iter().map(nth));
        let report = receiver.report().unwrap();
        assert_eq!((report.ssrc, report.jitter), (START.ssrc, 0));
        (report.fraction_lost, report.cumulative_lost, report.highest_sequence - u32::from(START.sequence))
    };
    assert_eq!(report_after(&mut receiver, (0..100).map(|at| at ^ 1).filter(|at| at % 4 != 2).collect()), (64, 25, 99));
    assert_eq!(report_after(&mut receiver, (100..200).collect()), (0, 25, 199));
    assert_eq!(report_after(&mut receiver, vec![]), (0, 25, 199));
    // One is late, and one a duplicate.
    assert_eq!(report_after(&mut receiver, vec![98, 199, 200]), (0, 23, 200));
    assert_eq!(report_after(&mut receiver, (1195..1201).collect()), (254, 1017, 1200));

    deliveries(&mut receiver, [0, 1, 2, 4, 5].map(|at| datagram(7, at, 960 * u32::from(at), &SILENCE)));
    let report = receiver.report().unwrap();
    assert_eq!((report.ssrc, report.fraction_lost, report.cumulative_lost, report.highest_sequence), (7, 42, 1, 5));
}

#[test]
fn the_jitter_is_the_rfcs_by_the_arrival_times_or_else_by_the_playing() {
    let mut rng = Rng::with_seed(1);
    let mut taken = Vec::new();
    let arrivals = send(&[words(2000), dtx(2000), words(1000)].concat(), |sent| {
        taken.push(19.0 * rng.f64());
        Some(sent + taken.last()?)
    });
    for (tells_times, resolution) in [(true, 0.001), (false, 10.0)] {
        let seen: Vec<f64> = taken.iter().map(|ms| 48.0 * resolution * (ms / resolution).ceil()).collect();
        let want = seen.windows(2).fold(0.0, |jitter, pair| jitter + ((pair[1] - pair[0]).abs() - jitter) / 16.0);
        let mut receiver = receiver(9600);
        Phone { tells_times, ..PHONE }.call(&mut receiver, &arrivals, 5100);
        let jitter = receiver.report().unwrap().jitter;
        assert!((f64::from(jitter) - want).abs() < 2.0, "{jitter} {want}");
    }
}

#[test]
fn a_report_echoes_the_sources_sender_report() {
    let sender_report =
        |ssrc: u32| [&[0x80, 200, 0, 6][..], &ssrc.to_be_bytes(), &[1, 2, 3, 4, 5, 6, 7, 8], &[0; 12]].concat();
    let mut receiver = receiver(9600);
    for (datagram, ms) in [(nth(0), 0), (sender_report(START.ssrc), 1000), (sender_report(7), 2000)] {
        receiver.push_at(&datagram, Duration::from_millis(ms)).unwrap();
    }
    receiver.set_time(Duration::from_millis(2500));
    let report = receiver.report().unwrap();
    assert_eq!((report.last_sender_report, report.delay_since_sender_report), (0x0304_0506, 0x1_8000));
}

#[test]
fn a_packet_is_asked_for_once_a_round_trip_while_the_answer_can_be_in_time() {
    let mut receiver = receiver(9600);
    deliveries(&mut receiver, (0..14).map(nth));
    assert_eq!(missing(&mut receiver, 50), []);
    // The sequence number wraps among these.
    push_all(&mut receiver, [14, 17, 19]);
    receiver.next_packet().unwrap();
    assert_eq!(missing(&mut receiver, 170), [18]);
    assert_eq!(receiver.missing(2400, &mut [0]), 1);
    assert_eq!(missing(&mut receiver, 50), [16]);
    assert_eq!(missing(&mut receiver, 50), []);
    push_all(&mut receiver, [16, 20, 21]);
    assert_eq!(missing(&mut receiver, 50), [15, 18]);
    push_all(&mut receiver, 22..25);
    assert_eq!(missing(&mut receiver, 50), [18]);
}

#[test]
fn packets_that_are_sent_again_mend_a_call() {
    for (is_adaptive, round_trip_ms, is_mended) in [(false, 80, true), (true, 80, true), (true, 200, false)] {
        let mut receiver = receiver(9600);
        if is_adaptive {
            receiver.set_adaptive(7200..=48_000).unwrap();
        }
        let mut asked = Vec::new();
        for frame in 0..520 {
            push_all(&mut receiver, (frame < 500 && !matches!(frame % 50, 20 | 21 | 40)).then_some(frame));
            let answered = asked.iter().filter(|(_, due)| *due == frame);
            push_all(&mut receiver, answered.map(|&(index, _)| u32::from(index)));
            asked.extend(missing(&mut receiver, round_trip_ms).into_iter().map(|it| (it, frame + round_trip_ms / 20)));
            receiver.play(&mut [0i16; 960]).unwrap();
        }
        assert_eq!((asked.len(), receiver.statistics().lost), if is_mended { (30, 0) } else { (0, 30) });
    }
}
