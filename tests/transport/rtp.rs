//! The packetizer and the receiver.

use fastrand::Rng;
use opus::decoder::Decoder;
use opus::encoder::{Application, Bitrate, Encoder, Fec};
use opus::rtp::{Arrival, Cause, Packetizer, Receiver, ReceiverSettings, StreamStart};
use opus::{Channels, FrameDuration, Mode, SampleRate};

use crate::audio::*;

/// Both numbers wrap within the first second.
pub const START: StreamStart = StreamStart { ssrc: 0xABCD_0123, sequence: 65_520, timestamp: u32::MAX - 30_000 };
/// 20 ms of DTX.
const PAUSE: [u8; 1] = [0x08];

pub fn datagram(ssrc: u32, sequence: u16, timestamp: u32, payload: &[u8]) -> Vec<u8> {
    [&[0x80, 96][..], &sequence.to_be_bytes(), &timestamp.to_be_bytes(), &ssrc.to_be_bytes(), payload].concat()
}

/// The datagram number `index` of a stream of silence.
pub fn nth(index: u32) -> Vec<u8> {
    datagram(START.ssrc, START.sequence.wrapping_add(index as u16), START.timestamp.wrapping_add(960 * index), &SILENCE)
}

pub fn packetize<'a>(packets: impl IntoIterator<Item = &'a [u8]>) -> Vec<Vec<u8>> {
    let (mut packetizer, mut out) = (Packetizer::new(96, START).unwrap(), [0; 1500]);
    packets
        .into_iter()
        .filter_map(|packet| packetizer.packetize(packet, &mut out).unwrap().map(|len| out[..len].to_vec()))
        .collect()
}

pub fn receiver(window: u32) -> Receiver {
    Receiver::new(&ReceiverSettings { window, channels: Channels::Mono, ..ReceiverSettings::default() }).unwrap()
}

/// The position, gap and losses of each packet that comes of `datagrams`, in units of 20 ms.
pub fn deliveries(receiver: &mut Receiver, datagrams: impl IntoIterator<Item = Vec<u8>>) -> Vec<(u64, u32, u32)> {
    let mut all = Vec::new();
    for datagram in datagrams.into_iter().map(Some).chain([None]) {
        match datagram {
            Some(datagram) => _ = receiver.push(&datagram).unwrap(),
            None => receiver.drain(),
        }
        all.extend(std::iter::from_fn(|| receiver.next_packet().map(|it| (it.position / 960, it.gap / 960, it.lost))));
    }
    all
}

pub fn record(receiver: &mut Receiver, datagrams: &[Vec<u8>]) -> Vec<f32> {
    let (mut all, mut pcm) = (Vec::new(), [0.0; 777]);
    for (index, datagram) in datagrams.iter().enumerate() {
        receiver.push(datagram).unwrap();
        if index + 1 == datagrams.len() {
            receiver.drain();
        }
        while let count @ 1.. = receiver.read(&mut pcm).unwrap() {
            all.extend_from_slice(&pcm[..count]);
        }
    }
    all
}

/// Packets of 20 ms with FEC, and what they decode to.
pub fn voice(count: usize) -> (Vec<Vec<u8>>, Vec<f32>) {
    let mut encoder = Encoder::new(SampleRate::Hz16000, Channels::Mono, Application::Voip);
    encoder.set_bitrate(Bitrate::PerSecond(32_000)).unwrap();
    encoder.set_expected_loss(20).unwrap();
    encoder.set_fec(Fec::On);
    encoder.set_forced_mode(Some(Mode::Silk));
    let (mut decoder, mut packet, mut decoded) =
        (Decoder::new(SampleRate::Hz48000, Channels::Mono), [0; 400], vec![0.0; count * 960]);
    let input = syllables(count * 320);
    let code = |(frame, out)| {
        let len = encoder.encode(frame, &mut packet).unwrap();
        decoder.decode(&packet[..len], out).unwrap();
        packet[..len].to_vec()
    };
    (input.chunks(320).zip(decoded.chunks_mut(960)).map(code).collect(), decoded)
}

#[test]
fn the_clock_runs_at_48_khz_for_every_input_rate() {
    for (rate, duration) in
        SampleRate::ALL.into_iter().flat_map(|rate| FrameDuration::ALL.map(|duration| (rate, duration)))
    {
        let (mut encoder, mut packet) = (Encoder::new(rate, Channels::Mono, Application::Audio), [0; 1200]);
        let len = encoder.encode(&glide(rate.hz(), 1, duration.samples(rate)), &mut packet).unwrap();
        let second =
            datagram(START.ssrc, 65_521, START.timestamp.wrapping_add(120 * duration.ticks() as u32), &packet[..len]);
        assert_eq!(packetize([&packet[..len]; 2])[1], second);
    }
}

#[test]
fn a_pause_is_not_sent_and_what_follows_is_marked() {
    let sent = packetize([&SILENCE[..], &SILENCE, &PAUSE, &[0x0B, 3], &SILENCE, &SILENCE]);
    let mut want =
        [(0, 0), (1, 1), (2, 6), (3, 7)].map(|(sequence, time)| [&nth(sequence)[..4], &nth(time)[4..]].concat());
    (want[0][1], want[2][1]) = (0x80 | 96, 0x80 | 96);
    assert_eq!(sent, want);

    let (mut packetizer, mut out) = (Packetizer::new(96, START).unwrap(), [0; 13]);
    packetizer.set_dtx(false);
    assert_eq!(codec_error(packetizer.packetize(&SILENCE, &mut out)), opus::Error::BufferTooSmall);
    assert_eq!(codec_error(packetizer.packetize(&[], &mut out)), opus::Error::InvalidPacket);
    assert_eq!(codec_error(packetizer.skip(100)), opus::Error::BadArgument);
    assert_eq!(packetizer.packetize(&PAUSE, &mut out).unwrap(), Some(13));
    assert_eq!(out[..], datagram(START.ssrc, START.sequence, START.timestamp, &PAUSE));
}

#[test]
fn a_pause_is_told_from_a_loss_and_dtmf_is_neither() {
    let mut sent = packetize([&SILENCE[..], &PAUSE, &PAUSE, &SILENCE, &SILENCE, &SILENCE, &SILENCE, &SILENCE]);
    sent[4][1] = 101;
    sent.remove(2);
    assert_eq!(deliveries(&mut receiver(0), sent), [(0, 0, 0), (3, 2, 0), (5, 1, 1), (7, 1, 0)]);
}

#[test]
fn reordering_is_mended_within_the_window_and_no_further() {
    for (delay, mended) in [(1, true), (5, true), (6, false)] {
        let mut order: Vec<u32> = (0..40).collect();
        order[14..=14 + delay].rotate_left(1);
        order.swap(0, 2);
        let mut receiver = receiver(5 * 960);
        let found = deliveries(&mut receiver, order.into_iter().map(nth));
        assert!(found.iter().map(|it| it.0).eq((0..40).filter(|&at| mended || at != 14)));
        assert_eq!([receiver.statistics().lost, receiver.statistics().late], [u64::from(!mended); 2]);
    }
}

#[test]
fn each_datagram_gets_its_verdict() {
    let mut receiver = receiver(0);
    deliveries(&mut receiver, [0, 1, 3].map(nth));
    let report = [0x80, 200, 0, 6, 0, 0, 0, 1];
    let verdicts = [&nth(1)[..], &nth(2), &report, &datagram(7, 1, 1, &SILENCE), &nth(4), &nth(4)]
        .map(|it| receiver.push(it).unwrap());
    use Arrival::*;
    assert_eq!(verdicts, [Duplicate, Late, Ignored, Doubtful, Accepted, Duplicate]);
    assert_eq!([&[][..], &nth(5)[..11], &[0; 20]].map(|bad| cause(receiver.push(bad))), [Cause::NotRtp; 3]);
    assert_eq!(codec_error(receiver.push(&[&nth(5)[..12], &[0xFB, 0]].concat())), opus::Error::InvalidPacket);
    // A contributing source, a header extension and padding.
    let dressed = [&[0xB1][..], &nth(5)[1..12], &[9; 4], &[0xBE, 0xDE, 0, 1, 1, 2, 3, 4], &SILENCE, &[0, 2]].concat();
    assert_eq!(receiver.push(&dressed).unwrap(), Accepted);
    receiver.next_packet().unwrap();
    assert_eq!(receiver.next_packet().unwrap().packet, SILENCE);
}

#[test]
fn the_sequence_number_may_wrap_many_times() {
    let found = deliveries(&mut receiver(9600), (0..140_000).map(|index| nth(index ^ 1)));
    assert!(found.into_iter().eq((0..140_000).map(|at| (at, 0, 0))));
}

#[test]
fn a_recording_under_loss_reordering_and_duplicates_has_the_right_length() {
    let (mut packets, _) = voice(500);
    packets[200..260].fill(PAUSE.into());
    let sent = packetize(packets.iter().map(|packet| &packet[..]));
    for seed in 0..5 {
        let (mut rng, last) = (Rng::with_seed(seed), sent.len() - 1);
        let kept: Vec<usize> = (0..=last).filter(|&at| at == 0 || at == last || rng.u8(..10) > 0).collect();
        let copies: Vec<usize> = kept.iter().flat_map(|&at| vec![at; 1 + usize::from(rng.u8(..10) == 0)]).collect();
        let mut timed: Vec<_> = copies.iter().map(|&at| (at + rng.usize(..8), sent[at].clone())).collect();
        timed.sort_by_key(|(time, _)| *time);
        let (mut receiver, arrived): (_, Vec<_>) = (receiver(9600), timed.into_iter().map(|it| it.1).collect());
        assert_eq!(record(&mut receiver, &arrived).len(), 500 * 960);
        let counts = receiver.statistics();
        let want = [kept.len(), sent.len() - kept.len(), copies.len() - kept.len(), 0].map(|count| count as u64);
        assert_eq!([counts.delivered, counts.lost, counts.duplicates, counts.late], want);
    }
}

#[test]
fn fec_is_used_when_the_next_packet_has_it() {
    let (packets, clean) = voice(200);
    let sent = packetize(packets.iter().map(|packet| &packet[..]));
    assert_eq!(record(&mut receiver(9600), &sent), clean);
    let is_lost = |at: usize| at % 7 == 2;
    let arrived: Vec<_> = (0..200).filter(|&at| !is_lost(at)).map(|at| sent[at].clone()).collect();
    let (mut receiver, mut decoder, mut concealed) =
        (receiver(9600), Decoder::new(SampleRate::Hz48000, Channels::Mono), clean.clone());
    let repaired = record(&mut receiver, &arrived);
    for (at, out) in concealed.chunks_mut(960).enumerate() {
        if is_lost(at) { decoder.conceal(out) } else { decoder.decode(&packets[at], out) }.unwrap();
    }
    let with_copy = (1..200).filter(|&at| is_lost(at - 1) && opus::packet::has_lbrr(&packets[at]).unwrap()).count();
    assert!(with_copy > 5 && receiver.statistics().recovered == with_copy as u64, "{with_copy}");
    assert!(snr_db(&clean, &repaired) > snr_db(&clean, &concealed) + 2.0);
}

#[test]
fn a_timestamp_jump_costs_no_more_than_the_limit() {
    let settings = ReceiverSettings { max_gap: 4800, window: 0, ..ReceiverSettings::default() };
    for (jump, gap) in [(4800, 5), (i32::MAX - 1000, 5), (-1_000_000, 0), (-312, 0), (100, 0)] {
        let sent = [0, 1, 2, 3].map(|at| {
            datagram(1, at, (960 * u32::from(at)).wrapping_add_signed(if at < 2 { 0 } else { jump }), &SILENCE)
        });
        let mut receiver = Receiver::new(&settings).unwrap();
        assert_eq!(
            deliveries(&mut receiver, sent),
            [(0, 0, 0), (1, 0, 0), (2 + u64::from(gap), gap, 0), (3 + u64::from(gap), 0, 0)]
        );
        assert_eq!(receiver.statistics().jumps, u64::from(jump.abs() > 4800));
    }
}

#[test]
fn a_stray_changes_nothing_but_a_restart_or_a_long_loss_is_followed() {
    let run = |range: std::ops::Range<u32>| range.map(nth);
    let strays = [datagram(9, 0, 0, &SILENCE), nth(20_000)];
    let found = deliveries(
        &mut receiver(0),
        run(0..20).flat_map(|it| [it, strays[0].clone(), strays[1].clone()]).chain([nth(20)]),
    );
    assert!(found.into_iter().eq((0..21).map(|at| (at, 0, 0))));

    for (ssrc, first) in [(9, 0), (START.ssrc, 40_000)] {
        let restarted =
            (0..10).map(|at| datagram(ssrc, first + (at ^ 1), 0x7000_0000 + 960 * u32::from(at ^ 1), &SILENCE));
        assert!(
            deliveries(&mut receiver(9600), run(0..20).chain(restarted)).into_iter().eq((0..30).map(|at| (at, 0, 0)))
        );
    }
    for end in [1001, 1010] {
        assert_eq!(deliveries(&mut receiver(9600), run(0..20).chain(run(1000..end)))[20], (1000, 980, 980));
    }
    assert_eq!(deliveries(&mut receiver(9600), run(0..500).chain(run(0..500))).len(), 1000);
}

#[test]
fn a_receiver_that_is_not_read_refuses_more_and_loses_nothing() {
    let mut receiver = receiver(9600);
    (0..8192).for_each(|index| _ = receiver.push(&nth(index)).unwrap());
    assert_eq!(cause(receiver.push(&nth(8192))), Cause::ReceiverFull);
    assert_eq!(deliveries(&mut receiver, []).len(), 8192);
    assert_eq!(deliveries(&mut receiver, [nth(8192)]), [(8192, 0, 0)]);
}

/// Plays 10 ms at a time while the datagrams arrive, each at the tick that `arrival` gives for its number.
fn play(receiver: &mut Receiver, sent: &[Vec<u8>], arrival: impl Fn(usize) -> Option<usize>) -> Vec<f32> {
    let mut pcm = vec![f32::NAN; (sent.len() + 50) * 960];
    for (tick, out) in pcm.chunks_mut(480).enumerate() {
        (0..sent.len()).filter(|&at| arrival(at) == Some(tick)).for_each(|at| _ = receiver.push(&sent[at]).unwrap());
        assert_eq!(receiver.play(out).unwrap(), 480);
    }
    pcm
}

#[test]
fn playing_gives_what_a_recording_would_a_window_later() {
    let (packets, _) = voice(150);
    let sent = packetize(packets.iter().map(|packet| &packet[..]));
    let is_kept = |at: usize| at % 9 != 4 && !(70..76).contains(&at);
    let kept: Vec<_> = (0..150).filter(|&at| is_kept(at)).map(|at| sent[at].clone()).collect();
    let recorded = record(&mut receiver(4800), &kept);
    let played = play(&mut receiver(4800), &sent, |at| is_kept(at).then_some(3 + 2 * at + at * 7 % 6));
    let delay = (3..=14).map(|ticks| ticks * 480).find(|&delay| played[delay..][..recorded.len()] == recorded);
    assert!(delay.is_some_and(|delay| played[..delay].iter().all(|&x| x == 0.0)));
    assert!(played.iter().all(|x| x.is_finite()));
}

#[test]
fn playing_catches_up_after_a_stall() {
    let (packets, clean) = voice(150);
    let (sent, mut receiver) = (packetize(packets.iter().map(|packet| &packet[..])), receiver(4800));
    let played = play(&mut receiver, &sent, |at| Some(if (30..80).contains(&at) { 160 } else { 2 * at }));
    let tail = &clean[120 * 960..];
    assert!((0..=14).any(|ticks| snr_db(tail, &played[120 * 960 + ticks * 480..][..tail.len()]) > 20.0));
    assert!(receiver.statistics().skipped > 30);
}

#[test]
fn a_clone_of_a_receiver_goes_on_like_the_original() {
    let datagrams = packetize(voice(30).0.iter().map(Vec::as_slice));
    let mut original = receiver(2880);
    for datagram in &datagrams[..10] {
        original.push(datagram).unwrap();
    }
    assert_eq!(original.read(&mut [0i16; 1500]).unwrap(), 1500);
    let mut clone = original.clone();
    let rest = record(&mut original, &datagrams[11..]);
    assert_eq!(rest.len(), 30 * 960 - 1500);
    assert!(record(&mut clone, &datagrams[11..]) == rest);
}
