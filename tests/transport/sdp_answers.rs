//! Answers to the offers of phones, browsers and streaming programs.

use opus::encoder::{Application, Encoder};
use opus::multistream::{self, Family, Layout};
use opus::rtp::Cause;
use opus::rtp::sdp::Parameter::*;
use opus::rtp::sdp::{BandwidthType, EventCodes, Session, TelephoneEvents};
use opus::{Channels, FrameDuration, SampleRate};

use crate::audio::{cause, codec_error, glide};

/// A phone that prefers SRTP, and does without.
const TWO_PROTOCOLS: &str = "v=0\no=- 1 1 IN IP4 192.0.2.9\ns=-\nc=IN IP4 192.0.2.9\nt=0 0\n\
    m=audio 5000 RTP/SAVP 96\na=rtpmap:96 opus/48000/2\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:AAAA\n\
    m=audio 5002 RTP/AVP 97\na=rtpmap:97 opus/48000/2\n";

const BROWSER: &str = "v=0\no=- 1 2 IN IP4 127.0.0.1\ns=-\nt=0 0\na=group:BUNDLE 0 1\n\
    m=audio 9 UDP/TLS/RTP/SAVPF 111 63 0 13 126 110\nc=IN IP4 0.0.0.0\na=mid:0\na=rtcp-mux\n\
    a=rtpmap:111 opus/48000/2\na=fmtp:111 minptime=10;useinbandfec=1\na=rtpmap:63 red/48000/2\na=fmtp:63 111/111\n\
    a=rtpmap:13 CN/8000\na=rtpmap:126 telephone-event/8000\na=rtpmap:110 telephone-event/48000\n\
    m=video 9 UDP/TLS/RTP/SAVPF 96\na=mid:1\na=rtcp-mux\na=rtpmap:96 VP8/90000\n";

const SURROUND: &str = "m=audio 9 RTP/AVP 111 113 112\na=rtpmap:111 opus/48000/2\n\
    a=rtpmap:112 multiopus/48000/6\na=fmtp:112 channel_mapping=0,4,1,2,3,5;coupled_streams=2;num_streams=4;cbr=1\n\
    a=rtpmap:113 MULTIOPUS/48000/8\na=fmtp:113 num_streams=5;coupled_streams=3;channel_mapping=0,6,1,2,3,4,5,7\n";

fn endpoint() -> Session {
    let mut ours = Session::new("198.51.100.2", 6000).unwrap();
    ours.id = 8;
    ours
}

/// It takes all that a stream can have beside Opus.
fn full_endpoint() -> Session {
    let mut ours = endpoint();
    ours.rtcp_mux = true;
    ours.set_telephone_events(Some(TelephoneEvents::default())).unwrap();
    ours.set_red_payload_type(Some(100)).unwrap();
    ours
}

fn surround_endpoint(channels: usize) -> Session {
    let mut ours = endpoint();
    ours.parameters.set_layout(Some(Layout::for_family(Family::Surround, channels).unwrap()));
    ours
}

/// The lines of the answer that start so.
fn answered(ours: &Session, offer: &str, start: &str) -> Vec<String> {
    ours.answer(offer).unwrap().lines().filter(|line| line.starts_with(start)).map(Into::into).collect()
}

#[test]
fn the_stream_with_our_protocol_is_taken() {
    let mut ours = endpoint();
    assert_eq!(answered(&ours, TWO_PROTOCOLS, "m="), ["m=audio 0 RTP/SAVP 96", "m=audio 6000 RTP/AVP 97"]);
    let theirs = ours.parse_peer(TWO_PROTOCOLS).unwrap();
    assert_eq!((theirs.port, theirs.payload_type()), (5002, 97));
    ours.set_protocol("RTP/SAVP").unwrap();
    assert_eq!(answered(&ours, TWO_PROTOCOLS, "m="), ["m=audio 6000 RTP/SAVP 96", "m=audio 0 RTP/AVP 97"]);
    assert_eq!(Session::parse(TWO_PROTOCOLS).unwrap().port, 5000);
}

#[test]
fn without_our_protocol_the_nearest_is_taken_unless_we_are_strict() {
    // Ours, the two that are offered, and the port that is taken, loosely and strictly.
    let cases = [
        ("RTP/AVP", ["RTP/AVPF", "rtp/avp"], 2, Some(2)),
        ("RTP/AVP", ["UDP/TLS/RTP/SAVPF", "RTP/AVPF"], 2, Some(2)),
        ("RTP/AVP", ["TCP/RTP/AVP", "RTP/AVPF"], 2, Some(2)),
        ("RTP/AVP", ["RTP/SAVPF", "TCP/RTP/AVP"], 2, None),
        ("RTP/AVP", ["RTP/SAVP", "RTP/SAVPF"], 1, None),
        ("RTP/SAVP", ["RTP/AVP", "RTP/SAVPF"], 2, Some(2)),
        ("RTP/SAVP", ["RTP/AVP", "RTP/AVP"], 1, None),
        ("UDP/TLS/RTP/SAVPF", ["RTP/SAVPF", "UDP/TLS/RTP/SAVP"], 2, Some(2)),
    ];
    let stream = |port, protocol| format!("m=audio {port} {protocol} 96\na=rtpmap:96 opus/48000/2\n");
    for (protocol, [first, second], loosely, strictly) in cases {
        let (mut ours, offer) = (endpoint(), stream(1, first) + &stream(2, second));
        ours.set_protocol(protocol).unwrap();
        assert_eq!(ours.parse_peer(&offer).unwrap().port, loosely, "{offer}");
        ours.strict_protocol = true;
        match strictly {
            Some(port) => assert_eq!(ours.parse_peer(&offer).unwrap().port, port, "{offer}"),
            None => assert_eq!(cause(ours.answer(&offer)), Cause::NoOpusOffered, "{offer}"),
        }
    }
    assert_eq!(endpoint().parse_peer(stream(0, "RTP/AVP") + &stream(2, "RTP/AVPF")).unwrap().port, 2);
}

#[test]
fn our_own_lines_stand_in_our_stream() {
    let mut ours = endpoint();
    ours.set_protocol("RTP/SAVP").unwrap();
    ours.set_attributes(" a=crypto:1 X inline:B\n\nA=label:1").unwrap();
    let want = "a=sendrecv\r\na=crypto:1 X inline:B\r\na=label:1\r\nm=audio 0 RTP/AVP 97\r\n";
    assert!(ours.answer(TWO_PROTOCOLS).unwrap().ends_with(want));
    for bad in ["a=x\nm=audio 9 RTP/AVP 0", "a=", "a=é"] {
        assert_eq!(cause(ours.set_attributes(bad)), Cause::BadParameter);
    }
    assert!(ours.to_string().ends_with("a=crypto:1 X inline:B\r\na=label:1\r\n"));
}

#[test]
fn a_browser_keeps_events_red_and_one_port_if_we_have_them() {
    let heading = "v=0\r\no=- 8 1 IN IP4 198.51.100.2\r\ns=-\r\nc=IN IP4 198.51.100.2\r\nt=0 0\r\n";
    let ending = "a=sendrecv\r\na=mid:0\r\nm=video 0 UDP/TLS/RTP/SAVPF 96\r\na=mid:1\r\n";
    let plain = "m=audio 6000 UDP/TLS/RTP/SAVPF 111\r\na=rtpmap:111 opus/48000/2\r\n";
    assert_eq!(endpoint().answer(BROWSER).unwrap(), [heading, plain, ending].concat());
    let full = "a=group:BUNDLE 0\r\nm=audio 6000 UDP/TLS/RTP/SAVPF 63 111 110\r\na=rtpmap:111 opus/48000/2\r\n\
        a=rtpmap:63 red/48000/2\r\na=fmtp:63 111/111\r\na=rtpmap:110 telephone-event/48000\r\na=fmtp:110 0-15\r\n\
        a=rtcp-mux\r\n";
    assert_eq!(full_endpoint().answer(BROWSER).unwrap(), [heading, full, ending].concat());

    let companions = |ours: Session, offer: &str| {
        let theirs = ours.parse_peer(offer).unwrap();
        (theirs.rtcp_mux, theirs.red_payload_type(), theirs.telephone_events().map(|events| events.payload_type))
    };
    assert_eq!(companions(full_endpoint(), BROWSER), (true, Some(63), Some(110)));
    assert_eq!(companions(endpoint(), BROWSER), (false, None, None));
    assert_eq!(companions(full_endpoint(), TWO_PROTOCOLS), (false, None, None));
    // RED of another codec, events that the `m=` line lacks, and a payload type that RTCP would be taken for.
    let odd = BROWSER.replace("111/111", "0/0").replace(" 126 110", "").replace("111", "80");
    assert_eq!(companions(full_endpoint(), &odd), (false, None, None));
    assert_eq!(companions(full_endpoint(), &BROWSER.replace("red/48000/2", "red/48000/6")).1, None);
    assert!(companions(full_endpoint(), &BROWSER.replace("rtcp-mux", "rtcp-mux-only")).0);
    assert!(answered(&full_endpoint(), &BROWSER.replace("BUNDLE 0 1", "BUNDLE 1 10"), "a=group").is_empty());
}

#[test]
fn a_phone_keeps_its_clock_and_the_events_that_both_have() {
    let offer = |codes| {
        format!("m=audio 9 RTP/AVP 96 101\na=rtpmap:96 opus/48000/2\na=rtpmap:101 Telephone-Event/8000\n{codes}")
    };
    for (stated, kept) in
        [("", "0-15"), ("a=fmtp:101 0-16,32, 36", "0-15"), ("a=fmtp:101 0-9,11,14-255", "0-9,11,14-15")]
    {
        let lines = [
            answered(&full_endpoint(), &offer(stated), "a=rtpmap:101"),
            answered(&full_endpoint(), &offer(stated), "a=fmtp"),
        ];
        assert_eq!(lines.concat(), ["a=rtpmap:101 telephone-event/8000", &format!("a=fmtp:101 {kept}")]);
    }
    assert_eq!(answered(&full_endpoint(), &offer("a=fmtp:101 66-70"), "m="), ["m=audio 6000 RTP/AVP 96"]);
    assert_eq!("255, 127-128,0".parse::<EventCodes>().unwrap().to_string(), "0,127-128,255");
    assert_eq!(["", "256", "5-4", "1-", "x"].map(|list| cause(list.parse::<EventCodes>())), [Cause::BadParameter; 5]);
}

#[test]
fn our_offer_gives_each_format_a_payload_type_of_its_own() {
    let mut ours = full_endpoint();
    assert_eq!(Session::parse(ours.to_string()).unwrap(), ours);
    ours.set_payload_type(101).unwrap();
    ours.set_red_payload_type(Some(96)).unwrap();
    assert!(ours.to_string().contains("m=audio 6000 RTP/AVP 97 101 96\r\n"));
    assert_eq!(Session::parse(ours.to_string()).unwrap(), ours);
    assert_eq!(cause(ours.set_red_payload_type(Some(128))), Cause::BadParameter);
}

#[test]
fn multiopus_is_taken_only_by_those_who_can_play_it() {
    let rtpmaps = |ours: &Session| answered(ours, SURROUND, "a=rtpmap");
    assert_eq!(rtpmaps(&endpoint()), ["a=rtpmap:111 opus/48000/2"]);
    assert_eq!(rtpmaps(&surround_endpoint(4)), ["a=rtpmap:111 opus/48000/2"]);
    assert_eq!(rtpmaps(&surround_endpoint(6)), ["a=rtpmap:112 multiopus/48000/6"]);
    assert_eq!(rtpmaps(&surround_endpoint(8)), ["a=rtpmap:113 multiopus/48000/8"]);
    assert!(answered(&surround_endpoint(4), SURROUND, "a=fmtp").is_empty());
    assert_eq!(cause(Session::parse(SURROUND.replace(" 111 ", " "))), Cause::NoOpusOffered);

    let own_order = SURROUND.replace(" 113 ", " ").replace("0,4,1,2,3,5", "0,1,2,3,4,255");
    let want = ["a=fmtp:112 num_streams=4;coupled_streams=2;channel_mapping=0,1,2,3,4,255"];
    assert_eq!(answered(&surround_endpoint(8), &own_order, "a=fmtp"), want);
    let ours = surround_endpoint(6);
    assert_eq!(ours.parse_peer(ours.to_string()).unwrap(), ours);
    for (good, bad) in
        [("num_streams=4;", ""), ("num_streams=4", "num_streams=3"), (",3,5;", ",3;"), ("48000/6", "44100/6")]
    {
        assert_eq!(ours.parse_peer(SURROUND.replace(good, bad)).unwrap().payload_type(), 111, "{bad}");
    }
    let stray =
        "m=audio 9 RTP/AVP 96\na=rtpmap:96 opus/48000/2\na=fmtp:96 num_streams=2;coupled_streams=0;channel_mapping=0,1";
    assert_eq!(ours.parse_peer(stray).unwrap().parameters.layout(), None);
}

#[test]
fn a_surround_encoder_sends_what_multiopus_asks_for() {
    let theirs = surround_endpoint(6).parse_peer(SURROUND).unwrap().parameters;
    let (rate, application) = (SampleRate::Hz48000, Application::Audio);
    let mut encoder = multistream::Encoder::new(rate, theirs.layout().unwrap(), application).unwrap();
    assert_eq!(theirs.apply_multistream(&mut encoder).unwrap(), FrameDuration::Ms20);
    assert!(encoder.streams_mut().all(|stream| stream.forced_channels().is_none()));
    assert_eq!(encoder.encode(&glide(48_000, 6, 960), &mut [0; 4000]).unwrap(), 6 * 64_000 / 400);

    let mut other = multistream::Encoder::for_family(rate, Family::Surround, 8, application).unwrap();
    let refusals = [
        theirs.apply_multistream(&mut other),
        theirs.apply(&mut Encoder::new(rate, Channels::Stereo, application)),
        endpoint().parameters.apply_multistream(&mut encoder),
    ];
    assert_eq!(refusals.map(codec_error), [opus::Error::BadArgument; 3]);
}

#[test]
fn a_multicast_address_has_a_ttl_and_stays_out_of_the_origin() {
    let cases = [
        ("233.252.0.1", "IP4 127.0.0.1", "IP4 233.252.0.1/1"),
        ("233.252.0.1/300", "IP4 127.0.0.1", "IP4 233.252.0.1/1"),
        ("233.252.0.1/0/3", "IP4 127.0.0.1", "IP4 233.252.0.1/0/3"),
        ("ff0e::db8:0:1", "IP6 ::1", "IP6 ff0e::db8:0:1"),
        ("192.0.2.1/16", "IP4 192.0.2.1", "IP4 192.0.2.1"),
        ("[2001:db8::1]", "IP6 2001:db8::1", "IP6 2001:db8::1"),
    ];
    for (address, origin, connection) in cases {
        let session = Session::new(address, 5004).unwrap();
        assert!(session.to_string().contains(&format!(" IN {origin}\r\ns=-\r\nc=IN {connection}\r\n")), "{session}");
        assert_eq!(Session::parse(session.to_string()).unwrap(), session);
    }
    let mut session = Session::new("233.252.0.1", 5004).unwrap();
    session.set_ttl(32).unwrap();
    session.set_origin("studio.example").unwrap();
    let read = Session::parse(session.to_string()).unwrap();
    assert_eq!((read.origin(), read.address(), read.ttl()), ("studio.example", "233.252.0.1", Some(32)));
    assert_eq!([session.set_origin("ff0e::1"), endpoint().set_ttl(5)].map(cause), [Cause::BadParameter; 2]);
    let wrong = Session::parse(session.to_string().replace("studio.example", "233.252.0.1")).unwrap();
    assert_eq!(wrong.origin(), "127.0.0.1");
}

#[test]
fn a_multicast_answer_repeats_what_the_members_must_share() {
    let offer = "v=0\no=- 1 1 IN IP4 192.0.2.9\ns=-\nc=IN IP4 233.252.0.1/16\nb=CT:500\nt=0 0\n\
        m=audio 5004/2 RTP/AVP 97\nb=AS:96\nb=RR:0\na=rtpmap:97 opus/48000/2\na=ptime:10\na=recvonly\n";
    let mut ours = endpoint();
    ours.parameters.set_fmtp("ptime=40;maxptime=60").unwrap();
    ours.parameters.set_bandwidth(BandwidthType::TransportIndependent, Some(30_000)).unwrap();
    let want = "v=0\r\no=- 8 1 IN IP4 198.51.100.2\r\ns=-\r\nc=IN IP4 233.252.0.1/16\r\nb=CT:500\r\nt=0 0\r\n\
        m=audio 5004/2 RTP/AVP 97\r\nb=AS:96\r\nb=RR:0\r\na=rtpmap:97 opus/48000/2\r\na=ptime:10\r\na=recvonly\r\n";
    assert_eq!(ours.answer(offer).unwrap(), want);
    assert_eq!(answered(&ours, &offer.replace("/16", ""), "c="), ["c=IN IP4 233.252.0.1/1"]);
    let untimed = Session::parse(ours.answer(offer.replace("a=ptime:10\n", "")).unwrap()).unwrap();
    assert_eq!(untimed.parameters.stated(Ptime), Some(40));
    assert_eq!(answered(&ours, &offer.replace("233.252.0.1/16", "192.0.2.9"), "b="), ["b=TIAS:30000"]);
}
