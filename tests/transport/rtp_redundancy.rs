//! RED (RFC 2198).

use opus::rtp::{Arrival, Receiver, ReceiverSettings};

use crate::audio::{SILENCE, codec_error};
use crate::rtp::{START, datagram, deliveries, nth, receiver, record, voice};
use crate::rtp_call::{Arrivals, PHONE};

const RED: u8 = 63;

fn red_receiver() -> Receiver {
    let mut receiver = receiver(9600);
    receiver.set_red_payload_type(Some(RED)).unwrap();
    receiver
}

/// Wraps a datagram with blocks, each a payload type, an age and bytes.
fn with_blocks(plain: &[u8], blocks: &[(u8, u32, &[u8])]) -> Vec<u8> {
    let mut red = [&[0x80, RED], &plain[2..12]].concat();
    for (payload_type, age, data) in blocks {
        red.extend((u32::from(0x80 | payload_type) << 24 | age << 10 | data.len() as u32).to_be_bytes());
    }
    red.push(plain[1]);
    blocks.iter().for_each(|block| red.extend(block.2));
    [&red, &plain[12..]].concat()
}

/// Each packet with those that lie `distances` before it.
fn stream(packets: &[Vec<u8>], distances: &[usize]) -> Vec<Vec<u8>> {
    let wrap = |at: usize| {
        let earlier = distances.iter().filter(|&&distance| distance <= at);
        let blocks: Vec<_> =
            earlier.map(|&distance| (96, 960 * distance as u32, &packets[at - distance][..])).collect();
        with_blocks(&[&nth(at as u32)[..12], &packets[at]].concat(), &blocks)
    };
    (0..packets.len()).map(wrap).collect()
}

#[test]
fn redundant_blocks_restore_the_audio_exactly() {
    let (packets, clean) = voice(100);
    for (distances, run) in [(&[1][..], 1), (&[2, 1], 2), (&[1, 2], 2), (&[3], 3)] {
        let sent = stream(&packets, distances).into_iter().enumerate();
        let arrivals: Arrivals = sent.filter(|(at, _)| at % 10 >= run).map(|(at, it)| (20.0 * at as f64, it)).collect();
        let mut recorder = red_receiver();
        let datagrams: Vec<_> = arrivals.iter().map(|it| it.1.clone()).collect();
        assert!(record(&mut recorder, &datagrams) == clean, "{distances:?}");
        let (counts, lost) = (recorder.statistics(), 10 * run as u64);
        assert_eq!([counts.lost, counts.duplicates, counts.late, recorder.status().redundant], [0, 0, 0, lost]);
        // The network lost them all the same, but of those before the first packet it knows nothing.
        assert_eq!(recorder.report().unwrap().cumulative_lost, 9 * run as i32);

        let mut player = red_receiver();
        player.set_adaptive(0..=48_000).unwrap();
        let heard = PHONE.call(&mut player, &arrivals, 2200);
        assert_eq!(heard.status(1900).concealed, heard.status(500).concealed, "{distances:?}");
        assert_eq!(player.statistics().delivered, 100);
    }
}

#[test]
fn the_original_takes_the_place_of_its_copy_which_is_not_asked_for() {
    let copy = [0xF8, 0xFF, 0xFD];
    let mut receiver = red_receiver();
    for datagram in [nth(0), with_blocks(&nth(3), &[(96, 960, &copy)])] {
        assert_eq!(receiver.push(&datagram).unwrap(), Arrival::Accepted);
    }
    let mut sequences = [0; 4];
    assert_eq!((receiver.missing(0, &mut sequences), sequences[0]), (1, START.sequence + 1));
    assert_eq!(receiver.push(&nth(2)).unwrap(), Arrival::Accepted);
    receiver.drain();
    assert!(std::iter::from_fn(|| receiver.next_packet().map(|it| it.packet == SILENCE)).eq([true; 3]));
}

#[test]
fn a_block_from_before_a_pause_keeps_its_time() {
    let at = |sequence, frame: u32| datagram(1, sequence, 960 * frame, &SILENCE);
    let after_pause = with_blocks(&at(3, 12), &[(96, 11 * 960, &SILENCE), (96, 10 * 960, &SILENCE)]);
    let found = deliveries(&mut red_receiver(), [at(0, 0), after_pause, at(1, 1), at(4, 13)]);
    assert_eq!(found, [(0, 0, 0), (1, 0, 0), (2, 0, 0), (12, 9, 0), (13, 0, 0)]);
}

#[test]
fn blocks_of_no_use_are_passed_over_and_a_broken_datagram_is_refused() {
    let useless: [(u8, u32, &[u8]); 6] = [
        (0, 960, &SILENCE),
        (96, 960, &[]),
        (96, 960, &[0xFB, 0]),
        (96, 0, &SILENCE),
        (96, 480, &SILENCE),
        (96, 1920, &SILENCE),
    ];
    let mut receiver = red_receiver();
    assert_eq!(deliveries(&mut receiver, [nth(0), with_blocks(&nth(2), &useless)]), [(0, 0, 0), (2, 1, 1)]);
    let whole = with_blocks(&nth(3), &[(96, 960, &SILENCE)]);
    for len in 13..20 {
        assert_eq!(codec_error(receiver.push(&whole[..len])), opus::Error::InvalidPacket);
    }
    assert_eq!(deliveries(&mut receiver, [whole]), [(3, 0, 0)]);

    let mut known = Receiver::new(&ReceiverSettings { payload_type: Some(96), ..Default::default() }).unwrap();
    for bad in [96, 72, 128] {
        assert_eq!(codec_error(known.set_red_payload_type(Some(bad))), opus::Error::BadArgument);
    }
    assert_eq!(known.push(&with_blocks(&nth(0), &[])).unwrap(), Arrival::Ignored);
}
