//! A description that is read can be written and read back the same, answered, and applied to an encoder.

use std::ffi::{c_char, c_int};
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

pub fn check(data: &[u8]) {
    let (library, Some(first)) = (ours(), parse(data)) else { return };
    // SAFETY: the objects are alive, and `written` passes a buffer of the size that it gives.
    unsafe {
        let write = |sdp: &Sdp| written(|out, size| library.opus_sdp_write(sdp.0, out, size)).unwrap();
        let values = |sdp: &Sdp| {
            let names = [c"fmtp", c"ptime", c"maxptime", c"port", c"protocol", c"payload-type", c"direction"];
            names.map(|name| written(|out, size| library.opus_sdp_get(sdp.0, name.as_ptr(), out, size)).unwrap())
        };
        let second = parse(&write(&first)).unwrap();
        assert_eq!(values(&first), values(&second));

        let answer = written(|out, size| {
            library.opus_sdp_answer(second.0, data.as_ptr().cast(), data.len() as c_int, out, size)
        });
        if let Some(answer) = answer {
            assert_eq!(values(&parse(&answer).unwrap())[..6], values(&first)[..6]);
        }
        let encoder = library.opus_encoder_create(48_000, 2, OPUS_APPLICATION_VOIP, null_mut());
        assert!(
            (120..=48 * library.opus_sdp_get_int(first.0, c"maxptime".as_ptr()))
                .contains(&library.opus_sdp_apply(first.0, encoder))
        );
        library.opus_encoder_destroy(encoder);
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
    vec![offer.into(), draft.into()]
}
