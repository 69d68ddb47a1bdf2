//! DRED in SDP, and in the RTP receiver.

use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

use capi_tests::measure::level_db;
use capi_tests::sys::*;
use capi_tests::{Packet, checked};

use crate::support::*;

const RATE: usize = 16_000;
const SIZE: usize = RATE / 50;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Use {
    Recording,
    FixedDelay,
    AdaptiveDelay,
}

fn receive(packets: &[Packet], is_lossy: bool, how: Use) -> Vec<f32> {
    let library = ours();
    let mut pcm = Vec::new();
    // SAFETY: the receiver is alive until the end, and the lengths are those of the buffers.
    unsafe {
        let mut settings = OpusRtpSettings::default();
        library.opus_rtp_settings_init(&mut settings);
        settings = OpusRtpSettings { payload_type: 111, Fs: RATE as _, channels: 1, ..settings };
        let receiver = library.opus_rtp_receiver_create(&settings, null_mut());
        assert_eq!(library.opus_rtp_receiver_set_complexity(receiver, 11), OPUS_BAD_ARG);
        if how == Use::AdaptiveDelay {
            assert_eq!(library.opus_rtp_receiver_set_adaptive(receiver, 0, 48_000), OPUS_OK);
        }
        for (index, packet) in packets.iter().enumerate() {
            let numbers = [&(index as u16).to_be_bytes()[..], &(960 * index as u32).to_be_bytes(), &[0, 0, 0, 1]];
            let datagram = [&[0x80, 111], &numbers.concat()[..], &packet.bytes].concat();
            if !(is_lossy && is_lost(index, 20)) {
                checked(library.opus_rtp_receiver_push(receiver, datagram.as_ptr(), datagram.len() as c_int)).unwrap();
            }
            let mut frame = [0.0; 20 * SIZE];
            let count = match how {
                Use::Recording => library.opus_rtp_read_float(receiver, frame.as_mut_ptr(), frame.len() as c_int),
                _ => library.opus_rtp_play_float(receiver, frame.as_mut_ptr(), SIZE as c_int),
            };
            pcm.extend(&frame[..checked(count).unwrap()]);
        }
        library.opus_rtp_receiver_destroy(receiver);
    }
    pcm
}

#[test]
fn the_receiver_uses_dred_by_itself() {
    let pcm = voice(RATE, 1).repeat(3);
    let [plain, protected] = [&WITH_DRED[1..], &WITH_DRED]
        .map(|settings| encoder(ours(), (RATE, 1), 40_000).with(settings).encode_all(&pcm, SIZE));
    for how in [Use::Recording, Use::FixedDelay, Use::AdaptiveDelay] {
        // The time for which there is speech to be heard does not depend on the delay.
        let [concealed, recovered] = [&plain, &protected].map(|packets| {
            let [whole, lossy] = [false, true].map(|is_lossy| {
                receive(packets, is_lossy, how).chunks(SIZE).filter(|frame| level_db(frame) > -32.0).count()
            });
            lossy as f64 / whole as f64
        });
        assert!(concealed < 0.85 && (0.92..1.08).contains(&recovered), "{how:?}: {concealed} {recovered}");
    }
}

#[test]
fn sdp_turns_it_on_only_for_a_party_that_asks_for_it() {
    let library = ours();
    let mut encoder = encoder(library, (RATE, 1), 32_000).with(&[(OPUS_SET_DRED_DURATION_REQUEST, 7)]);
    let mut applied = |description: &str| {
        // SAFETY: the objects are alive, and the length is that of the text.
        unsafe {
            let theirs = library.opus_sdp_parse(description.as_ptr().cast(), description.len() as c_int, null_mut());
            assert_eq!(library.opus_sdp_apply(theirs, encoder.pointer.cast()), SIZE as c_int);
            library.opus_sdp_destroy(theirs);
        }
        encoder.get(OPUS_GET_DRED_DURATION_REQUEST).unwrap()
    };
    let described = |durations: &[&CStr]| {
        let mut text = [0; 1000];
        // SAFETY: the object is alive, and the length is that of the buffer.
        unsafe {
            let ours = library.opus_sdp_create(c"127.0.0.1".as_ptr(), 5004, null_mut());
            durations.iter().for_each(|ms| _ = library.opus_sdp_set(ours, c"dred".as_ptr(), ms.as_ptr()));
            checked(library.opus_sdp_write(ours, text.as_mut_ptr(), text.len() as c_int)).unwrap();
            library.opus_sdp_destroy(ours);
            CStr::from_ptr(text.as_ptr()).to_str().unwrap().to_owned()
        }
    };
    let offer = described(&[c"500", c"1041", c"-1", c"much"]);
    assert!(offer.contains("extensions=126;ext126-dred-duration=500;sprop-extensions=126;"), "{offer}");
    assert_eq!(applied(&offer), 50);
    assert_eq!(applied(&offer.replace("=500", "=99999")), 104);
    assert_eq!(applied(&offer.replace("ext126-dred", " EXT126-DRED")), 50);
    assert_eq!(applied(&offer.replace("ext126-dred", "ext126-other")), 0);
    assert!(!described(&[c"500", c"0"]).contains("126"));
    assert_eq!(applied(&described(&[])), 0);
}
