//! Senders that restart, and streams that start with something other than Opus.

use std::ops::Range;

use fastrand::Rng;
use opus::rtp::{Arrival, Receiver, ReceiverSettings};

use crate::audio::SILENCE;
use crate::rtp::{datagram, deliveries, receiver, record, voice};
use crate::rtp_call::{Arrivals, PHONE};

/// Packets with these sequence numbers, in a stream whose number 0 has the timestamp `origin`.
fn run(numbers: Range<u32>, origin: u32, payload: &[u8]) -> Vec<Vec<u8>> {
    numbers.map(|number| datagram(1, number as u16, origin.wrapping_add(960 * number), payload)).collect()
}

fn typed(payload_type: u8, mut datagram: Vec<u8>) -> Vec<u8> {
    datagram[1] = payload_type;
    datagram
}

#[test]
fn a_sender_that_restarts_from_zero_loses_nothing() {
    let other_audio = [0xF8, 0xFF, 0xFD];
    for (numbers, window) in [(0..30, 0), (0..128, 9600), (0..3000, 9600), (0..6000, 0), (40_000..40_500, 9600)] {
        let going_on = 960 * numbers.end;
        let mut restarts = vec![(0, other_audio), (going_on, SILENCE), (12_345, SILENCE), (0x9000_0000, SILENCE)];
        // Near the newest packet, the same bytes again are duplicates.
        restarts.extend((numbers.len() > 128).then_some((0, SILENCE)));
        for (origin, payload) in restarts {
            let mut receiver = receiver(window);
            let sent = [run(numbers.clone(), 0, &SILENCE), run(0..200, origin, &payload)].concat();
            let want = (0..sent.len() as u64).map(|at| (at, 0, 0));
            assert!(deliveries(&mut receiver, sent).into_iter().eq(want), "{numbers:?} {origin}");
            let counts = receiver.statistics();
            assert_eq!([counts.lost, counts.late, counts.duplicates], [0; 3]);
        }
    }
}

#[test]
fn a_restart_is_followed_though_its_first_packets_are_lost() {
    for first in [3, 100] {
        let sent = [run(0..1000, 0, &SILENCE), run(first..300, 0, &SILENCE)].concat();
        assert_eq!(deliveries(&mut receiver(9600), sent).len() as u32, 1300 - first);
    }
}

#[test]
fn a_burst_of_old_packets_is_no_restart() {
    let part = |numbers| run(numbers, 0, &SILENCE);
    let mut late = receiver(9600);
    let found = deliveries(&mut late, [0..100, 300..500, 100..300, 500..600].map(part).concat());
    assert!(found.iter().map(|it| it.0).eq((0..100).chain(300..600)));
    assert_eq!(late.statistics().late, 200);

    let mut again = receiver(9600);
    let found = deliveries(&mut again, [0..500, 100..120, 500..501, 440..500, 501..600].map(part).concat());
    assert!(found.into_iter().eq((0..600).map(|at| (at, 0, 0))));
    assert_eq!(again.statistics().late + again.statistics().duplicates, 80);
}

#[test]
fn a_few_packets_from_far_ahead_do_not_shut_the_stream_out() {
    let stream = run(0..500, 0, &SILENCE).into_iter().zip(0..).map(|(it, at)| (f64::from(20 * at), it));
    let arrivals: Arrivals = stream.chain(run(3000..3004, 0, &SILENCE).into_iter().map(|it| (2001.0, it))).collect();
    let mut receiver = receiver(9600);
    PHONE.call(&mut receiver, &arrivals, 10_400);
    assert!(receiver.statistics().delivered >= 440, "{receiver:?}");
}

/// What phones send before Opus: the payload type, the step of the timestamps, and the payload.
fn preludes() -> Vec<(u8, u32, Vec<u8>)> {
    let mut rng = Rng::with_seed(1);
    let mut noise = |first: u8, len: usize| (0..len).map(|at| if at == 0 { first } else { rng.u8(..) }).collect();
    vec![
        (13, 1600, vec![64]),
        (13, 1600, noise(72, 11)),
        (105, 4800, vec![64]),
        (105, 4800, noise(72, 13)),
        (101, 0, vec![4, 10, 0, 160]),
        (101, 0, vec![1, 0x8A, 3, 32]),
        (0, 160, noise(0x7C, 160)),
        (0, 160, vec![0xFF; 160]),
        (9, 160, noise(0xF8, 160)),
    ]
}

#[test]
fn what_comes_before_opus_is_neither_played_nor_in_its_way() {
    let (packets, clean) = voice(30);
    for ((payload_type, step, payload), count) in preludes().into_iter().flat_map(|it| [(it.clone(), 1), (it, 5)]) {
        let prelude = (0..count).map(|at| typed(payload_type, datagram(1, at as u16, step * at, &payload)));
        let opus = (count..).zip(&packets).map(|(at, packet)| datagram(1, at as u16, 90_000 + 960 * at, packet));
        let sent: Vec<_> = prelude.chain(opus).collect();
        let mut recorder = receiver(9600);
        assert!(record(&mut recorder, &sent) == clean, "{payload_type} {count}");
        assert_eq!(recorder.statistics().lost, 0);

        // A second passes before the Opus.
        let time = |at: u32| f64::from(20 * at + if at < count { 0 } else { 1000 });
        let arrivals: Arrivals = (0..).map(time).zip(sent).collect();
        for is_adaptive in [false, true] {
            let mut player = receiver(9600);
            if is_adaptive {
                player.set_adaptive(0..=48_000).unwrap();
            }
            let heard = PHONE.call(&mut player, &arrivals, 2200);
            assert!(heard.during(0..1000).iter().all(|&x| x == 0.0), "{payload_type} {count}");
            assert_eq!(player.statistics().delivered, 30);
        }
    }
}

#[test]
fn another_codec_with_a_dynamic_type_gives_way_to_opus() {
    let other = (0..3).map(|at| typed(97, datagram(1, at, 160 * u32::from(at), &[0xF0; 33])));
    let found = deliveries(&mut receiver(9600), other.chain(run(3..30, 0, &SILENCE)));
    assert!(found.into_iter().eq((0..27).map(|at| (at, 0, 0))));
}

#[test]
fn opus_is_found_whatever_it_looks_like_and_then_kept() {
    for (payload_type, payload) in [(0, &SILENCE[..]), (96, &[0x08]), (96, &[0x08, 1, 2, 3])] {
        let sent = run(0..20, 0, payload).into_iter().map(|it| typed(payload_type, it));
        let mut receiver = Receiver::new(&ReceiverSettings::default()).unwrap();
        assert!(deliveries(&mut receiver, sent).into_iter().eq((0..20).map(|at| (at, 0, 0))));
        for other in run(20..40, 0, &SILENCE) {
            assert_eq!(receiver.push(&typed(97, other)).unwrap(), Arrival::Ignored);
        }
    }
}
