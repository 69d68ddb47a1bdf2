//! Our decoder on libopus's packets, beside libopus's decoder.

use std::ffi::c_int;

use capi_tests::measure::{level_db, snr_db};
use capi_tests::streams::{self, CELT, HYBRID, SILK};
use capi_tests::sys::*;
use capi_tests::{Decoder, Encoder, Packet, RATES, Rng, Sample, both, ours, reference, signal};

/// Float rounding alone leaves the two decoders at least this close.
const CLOSE_DB: f64 = 80.0;

/// Every configuration of RFC 6716 §3.1: the mode, its bandwidths, and its frames in units of 2.5 ms.
const CONFIGURATIONS: [(c_int, &[c_int], &[usize]); 3] = [
    (SILK, &[1101, 1102, 1103], &[4, 8, 16, 24]),
    (HYBRID, &[1104, 1105], &[4, 8]),
    (CELT, &[1101, 1103, 1104, 1105], &[1, 2, 4, 8]),
];

fn encoder(mode: c_int, bandwidth: c_int, channels: usize) -> Encoder {
    Encoder::new(reference(), 48000, channels, OPUS_APPLICATION_VOIP).unwrap().with(&[
        (FERROPUS_SET_FORCE_MODE_REQUEST, mode),
        (OPUS_SET_BANDWIDTH_REQUEST, bandwidth),
        (OPUS_SET_FORCE_CHANNELS_REQUEST, channels as c_int),
        (OPUS_SET_BITRATE_REQUEST, 40000 * channels as c_int),
        (OPUS_SET_COMPLEXITY_REQUEST, 5),
    ])
}

/// A second of 20 ms stereo packets in each mode.
fn stream_of_each_mode(settings: &[(c_int, c_int)]) -> [Vec<Packet>; 3] {
    let pcm = signal::speech(48000, 2, 1.0);
    [(SILK, 1103), (HYBRID, 1105), (CELT, 1105)]
        .map(|(mode, bandwidth)| encoder(mode, bandwidth, 2).with(settings).encode_all(&pcm, 960))
}

/// How close our audio is to libopus's.
fn closeness<S: Sample>(packets: &[Packet], rate: usize, channels: usize, settings: &[(c_int, c_int)]) -> f64 {
    let [found, wanted] = both().map(|library| {
        signal::to_floats(&Decoder::new(library, rate, channels).unwrap().with(settings).decode_all::<S>(packets))
    });
    assert_eq!(found.len(), wanted.len());
    snr_db(&wanted, &found)
}

#[test]
fn every_configuration_decodes_as_in_libopus_at_every_output_format() {
    let mut seen = Vec::new();
    for channels in [1, 2] {
        let pcm = signal::speech(48000, channels, 0.6);
        for (mode, bandwidths, durations) in CONFIGURATIONS {
            for (&bandwidth, ticks) in bandwidths.iter().flat_map(|b| durations.iter().map(move |ticks| (b, ticks))) {
                let packets = encoder(mode, bandwidth, channels).encode_all(&pcm, 120 * ticks);
                seen.push(packets[0].bytes[0] >> 2);
                for (rate, out) in RATES.into_iter().flat_map(|rate| [(rate, 1), (rate, 2)]) {
                    let snr = closeness::<f32>(&packets, rate, out, &[]);
                    assert!(snr > CLOSE_DB, "TOC {:#x} to {out} channels at {rate} Hz: {snr} dB", packets[0].bytes[0]);
                }
            }
        }
    }
    seen.sort();
    assert!(seen.into_iter().eq(0..64));
}

#[test]
fn silk_is_bit_exact() {
    let [packets, ..] = stream_of_each_mode(&[]);
    for rate in RATES {
        let [found, wanted] = both().map(|library| Decoder::new(library, rate, 2).unwrap().decode_all::<i16>(&packets));
        assert!(found == wanted, "at {rate} Hz");
    }
}

#[test]
fn gain_and_clipping_act_as_in_libopus_in_every_sample_format() {
    for packets in stream_of_each_mode(&[]) {
        // The last takes the peaks far past full scale.
        for gain in [0, -1500, 4000] {
            let settings = [(OPUS_SET_GAIN_REQUEST, gain)];
            let snrs = [closeness::<i16>, closeness::<i32>, closeness::<f32>].map(|f| f(&packets, 48000, 2, &settings));
            assert!(snrs.iter().all(|&snr| snr > 70.0), "TOC {:#x}, gain {gain}: {snrs:?}", packets[0].bytes[0]);
        }
    }
}

#[test]
fn changes_of_mode_bandwidth_and_duration_stay_close_to_libopus() {
    let mut rng = Rng::with_seed(1);
    for round in 0..20 {
        let pcm = [signal::speech, signal::music][round % 2](48000, 2, 2.0);
        let mut encoder = Encoder::new(reference(), 48000, 2, OPUS_APPLICATION_VOIP).unwrap();
        // Transitions are bridged by concealment, which each decoder does in its own way.
        let snr =
            closeness::<f32>(&streams::restless(&mut encoder, &pcm, &mut rng), RATES[round % 5], 1 + round / 10, &[]);
        assert!(snr > 15.0, "round {round}: {snr} dB");
    }
}

#[test]
fn after_losses_the_audio_is_as_near_the_original_as_libopus_gets() {
    for packets in stream_of_each_mode(&[(OPUS_SET_INBAND_FEC_REQUEST, 1), (OPUS_SET_PACKET_LOSS_PERC_REQUEST, 20)]) {
        let whole = Decoder::new(reference(), 48000, 2).unwrap().decode_all::<f32>(&packets);
        for fec in [false, true] {
            let [found, wanted] = both().map(|library| {
                let mut decoder = Decoder::new(library, 48000, 2).unwrap();
                let pieces = packets.windows(2).enumerate().map(|(index, pair)| match index % 7 {
                    5 => decoder.decode_within(fec.then_some(&pair[1].bytes), 960, fec),
                    _ => decoder.decode(&pair[0].bytes),
                });
                let pcm: Vec<f32> = pieces.flat_map(Result::unwrap).collect();
                (pcm.len(), snr_db(&whole, &pcm), level_db(&pcm))
            });
            let holds = found.0 == wanted.0 && found.1 > wanted.1 - 2.0 && (found.2 - wanted.2).abs() < 1.0;
            assert!(holds, "TOC {:#x}, FEC {fec}: {found:?} beside {wanted:?}", packets[0].bytes[0]);
        }
    }
}

/// GStreamer does this for a long gap.
#[test]
fn any_multiple_of_2_5_ms_is_concealed_and_a_long_gap_fades() {
    for packets in stream_of_each_mode(&[]) {
        let [found, wanted] = both().map(|library| {
            let mut decoder = Decoder::new(library, 48000, 2).unwrap();
            decoder.decode_all::<f32>(&packets[..40]);
            assert_eq!(decoder.conceal::<f32>(121), Err(OPUS_BAD_ARG));
            [1, 3, 7, 13, 49, 400, 40].map(|ticks| {
                let pcm = decoder.conceal::<f32>(120 * ticks).unwrap();
                assert_eq!(pcm.len(), 240 * ticks);
                level_db(&pcm)
            })
        });
        assert!(found[6] < wanted[6] + 3.0, "TOC {:#x}: {found:?} beside {wanted:?}", packets[0].bytes[0]);
    }
}

#[test]
fn refused_calls_change_neither_the_state_nor_the_output() {
    for packets in stream_of_each_mode(&[]) {
        let mut decoder = Decoder::new(ours(), 48000, 2).unwrap();
        let mut found = Vec::new();
        for Packet { bytes, .. } in &packets {
            let mut pcm = [7.0f32; 2 * 959];
            assert_eq!(decoder.decode_into(Some(bytes), &mut pcm, false), Err(OPUS_BUFFER_TOO_SMALL));
            assert_eq!(decoder.decode_into(Some(&[0x83, 0]), &mut pcm, false), Err(OPUS_INVALID_PACKET));
            assert_eq!(decoder.decode_into(Some(bytes), &mut pcm, true), Err(OPUS_BAD_ARG));
            assert!(pcm == [7.0; 2 * 959]);
            found.extend(decoder.decode::<f32>(bytes).unwrap());
        }
        assert!(found == Decoder::new(ours(), 48000, 2).unwrap().decode_all::<f32>(&packets));
    }
}

#[test]
fn a_reset_decoder_is_as_good_as_new() {
    let streams = stream_of_each_mode(&[]);
    let mut decoder = Decoder::new(ours(), 48000, 2).unwrap();
    for packets in streams.iter().cycle().take(4) {
        assert!(
            decoder.decode_all::<i16>(packets) == Decoder::new(ours(), 48000, 2).unwrap().decode_all::<i16>(packets)
        );
        decoder.conceal::<i16>(960).unwrap();
        decoder.set(OPUS_RESET_STATE, 0).unwrap();
    }
}

#[test]
fn three_equal_frames_as_browsers_record_them_give_60_ms() {
    let mut encoder = encoder(CELT, OPUS_BANDWIDTH_WIDEBAND, 1).with(&[(OPUS_SET_VBR_REQUEST, 0)]);
    let packets = encoder.encode_all(&signal::speech(48000, 1, 0.06), 960);
    let merged: Vec<u8> =
        [0xBB, 0x03].iter().chain(packets.iter().flat_map(|packet| &packet.bytes[1..])).copied().collect();
    let found = Decoder::new(ours(), 48000, 1).unwrap().decode::<f32>(&merged).unwrap();
    assert_eq!(found.len(), 2880);
    assert!(found == Decoder::new(ours(), 48000, 1).unwrap().decode_all::<f32>(&packets));
}

#[test]
fn a_packet_of_one_byte_has_no_repair_data() {
    for library in both() {
        for toc in (0..=255u8).step_by(4) {
            // SAFETY: the packet has one byte.
            assert_eq!(unsafe { library.opus_packet_has_lbrr(&toc, 1) }, 0, "{} on {toc:#x}", library.name);
        }
    }
}

#[test]
fn the_soft_clipper_bends_peaks_as_libopus_does() {
    for channels in 1..=3 {
        let [found, wanted] = both().map(|library| {
            let mut pcm: Vec<f32> = signal::music(48000, channels, 0.5).iter().map(|sample| 4.0 * sample).collect();
            let mut memory = [0.0; 3];
            for block in pcm.chunks_exact_mut(100 * channels) {
                // SAFETY: the block and the memory have those sizes.
                unsafe { library.opus_pcm_soft_clip(block.as_mut_ptr(), 100, channels as _, memory.as_mut_ptr()) };
            }
            pcm
        });
        assert!(found.iter().all(|sample| sample.abs() <= 1.0) && snr_db(&wanted, &found) > CLOSE_DB);
    }
}
