//! Deep redundancy, in both directions.

use std::ffi::c_int;

use capi_tests::guarantees::Pace;
use capi_tests::measure::level_db;
use capi_tests::sys::*;
use capi_tests::{Decoder, Encoder, Library, Packet, Rng, signal};

use crate::support::*;

fn sent(library: &Library, format: (usize, usize), ms: usize, settings: &[(c_int, c_int)]) -> Vec<Packet> {
    let mut encoder = encoder(library, format, 48_000).with(&WITH_DRED).with(settings);
    encoder.encode_all(&voice(format.0, format.1), format.0 * ms / 1000)
}

/// The errors of level without DRED and with it.
fn errors(receiver: &'static Library, format: (usize, usize), ms: usize, packets: &[Packet]) -> [f64; 2] {
    let whole = decoder(receiver, format, 0).decode_all(packets);
    [None, Some(&mut Dred::new(receiver))].map(|dred| {
        let played = play(&mut decoder(receiver, format, 0), packets, format.0 * ms / 1000, dred);
        level_error(&whole, &played, format.0 / 50 * format.1)
    })
}

#[test]
fn each_library_recovers_from_the_packets_of_the_other() {
    let constant = (OPUS_SET_VBR_REQUEST, 0);
    for (format, ms, settings) in [
        ((16_000, 1), 20, &[SILK][..]),
        ((48_000, 1), 60, &[SILK, constant]),
        ((24_000, 2), 10, &[CELT, (OPUS_SET_BITRATE_REQUEST, 80_000)]),
        ((48_000, 2), 40, &[(OPUS_SET_APPLICATION_REQUEST, OPUS_APPLICATION_RESTRICTED_LOWDELAY)]),
    ] {
        for (sender, receiver) in [(ours(), libopus()), (libopus(), ours()), (ours(), ours())] {
            let [concealed, recovered] = errors(receiver, format, ms, &sent(sender, format, ms, settings));
            let case = format!("{} to {}, {format:?} {ms} ms", sender.name, receiver.name);
            assert!(recovered < 0.6 * concealed, "{case}: {recovered} against {concealed} dB");
        }
    }
}

#[test]
fn narrowband_and_medium_band_are_recovered_too() {
    for rate in [8000, 12_000] {
        let [concealed, recovered] = errors(ours(), (rate, 1), 20, &sent(ours(), (rate, 1), 20, &[SILK]));
        assert!(recovered < 0.6 * concealed, "{rate}: {recovered} against {concealed} dB");
    }
}

#[test]
fn both_libraries_read_the_same_reach() {
    for sender in [ours(), libopus()] {
        let mut readers = [ours(), libopus()].map(Dred::new);
        for packet in sent(sender, (16_000, 1), 20, &[]) {
            let [found, wanted] = readers.each_mut().map(|dred| dred.parse(&packet.bytes, 96_000, 48_000));
            assert_eq!(found, wanted);
        }
    }
}

/// The mean milliseconds that the DRED of speech goes back.
fn mean_reach(settings: &[(c_int, c_int)]) -> usize {
    let mut dred = Dred::new(libopus());
    let packets = &sent(ours(), (16_000, 1), 20, settings)[60..];
    packets.iter().map(|packet| dred.parse(&packet.bytes, 2000, 1000).unwrap().0).sum::<usize>() / packets.len()
}

#[test]
fn the_reach_follows_the_bitrate_the_loss_and_the_duration() {
    let at = |bitrate| (OPUS_SET_BITRATE_REQUEST, bitrate);
    assert!(mean_reach(&[at(16_000)]) > 150);
    assert!(mean_reach(&[at(32_000), (OPUS_SET_INBAND_FEC_REQUEST, 1)]) > 200);
    assert!(mean_reach(&[at(64_000)]) > 850);
    assert!((150..=230).contains(&mean_reach(&[at(64_000), (OPUS_SET_DRED_DURATION_REQUEST, 20)])));
    assert_eq!(mean_reach(&[at(10_000)]), 0);
    assert_eq!(mean_reach(&[(OPUS_SET_PACKET_LOSS_PERC_REQUEST, 0)]), 0);
}

#[test]
fn it_counts_against_the_bitrate_whatever_the_settings() {
    let mut random = Rng::with_seed(1);
    for round in 0..40 {
        let format = (random.choice(capi_tests::RATES).unwrap(), random.usize(1..=2));
        let ticks = random.choice([1, 2, 4, 8, 8, 8, 16, 24, 40, 48]).unwrap();
        let bitrate = random.i32(6000..100_000);
        let is_variable = round % 2 == 0;
        let room = if round % 5 == 0 { random.usize(3..90) } else { 4000 };
        let mut encoder = encoder(ours(), format, bitrate).with(&WITH_DRED).with(&[
            (OPUS_SET_VBR_REQUEST, is_variable.into()),
            (OPUS_SET_INBAND_FEC_REQUEST, random.i32(0..2)),
            (OPUS_SET_DRED_DURATION_REQUEST, random.i32(1..=104)),
        ]);
        let pcm = [voice(format.0, format.1), signal::noise(format.0 * format.1, 1.0, round)].concat();
        let frames = pcm.chunks_exact(format.0 / 400 * ticks * format.1);
        let packets: Vec<Packet> = frames.map(|frame| encoder.encode_within(frame, room).unwrap()).collect();
        decoder(libopus(), format, 0).decode_all::<f32>(&packets);
        let mut pace = Pace::new(bitrate);
        let size = ((bitrate as usize * ticks / 400 + 4) / 8).min(room);
        for packet in &packets {
            let len = packet.bytes.len();
            assert!(if is_variable { pace.check(len, ticks).is_ok() } else { len == size }, "round {round}: {len}");
        }
    }
}

#[test]
fn a_pause_with_dtx_carries_none() {
    let pcm = [voice(16_000, 1), vec![0.0; 3 * 16_000]].concat();
    let mut encoder = encoder(ours(), (16_000, 1), 32_000).with(&WITH_DRED).with(&[(OPUS_SET_DTX_REQUEST, 1)]);
    let pause = &encoder.encode_all(&pcm, 320)[220..];
    assert!(pause.iter().filter(|packet| packet.bytes.len() > 2).count() * 10 < pause.len());
}

#[test]
fn every_stream_of_a_multistream_packet_keeps_its_own() {
    for is_variable in [0, 1] {
        let (encoder, layout) = Encoder::surround(ours(), 48_000, 3, 255).unwrap();
        let settings = [(OPUS_SET_BITRATE_REQUEST, 150_000), (OPUS_SET_VBR_REQUEST, is_variable), WITH_DRED[1]];
        let mut encoder = encoder.with(&settings);
        for stream in 0..layout.streams {
            let mut state = std::ptr::null_mut::<OpusEncoder>();
            // SAFETY: each request has the arguments that it takes.
            unsafe {
                let ctl = ours().opus_multistream_encoder_ctl.as_ref().unwrap();
                ctl(encoder.pointer.cast(), OPUS_MULTISTREAM_GET_ENCODER_STATE_REQUEST, stream, &raw mut state);
                assert_eq!(ours().opus_encoder_ctl.as_ref().unwrap()(state, OPUS_SET_DRED_DURATION_REQUEST, 50), 0);
            }
        }
        let voice = voice(48_000, 1);
        let packets = encoder.encode_all(&signal::interleave(&[voice.clone(), voice.clone(), voice]), 960);
        Decoder::multistream(libopus(), 48_000, &layout).unwrap().decode_all::<f32>(&packets);
        let prefixes = |packet: &Packet| packet.bytes.windows(3).filter(|bytes| bytes == &[126 << 1, b'D', 12]).count();
        assert!(packets.iter().filter(|packet| prefixes(packet) == 3).count() > packets.len() * 8 / 10);
        assert!(is_variable == 1 || packets.iter().all(|packet| packet.bytes.len() == 375));
    }
}

#[test]
fn hostile_dred_at_any_offset_gives_bounded_audio_and_leaves_the_decoder_usable() {
    let mut random = Rng::with_seed(2);
    let mut dred = Dred::new(ours());
    for mode in [SILK, CELT] {
        let packets = sent(ours(), (16_000, 1), 20, &[mode]);
        let mut playing = decoder(ours(), (48_000, 2), 7);
        for packet in &packets {
            let data: Vec<u8> =
                (0..random.usize(1..200)).map(|_| random.u8(..) | random.choice([0, 0, 255]).unwrap()).collect();
            let hostile = [&[0xFB, 0x41, data.len() as u8 + 3, 126 << 1, b'D', 12], &data[..]].concat();
            let (start, end) = dred.parse(&hostile, random.usize(..60_000), 48_000).unwrap();
            assert!(start >= end);
            let offset = random.choice([c_int::MIN, c_int::MAX, -960, start as c_int, end as c_int + 1920]).unwrap();
            let pcm = dred.decode(&mut playing, offset, 120 * random.usize(1..20)).unwrap();
            assert!(pcm.iter().all(|sample| sample.abs() < 8.0));
            playing.decode::<f32>(&packet.bytes).unwrap();
        }
        let [after, fresh] =
            [playing, decoder(ours(), (48_000, 2), 7)].map(|mut it| level_db(&it.decode_all(&packets)[96_000..]));
        assert!((after - fresh).abs() < 0.1, "{after} {fresh}");
    }
}

#[test]
fn processing_can_be_deferred_and_wrong_calls_are_refused() {
    let packets = sent(ours(), (16_000, 1), 20, &[]);
    let bytes = &packets.iter().max_by_key(|packet| packet.bytes.len()).unwrap().bytes;
    let [mut at_once, parsed, processed] = [(); 3].map(|()| Dred::new(ours()));
    let (start, _) = at_once.parse(bytes, 4000, 16_000).unwrap();
    let null = std::ptr::null_mut();
    // SAFETY: the objects are alive or null, and the lengths are at most the packet's.
    unsafe {
        let parse =
            |dred, len, rate| ours().opus_dred_parse(parsed.decoder, dred, bytes.as_ptr(), len, 4000, rate, null, 1);
        let process = || ours().opus_dred_process(parsed.decoder, parsed.dred, processed.dred);
        let len = bytes.len() as c_int;
        assert_eq!(
            [parse(null.cast(), len, 16_000), parse(parsed.dred, -1, 16_000), parse(parsed.dred, len, 0)],
            [OPUS_BAD_ARG; 3]
        );
        assert_eq!([parse(parsed.dred, 3, 16_000), process()], [OPUS_INVALID_PACKET, OPUS_BAD_ARG]);
        assert_eq!([parse(parsed.dred, len, 16_000), process()], [start as c_int, OPUS_OK]);
    }
    let [at_once, parsed, processed] = [at_once, parsed, processed].map(|dred| {
        let mut decoder = decoder(ours(), (16_000, 1), 0);
        decoder.decode_all::<f32>(&packets[..20]);
        assert_eq!(dred.decode(&mut decoder, 1600, 50), Err(OPUS_BAD_ARG));
        dred.decode(&mut decoder, 1600, 1600).unwrap()
    });
    assert!(at_once == processed && at_once != parsed);
}
