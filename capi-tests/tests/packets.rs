//! Looking at packets, beside libopus.

use capi_tests::sys::*;
use capi_tests::{Decoder, Encoder, both, ours, reference, signal};

#[test]
fn we_decode_what_libopus_encodes() {
    let encoder = Encoder::new(reference(), 16000, 1, OPUS_APPLICATION_VOIP).unwrap();
    let packets = encoder.with(&[(OPUS_SET_BITRATE_REQUEST, 16000)]).encode_all(&signal::speech(16000, 1, 2.0), 320);
    let [found, wanted] =
        [ours(), reference()].map(|library| Decoder::new(library, 16000, 1).unwrap().decode_all::<i16>(&packets));
    assert_eq!(found, wanted);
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
