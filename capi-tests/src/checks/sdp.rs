//! A description that is read can be written and read back the same, answered, and applied to an encoder.

use std::ffi::{CStr, CString, c_char, c_int};
use std::ptr::null_mut;

use super::ogg::sound;
use crate::ours;
use crate::sys::*;

struct Sdp(*mut OpusSdp);

impl Drop for Sdp {
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        unsafe { ours().opus_sdp_destroy(self.0) }
    }
}

fn parse(text: &[u8]) -> Option<Sdp> {
    let mut error = 0;
    // SAFETY: the text has that size.
    let sdp = Sdp(unsafe { ours().opus_sdp_parse(text.as_ptr().cast(), text.len() as c_int, &mut error) });
    (sound(error) == OPUS_OK).then_some(sdp)
}

/// What a function that writes a string gives in exactly the room that it asks for.
fn written(write: impl Fn(*mut c_char, c_int) -> c_int) -> Option<Vec<u8>> {
    let len = usize::try_from(sound(write(null_mut(), 0))).ok()?;
    let mut text = vec![1u8; len + 1];
    assert_eq!((write(text.as_mut_ptr().cast(), len as c_int + 1), text.pop()), (len as c_int, Some(0)));
    Some(text)
}

fn values<const N: usize>(sdp: &Sdp, names: [&CStr; N]) -> [Vec<u8>; N] {
    // SAFETY: the object is alive, and `written` passes a buffer of the size that it gives.
    names.map(|name| written(|out, size| unsafe { ours().opus_sdp_get(sdp.0, name.as_ptr(), out, size) }).unwrap())
}

fn answer(sdp: &Sdp, offer: &[u8]) -> Option<Vec<u8>> {
    // SAFETY: likewise.
    written(|out, size| unsafe {
        ours().opus_sdp_answer(sdp.0, offer.as_ptr().cast(), offer.len() as c_int, out, size)
    })
}

fn set(sdp: &Sdp, name: &CStr, value: &CStr) -> c_int {
    // SAFETY: the object is alive.
    sound(unsafe { ours().opus_sdp_set(sdp.0, name.as_ptr(), value.as_ptr()) })
}

fn assert_fits_maxptime(sdp: &Sdp, frame_size: c_int) {
    // SAFETY: the object is alive.
    assert!((120..=48 * unsafe { ours().opus_sdp_get_int(sdp.0, c"maxptime".as_ptr()) }).contains(&frame_size));
}

pub fn check(data: &[u8]) {
    check_plain(data);
    check_call(data);
}

fn check_plain(data: &[u8]) {
    let (library, Some(first)) = (ours(), parse(data)) else { return };
    // SAFETY: the objects are alive, and `written` passes a buffer of the size that it gives.
    unsafe {
        let second = parse(&written(|out, size| library.opus_sdp_write(first.0, out, size)).unwrap()).unwrap();
        let names = [c"fmtp", c"ptime", c"maxptime", c"port", c"protocol", c"payload-type", c"direction"];
        assert_eq!(values(&first, names), values(&second, names));
        let more = [c"ttl", c"bitrate-limit", c"telephone-event-codes", c"telephone-event-rate", c"red-payload-type"];
        assert_eq!(values(&first, more), values(&second, more));

        if let Some(answer) = answer(&second, data) {
            assert_eq!(values(&parse(&answer).unwrap(), names)[..6], values(&first, names)[..6]);
        }
        let encoder = library.opus_encoder_create(48_000, 2, OPUS_APPLICATION_VOIP, null_mut());
        assert_fits_maxptime(&first, library.opus_sdp_apply(first.0, encoder));
        library.opus_encoder_destroy(encoder);
    }
}

/// An endpoint that takes everything answers with the formats that it reads, and can code them.
fn check_call(data: &[u8]) {
    let library = ours();
    // SAFETY: the objects are alive, and the text and the mapping have the sizes that are given.
    unsafe {
        let endpoint = Sdp(library.opus_sdp_create(c"192.0.2.1".as_ptr(), 5004, null_mut()));
        for (name, value) in [(c"rtcp-mux", c"1"), (c"telephone-event", c"1"), (c"red", c"1"), (c"channels", c"8")] {
            assert_eq!(set(&endpoint, name, value), OPUS_OK);
        }
        let peer = |text: &[u8]| {
            let mut error = 0;
            let sdp =
                Sdp(library.opus_sdp_parse_peer(endpoint.0, text.as_ptr().cast(), text.len() as c_int, &mut error));
            (sound(error) == OPUS_OK).then_some(sdp)
        };
        let layout = |sdp: &Sdp| {
            let (mut streams, mut coupled, mut mapping) = (0, 0, [0; 8]);
            let channels = library.opus_sdp_get_layout(sdp.0, &mut streams, &mut coupled, mapping.as_mut_ptr(), 8);
            assert!(channels > 0);
            (channels, streams, coupled, mapping)
        };
        if let Some((offered, answer)) = peer(data).zip(answer(&endpoint, data)) {
            let answered = peer(&answer).unwrap();
            let names = [c"protocol", c"payload-type", c"rtcp-mux", c"red-payload-type", c"telephone-event-codes"];
            assert_eq!((values(&answered, names), layout(&answered)), (values(&offered, names), layout(&offered)));

            let (channels, streams, coupled, mapping) = layout(&offered);
            let (mapping, application) = (mapping.as_ptr(), OPUS_APPLICATION_AUDIO);
            let encoder = library.opus_multistream_encoder_create(
                48_000,
                channels,
                streams,
                coupled,
                mapping,
                application,
                null_mut(),
            );
            // A layout that leaves out a coded channel can only be decoded.
            if !encoder.is_null() {
                assert_fits_maxptime(&offered, library.opus_sdp_apply_multistream(offered.0, encoder));
            }
            library.opus_multistream_encoder_destroy(encoder);
        }
        if let Ok(text) = CString::new(data) {
            for name in [c"fmtp", c"telephone-event-codes", c"address", c"origin"] {
                set(&endpoint, name, &text);
            }
            assert!(peer(&written(|out, size| library.opus_sdp_write(endpoint.0, out, size)).unwrap()).is_some());
            set(&endpoint, c"attributes", &text);
        }
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let offer = "v=0\r\no=- 4 2 IN IP4 192.0.2.9\r\ns=-\r\nc=IN IP4 233.252.0.1/9\r\nt=0 0\r\na=sendonly\r\n\
        m=video 5 RTP/AVP 96\r\n\
        a=mid:0\r\nm=audio 7/2 RTP/AVPF 0 109\r\na=rtpmap:109 opus/48000/2\r\na=ptime:40\r\na=maxptime:60\r\n\
        a=fmtp:109 minptime=10;useinbandfec=1;stereo=1;extensions=33,120;ext33-dur=100;sprop-extensions=5;\
        sprop-ext5-a=\"b\"\r\na=ssrc:77 fmtp:109 sprop-stereo=1;sprop-maxcapturerate=8000\r\n";
    let draft = "m=audio 54312 RTP/AVP 101\na=rtpmap:101 OPUS/48000\nc=IN IP6 ::1\n\
        a=fmtp:101 maxcodedaudiobandwidth=16000; \n\
        maxaveragebitrate=20000; cbr=1; usedtx=0; maxplaybackrate=9000\na=minptime:2.5\na=inactive";
    let call = "c=IN IP6 ::1\nb=CT:300\na=group:BUNDLE 0 1\nm=audio 5 RTP/SAVP 96\na=rtpmap:96 opus/48000/2\n\
        m=audio 9 RTP/AVP 63 111 112 110\nb=AS:20\nb=TIAS:99000\na=mid:1\na=rtcp-mux\na=rtpmap:111 opus/48000/2\n\
        a=rtpmap:112 multiopus/48000/3\na=fmtp:112 num_streams=2;coupled_streams=1;channel_mapping=0,2,1\n\
        a=rtpmap:63 red/48000/3\na=fmtp:63 112/112\na=rtpmap:110 telephone-event/8000\na=fmtp:110 0-9,12-16\n";
    vec![offer.into(), draft.into(), call.into(), "a=fmtp:111 stereo=1, cbr=1 ext3-a=\"b c\";extensions=3".into()]
}
