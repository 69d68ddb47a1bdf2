//! Reading, writing, answering and applying session descriptions.

use opus::encoder::{Application, Bitrate, Encoder, Fec};
use opus::packet::Toc;
use opus::rtp::Cause;
use opus::rtp::sdp::Parameter::{self, *};
use opus::rtp::sdp::{BandwidthType, Direction, Parameters, Session, Source};
use opus::{Bandwidth, Channels, FrameDuration, SampleRate};

use crate::audio::{cause, glide};

const OFFER: &str = "v=0\r\no=- 46117 2 IN IP4 192.0.2.9\r\ns=-\r\nc=IN IP4 192.0.2.9\r\nt=3034423619 0\r\n\
    a=sendonly\r\nm=video 5000 RTP/AVP 96\r\na=mid:v\r\na=rtpmap:96 VP8/90000\r\na=fmtp:96 stereo=0\r\n\
    m=audio 5002 RTP/AVPF 0 109 96 101\r\nc=IN IP6 2001:db8::1\r\na=mid:a\r\na=rtpmap:96 opus/48000/2\r\n\
    a=fmtp:96 cbr=1\r\n\
    a=fmtp:109 minptime=10;useinbandfec=1;x-google-min-bitrate=5;stereo=1;extensions=33,120;ext33-dur=100;ext7-x=1\r\n\
    a=rtpmap:109 opus/48000/2\r\na=rtpmap:101 telephone-event/8000\r\na=fmtp:101 0-16\r\na=ptime:40\r\n\
    a=maxptime:60\r\na=ssrc:77 cname:x\r\na=ssrc:77 fmtp:109 sprop-stereo=1;stereo=0\r\n";

fn with_fmtp(fmtp: &str) -> Parameters {
    Session::parse(format!("m=audio 9 RTP/AVP 101\na=rtpmap:101 opus/48000\na=fmtp:101 {fmtp}")).unwrap().parameters
}

#[test]
fn an_offer_is_read() {
    let offer = Session::parse(OFFER).unwrap();
    assert_eq!(
        (offer.address(), offer.port, offer.protocol(), offer.payload_type()),
        ("2001:db8::1", 5002, "RTP/AVPF", 109)
    );
    assert_eq!((offer.id, offer.version, offer.direction), (46_117, 2, Direction::SendOnly));
    assert_eq!(offer.parameters.to_string(), "stereo=1;useinbandfec=1;minptime=10;extensions=33,120;ext33-dur=100");
    assert_eq!(Parameter::ALL.map(|it| offer.parameters.get(it)), [48_000, 48_000, 128_000, 1, 0, 0, 1, 0, 10, 40, 60]);
    assert_eq!(
        [(77, SpropStereo), (78, SpropStereo), (77, Stereo)].map(|(ssrc, it)| offer.get_for_source(ssrc, it)),
        [1, 0, 1]
    );
    assert_eq!([0, 2, 3, 33].map(|id| offer.parameters.extensions.supports(id)), [true, true, false, true]);
    assert!(!offer.parameters.sprop_extensions.supports(0));
}

#[test]
fn case_spacing_line_ends_and_encoding_make_no_difference() {
    let want = Session::parse(OFFER).unwrap();
    let spaced = OFFER.replace('=', " = ").replace(';', " ;\t").replace(',', ", ").replace("\r\n", " \r\n  ");
    let utf16: Vec<u8> = "\u{FEFF}".encode_utf16().chain(OFFER.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let variants = [
        OFFER.replace("\r\n", "\n"),
        OFFER.replace("\r\n", "\r"),
        OFFER.replace("\r\n", "\r\r\n\n"),
        OFFER.trim_end().into(),
        OFFER.replace(";", ";\r\n    "),
        OFFER.replace(' ', "\u{A0}").replace("s=-", "s=Café"),
        OFFER.replace("stereo=1", "stereo=\"1\";;flag"),
        OFFER.to_uppercase().replace("DB8", "db8"),
        format!("\u{FEFF}{OFFER}"),
        spaced,
    ];
    for variant in variants.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(Session::parse(&variant).unwrap(), want, "{}", String::from_utf8_lossy(&variant));
    }
}

#[test]
fn the_draft_is_read_and_the_rfc_wins() {
    let draft =
        with_fmtp("maxcodedaudiobandwidth=16000; maxaveragebitrate=20000; \n    stereo=1; usedtx=0\na=minptime:2.5");
    assert_eq!(draft.to_string(), "maxplaybackrate=16000;maxaveragebitrate=20000;stereo=1;usedtx=0;minptime=3");
    assert_eq!(draft.get(UseInbandFec), 0);
    for both in
        ["maxplaybackrate=8000;maxcodedaudiobandwidth=24000", "maxcodedaudiobandwidth=24000;maxplaybackrate=8000"]
    {
        assert_eq!(with_fmtp(both).get(MaxPlaybackRate), 8000);
    }
}

#[test]
fn impossible_values_are_passed_over() {
    let bad = "maxaveragebitrate=5999;maxplaybackrate=96000;stereo=2;cbr=yes;usedtx=-1;ptime=99999999999;\
        extensions=1,x;=;ext-a=1";
    assert_eq!(with_fmtp(bad), Parameters::default());
    assert_eq!(with_fmtp("ptime=60;maxptime=40").get(Ptime), 20);
}

#[test]
fn every_parameter_is_written_and_read_back() {
    let mut session = Session::new("233.252.0.1/16", 5004).unwrap();
    Parameter::ALL.into_iter().try_for_each(|it| session.parameters.set(it, Some(*it.range().end()))).unwrap();
    for (name, value) in
        [("extensions", "33"), ("Sprop-Extensions", "5,999"), ("EXT33-Max-Rate", "a b"), ("sprop-ext5-x", "")]
    {
        session.parameters.set_text(name, Some(value)).unwrap();
        assert_eq!(session.parameters.text(name).unwrap().as_deref(), Some(value));
    }
    session.sources.push(Source { ssrc: 5, max_capture_rate: Some(8000), stereo: Some(false) });
    (session.id, session.direction) = (7, Direction::ReceiveOnly);
    let want = "v=0\r\no=- 7 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 233.252.0.1/16\r\nt=0 0\r\n\
        m=audio 5004 RTP/AVP 111\r\n\
        a=rtpmap:111 opus/48000/2\r\na=fmtp:111 maxplaybackrate=48000;sprop-maxcapturerate=48000;\
        maxaveragebitrate=510000;\
        stereo=1;sprop-stereo=1;cbr=1;useinbandfec=1;usedtx=1;minptime=120;extensions=33;ext33-max-rate=a b;\
        sprop-extensions=5,999;sprop-ext5-x=\r\na=ptime:120\r\na=maxptime:120\r\n\
        a=ssrc:5 fmtp:111 sprop-maxcapturerate=8000;sprop-stereo=0\r\na=recvonly\r\n";
    assert_eq!((session.to_string(), Session::parse(want).unwrap()), (want.into(), session));
}

#[test]
fn what_cannot_be_stated_is_refused() {
    let mut session = Session::new("host.example", 9).unwrap();
    let before = session.clone();
    let mut set = |name, value| cause(session.parameters.set_text(name, Some(value)));
    assert_eq!(
        [set("stereo", "2"), set("ptime", "x"), set("extensions", "1000"), set("ext3-a", "1\r\na=x")],
        [Cause::BadParameter; 4]
    );
    assert_eq!([set("volume", "2"), set("ext0-a", "1"), set("ext3-a b", "1")], [Cause::UnknownParameter; 3]);
    assert_eq!(
        [session.set_address("a\nb"), session.set_protocol(""), session.set_payload_type(72)].map(cause),
        [Cause::BadParameter; 3]
    );
    assert_eq!(session, before);
    let refused = [
        "",
        "m=audio 9 RTP/AVP 0\na=rtpmap:96 opus/48000",
        "m=audio 9 RTP/AVP 96\na=rtpmap:96 opus/16000",
        "m=audio x",
    ];
    let causes = [Cause::NoOpusOffered, Cause::NoOpusOffered, Cause::ClockRate, Cause::BadMediaLine];
    assert_eq!(refused.map(|text| cause(Session::parse(text))), causes);
}

#[test]
fn the_answer_follows_the_offer_and_echoes_none_of_its_parameters() {
    let mut ours = Session::new("198.51.100.2", 6000).unwrap();
    ours.id = 8;
    ours.parameters.set(UseDtx, Some(1)).unwrap();
    let want = "v=0\r\no=- 8 1 IN IP4 198.51.100.2\r\ns=-\r\nc=IN IP4 198.51.100.2\r\nt=3034423619 0\r\n\
        m=video 0 RTP/AVP 96\r\n\
        a=mid:v\r\nm=audio 6000 RTP/AVPF 109\r\na=rtpmap:109 opus/48000/2\r\na=fmtp:109 usedtx=1\r\na=recvonly\r\n\
        a=mid:a\r\n";
    assert_eq!(ours.answer(OFFER).unwrap(), want);
    let answer = |ours: &Session, offer: String| Session::parse(ours.answer(offer).unwrap()).unwrap();
    assert_eq!(answer(&ours, OFFER.replace("5002", "0")).port, 0);
    let multicast = answer(&ours, OFFER.replace("2001:db8::1", "ff0e::db8:0:1"));
    assert_eq!(
        (multicast.address(), multicast.port, multicast.direction),
        ("ff0e::db8:0:1", 5002, Direction::SendOnly)
    );
    for (own, offered) in Direction::ALL.into_iter().flat_map(|own| Direction::ALL.map(|offered| (own, offered))) {
        ours.direction = own;
        let agreed = answer(&ours, OFFER.replace("sendonly", offered.name())).direction;
        assert_eq!(
            (agreed.sends(), agreed.receives()),
            (own.sends() && offered.receives(), own.receives() && offered.sends())
        );
    }
}

#[test]
fn the_frame_duration_stays_between_the_limits() {
    use FrameDuration::*;
    let cases = [("", Ms20), ("ptime=3", Ms2_5), ("ptime=30", Ms20), ("ptime=100", Ms100), ("maxptime=10", Ms10)];
    for (fmtp, want) in cases.into_iter().chain([("minptime=30", Ms40), ("minptime=50;maxptime=50", Ms40)]) {
        assert_eq!(with_fmtp(fmtp).frame_duration(), want, "{fmtp}");
    }
}

#[test]
fn an_fmtp_is_read_with_or_without_its_start_and_with_any_separator() {
    let want = "stereo=1;useinbandfec=1;extensions=3,4;ext3-a=b c=d";
    for start in ["", "a=fmtp:111 ", "A=FMTP: 111\t", "fmtp:111 ", "111 ", "a=fmtp:111;", "\u{FEFF}"] {
        for separator in [";", "; ", ",", ", ", " ", ",\r\n"] {
            let pairs = ["stereo=1", "x-rate=1.5", "useinbandfec = 1", "extensions=3,4", "ext3-a=b c=d\r\n"];
            let fmtp = start.to_owned() + &pairs.join(separator);
            assert_eq!(Parameters::parse(&fmtp).unwrap().to_string(), want, "{fmtp}");
        }
    }
    assert_eq!(with_fmtp("x-note=\"not stereo=1\";cbr=1").to_string(), "cbr=1");
}

#[test]
fn setting_the_fmtp_keeps_what_has_a_line_of_its_own() {
    let mut parameters = Session::parse(OFFER.replace("a=mid:a", "b=AS:40")).unwrap().parameters;
    let layout = "num_streams=2;coupled_streams=1;channel_mapping=0,2,1";
    parameters.set_fmtp(layout).unwrap();
    parameters.set_fmtp("a=fmtp:109 cbr=1").unwrap();
    assert_eq!(parameters.to_string(), format!("cbr=1;{layout}"));
    assert_eq!([Ptime, MaxPtime].map(|it| parameters.stated(it)), [Some(40), Some(60)]);
    assert_eq!(parameters.bandwidth(BandwidthType::ApplicationSpecific), Some(40));
    parameters.set_fmtp("ptime=10").unwrap();
    assert_eq!([Ptime, MaxPtime].map(|it| parameters.stated(it)), [Some(10), Some(60)]);
}

#[test]
fn the_bandwidth_lines_limit_the_bitrate() {
    use FrameDuration::*;
    // The session's lines, the protocol, the stream's lines, and what is then sent.
    let cases = [
        ("", "RTP/AVP", "b=AS:40", 24_000, Ms20),
        ("", "RTP/AVP", "B = as : 40\na=ptime:40", 32_000, Ms40),
        ("c=IN IP6 ::1", "RTP/AVP", "b=AS:40", 16_000, Ms20),
        ("", "UDP/TLS/RTP/SAVPF", "b=AS:40", 20_000, Ms20),
        ("", "RTP/AVP", "b=TIAS:30000", 30_000, Ms20),
        ("", "RTP/AVP", "b=AS:30\nb=TIAS:30000", 30_000, Ms20),
        ("b=AS:40", "RTP/AVP", "b=TIAS:30000", 24_000, Ms20),
        ("b=TIAS:2000000", "RTP/AVP", "b=AS:40", 24_000, Ms20),
        ("b=CT:36", "RTP/AVP", "", 20_000, Ms20),
        ("", "RTP/AVP", "b=AS:40\na=fmtp:96 maxaveragebitrate=9000", 9000, Ms20),
        ("", "RTP/AVP", "b=AS:16", 8000, Ms40),
        ("", "RTP/AVP", "b=AS:16\na=maxptime:20", 6000, Ms20),
        ("", "RTP/AVP", "b=TIAS:100", 6000, Ms20),
        ("", "RTP/AVP", "b=AS:4294967295", 64_000, Ms20),
        ("", "RTP/AVP", "b=AS:0\nb=TIAS:x\nb=RS:800\nb=X-YZ:9\nm=video 9 RTP/AVP 31\nb=AS:20", 64_000, Ms20),
    ];
    for (session, protocol, stream, bitrate, duration) in cases {
        let text = format!("{session}\nm=audio 9 {protocol} 96\na=rtpmap:96 opus/48000/2\n{stream}");
        let theirs = Session::parse(&text).unwrap();
        let mut encoder = Encoder::new(SampleRate::Hz48000, Channels::Mono, Application::Voip);
        encoder.set_bitrate(Bitrate::PerSecond(96_000)).unwrap();
        assert_eq!((theirs.parameters.apply(&mut encoder).unwrap(), encoder.bitrate()), (duration, bitrate), "{text}");
        assert_eq!(Session::parse(theirs.to_string()).unwrap().parameters.bitrate_limit(), bitrate, "{text}");
    }
}

#[test]
fn our_bandwidth_lines_are_written_in_their_places() {
    use BandwidthType::*;
    let mut ours = Session::new("192.0.2.1", 9).unwrap();
    for (kind, value) in [(ApplicationSpecific, 40), (TransportIndependent, 24_000), (ConferenceTotal, 90)] {
        ours.parameters.set_bandwidth(kind, Some(value)).unwrap();
    }
    let want = "b=CT:90\r\nt=0 0\r\nm=audio 9 RTP/AVP 111\r\nb=AS:40\r\nb=TIAS:24000\r\na=rtpmap";
    assert!(ours.to_string().contains(want) && ours.answer(ours.to_string()).unwrap().contains(want));
    assert_eq!(cause(ours.parameters.set_bandwidth(ApplicationSpecific, Some(0))), Cause::BadParameter);
    assert_eq!(Session::parse(ours.to_string()).unwrap(), ours);
}

#[test]
fn the_encoder_sends_what_was_asked_for() {
    let mut encoder = Encoder::new(SampleRate::Hz48000, Channels::Stereo, Application::Audio);
    let packets = |encoder: &mut Encoder, fmtp| -> Vec<(usize, Toc)> {
        encoder.set_bitrate(Bitrate::PerSecond(96_000)).unwrap();
        let (frame, mut packet) = (2 * with_fmtp(fmtp).apply(encoder).unwrap().samples(SampleRate::Hz48000), [0; 1500]);
        glide(48_000, 2, 48_000)
            .chunks(frame)
            .map(|pcm| (encoder.encode(pcm, &mut packet).unwrap(), packet[0].into()))
            .collect()
    };
    for (len, toc) in
        packets(&mut encoder, "maxplaybackrate=16000;maxaveragebitrate=20000;cbr=1;useinbandfec=1;ptime=40")
    {
        assert!(len == 100 && toc.bandwidth() <= Bandwidth::Wide && toc.channels() == Channels::Mono);
    }
    assert_eq!((encoder.fec(), encoder.dtx()), (Fec::On, false));
    let (_, toc) = packets(&mut encoder, "stereo=1;usedtx=1;maxaveragebitrate=510000")[40];
    assert_eq!((toc.channels(), encoder.max_bandwidth()), (Channels::Stereo, Bandwidth::Full));
    assert_eq!((encoder.fec(), encoder.dtx(), encoder.vbr(), encoder.bitrate()), (Fec::Off, true, true, 96_000));
}
