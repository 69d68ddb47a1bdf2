//! Blobs of weights, and DRED through the vocoder, by the Rust interface.

#![no_main]

use opus::decoder::Decoder;
use opus::neural::{Dred, Weights};
use opus::{Channels, SampleRate};

/// What comes before a payload of so many bytes, in a packet of one empty frame.
fn dred_header(len: u8) -> [u8; 6] {
    [0xFB, 0x41, len + 3, 126 << 1, b'D', 12]
}

/// The input is steps: a byte of choices, a length, and that many bytes.
fn play(first: u8, mut data: &[u8]) {
    let rate = SampleRate::ALL[usize::from(first) % 5];
    let channels = if first & 8 == 0 { Channels::Mono } else { Channels::Stereo };
    let mut decoder = Decoder::new(rate, channels);
    let mut dred = Dred::new();
    let mut pcm = [0f32; 2 * 5760];
    for _ in 0..24 {
        let Some((&[choices, len], rest)) = data.split_first_chunk() else { return };
        let bytes;
        (bytes, data) = rest.split_at(usize::from(len.min(250)).min(rest.len()));
        let gap = &mut pcm[..usize::from(choices / 16 + 1) * rate.khz() * 5 / 2 * channels.count()];
        match choices % 8 {
            0 => {
                decoder.set_complexity(choices / 16 % 8).unwrap();
                decoder.set_bandwidth_extension(choices > 127);
            }
            1 => _ = dred.parse(bytes, 48_000),
            2 => dred.parse(&[&dred_header(bytes.len() as u8), bytes].concat(), 400 * usize::from(choices)).unwrap(),
            3 => {
                assert_eq!(dred.process(Weights::built_in()).is_ok(), dred.is_present());
                decoder.decode_dred(&dred, 200 * i32::from(len) - 1000, gap).unwrap();
            }
            4 => _ = decoder.decode_fec(bytes, gap),
            5 => _ = decoder.conceal(gap).unwrap(),
            _ => _ = decoder.decode(bytes, &mut pcm),
        }
        assert!(pcm.iter().all(|sample| sample.is_finite()));
    }
}

/// Records with the names of real arrays, so that the input gets past the framing.
fn blob_of(data: &[u8]) -> Vec<u8> {
    const NAMES: [&str; 4] = ["gdense1_weights_int8", "gdense1_weights_idx", "gdense1_scale", "conv2d_1_weight_float"];
    let mut blob = Vec::new();
    for (name, array) in NAMES.iter().zip(data.split(|&byte| byte == 0xFF)) {
        let start = blob.len();
        blob.extend(
            b"DNNw".iter().chain([0, 0, array.len() as u32, array.len() as u32].map(u32::to_ne_bytes).as_flattened()),
        );
        blob.extend(name.bytes());
        blob.resize(start + 64, 0);
        blob.extend(array);
    }
    blob
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| match data {
    [0, blob @ ..] => assert!(Weights::from_blob(blob).is_err()),
    [1, arrays @ ..] => assert!(Weights::from_blob(&blob_of(arrays)).is_err()),
    [first, steps @ ..] => play(*first, steps),
    [] => {}
});
