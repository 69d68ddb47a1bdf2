//! Whatever datagrams come, and whenever, the receiver gives valid packets, each once, on a timeline that only moves on
//! and whose gaps stay within the limit; finite audio; and figures within their ranges. A clean stream that follows is
//! played.

use std::ffi::c_int;
use std::ptr::null_mut;

use super::Input;
use super::ogg::sound;
use crate::sys::*;
use crate::{Rng, ours};

const MAX_GAP: c_int = 4800;
const OPUS: u8 = 96;
const RED: u8 = 63;
const SILENCE: [u8; 3] = [0xF8, 0xFF, 0xFE];

/// The numbers of the last datagram, and the time.
#[derive(Default)]
struct Sender {
    sequence: u16,
    timestamp: u32,
    microseconds: i64,
}

impl Sender {
    /// The next datagram, which is usually in its place.
    fn datagram(&mut self, input: &mut Input) -> Vec<u8> {
        let step = input.choose(&[1, 1, 1, 1, 1, 2, 3, 0, -1, -2, -100, 128, 129, 3000, -129, i16::MIN]);
        let jump = input.choose(&[0, 0, 0, 0, 0, 0, 7, -312, 960, 19_200, -96_000, i32::MAX]);
        self.sequence = self.sequence.wrapping_add_signed(step);
        self.timestamp = self.timestamp.wrapping_add_signed(960 * i32::from(step)).wrapping_add_signed(jump);
        let (kind, ssrc) =
            input.choose(&[(OPUS, 1), (OPUS, 1), (RED, 1), (OPUS | 0x80, 1), (101, 1), (OPUS, 2), (0, 1)]);
        let packet = input.chunk();
        if kind != RED {
            return self.wrap(kind, ssrc, packet);
        }
        let age: u32 = input.choose(&[960, 1920, 0, 120, 1000, 16_383]);
        let header = u32::from(0x80 | OPUS) << 24 | age << 10 | packet.len() as u32 & 0x3FF;
        self.wrap(kind, ssrc, &[&header.to_be_bytes()[..], &[OPUS], packet, packet].concat())
    }

    fn wrap(&self, kind: u8, ssrc: u8, payload: &[u8]) -> Vec<u8> {
        let numbers = [&self.sequence.to_be_bytes()[..], &self.timestamp.to_be_bytes()].concat();
        [&[0x80, kind][..], &numbers, &[0, 0, 0, ssrc], payload].concat()
    }

    /// The time, which usually moves on by a little.
    fn time(&mut self, input: &mut Input) -> i64 {
        let step = input.choose(&[20_000, 0, 1, 45_000, 3_000_000, -20_000, i64::MAX, -i64::MAX]);
        self.microseconds = self.microseconds.saturating_add(step).max(0);
        self.microseconds
    }
}

/// A receiver, and what it has been given and has given.
struct Call {
    receiver: *mut OpusRtpReceiver,
    settings: OpusRtpSettings,
    /// The packets in the datagrams that were not refused with an error.
    pushed: i64,
    /// Where the last packet ended.
    end: i64,
}

impl Call {
    fn push(&mut self, datagram: &[u8], time: Option<i64>) {
        let (data, size) = (datagram.as_ptr(), datagram.len() as c_int);
        // SAFETY: the receiver is alive, and the size is the datagram's.
        let verdict = sound(unsafe {
            match time {
                Some(time) => ours().opus_rtp_receiver_push_at(self.receiver, data, size, time),
                None => ours().opus_rtp_receiver_push(self.receiver, data, size),
            }
        });
        self.pushed += i64::from(verdict >= 0);
    }

    fn read_packet(&mut self) {
        let mut packet = OpusRtpPacket::default();
        // SAFETY: the receiver is alive, and so the packet's bytes are.
        unsafe {
            if sound(ours().opus_rtp_read_packet(self.receiver, &mut packet)) != 1 {
                return;
            }
            assert_eq!(ours().opus_packet_get_nb_samples(packet.data, packet.size, 48_000), packet.samples);
        }
        assert!(packet.gap <= MAX_GAP && packet.gap % 120 == 0 && packet.position >= self.end + i64::from(packet.gap));
        self.end = packet.position + i64::from(packet.samples);
    }

    fn read(&mut self, size: c_int) {
        let mut pcm = vec![0.0; size as usize];
        // SAFETY: the receiver is alive, and the size is the buffer's.
        assert!(unsafe { ours().opus_rtp_read_float(self.receiver, pcm.as_mut_ptr(), size) } >= 0);
        assert!(pcm.iter().all(|sample| sample.is_finite()));
    }

    fn play(&mut self, size: c_int) {
        let mut pcm = vec![0.0; size as usize];
        // SAFETY: the receiver is alive, and the size is the buffer's.
        let played = unsafe { ours().opus_rtp_play_float(self.receiver, pcm.as_mut_ptr(), size) };
        assert!(played == size / self.settings.channels && pcm.iter().all(|sample| sample.is_finite()));
    }

    fn give_feedback(&mut self, round_trip: c_int) {
        let (mut report, mut sequences) = (OpusRtpReport::default(), [0; 200]);
        // SAFETY: the receiver is alive, and the size is the buffer's.
        let count = unsafe {
            assert!(ours().opus_rtp_receiver_report(self.receiver, &mut report) >= 0);
            ours().opus_rtp_receiver_missing(self.receiver, round_trip, sequences.as_mut_ptr(), 200)
        };
        assert!((0..256).contains(&report.fraction_lost) && (-1 << 23..1 << 23).contains(&report.cumulative_lost));
        assert!(report.jitter <= 480_000 && (0..=128).contains(&count));
        assert!(sequences[..count as usize].windows(2).all(|pair| (1..128).contains(&pair[1].wrapping_sub(pair[0]))));
    }

    /// Holds that no packet is counted twice, and returns the counts.
    fn counts(&self) -> OpusRtpStatistics {
        let (mut counts, mut status) = (OpusRtpStatistics::default(), OpusRtpStatus::default());
        // SAFETY: the receiver is alive.
        unsafe {
            assert_eq!(ours().opus_rtp_receiver_statistics(self.receiver, &mut counts), OPUS_OK);
            assert_eq!(ours().opus_rtp_receiver_status(self.receiver, &mut status), OPUS_OK);
        }
        let counted = counts.delivered + counts.skipped + counts.late + counts.duplicates;
        assert!(counted - status.redundant <= self.pushed && counts.recovered <= counts.lost);
        assert!(status.target_delay <= 48_000);
        counts
    }

    /// Holds that nothing has left the receiver deaf or stuck: of a clean stream, the end is played whole.
    fn recover(&mut self, sender: &mut Sender) {
        const SETTLING_FRAMES: usize = 400;
        const FRAMES: i64 = 100;
        let mut run = |call: &mut Self, frames: usize| {
            for _ in 0..frames {
                sender.sequence = sender.sequence.wrapping_add(1);
                sender.timestamp = sender.timestamp.wrapping_add(960);
                call.push(&sender.wrap(OPUS, 1, &SILENCE), None);
                call.play(call.settings.Fs / 50 * call.settings.channels);
            }
            call.counts().delivered
        };
        let before = run(self, SETTLING_FRAMES);
        assert!(run(self, FRAMES as usize) - before >= FRAMES * 9 / 10);
    }
}

pub fn check(data: &[u8]) {
    let (library, mut input, mut sender) = (ours(), Input(data), Sender::default());
    let settings = OpusRtpSettings {
        payload_type: input.choose(&[OPUS.into(), OPUS_AUTO]),
        ssrc: input.choose(&[OPUS_AUTO.into(), 1]),
        window: input.choose(&[1920, 0, 9600]),
        max_gap: MAX_GAP,
        Fs: input.choose(&[8000, 48_000]),
        channels: input.choose(&[1, 2]),
    };
    // That takes long, and another payload type may rightly have been found.
    let must_recover = settings.payload_type != OPUS_AUTO && settings.Fs == 8000 && input.below(4) == 0;
    // SAFETY: the receiver is alive until the end.
    unsafe {
        let receiver = library.opus_rtp_receiver_create(&settings, null_mut());
        let mut call = Call { receiver, settings, pushed: 0, end: 0 };
        assert_eq!(library.opus_rtp_receiver_set_red_payload_type(receiver, RED.into()), OPUS_OK);
        while !input.is_empty() {
            match input.below(12) {
                0 | 1 => call.push(&sender.datagram(&mut input), None),
                2 => call.push(&sender.datagram(&mut input), Some(sender.time(&mut input))),
                3 => call.push(input.chunk(), None),
                4 => call.read_packet(),
                5 => call.read(2 + 4 * c_int::from(input.byte())),
                6 | 7 => call.play(2 + 4 * c_int::from(input.byte())),
                8 => assert_eq!(library.opus_rtp_receiver_drain(receiver), OPUS_OK),
                9 => assert_eq!(library.opus_rtp_receiver_set_time(receiver, sender.time(&mut input)), OPUS_OK),
                10 => call.give_feedback(input.choose(&[0, 2400, c_int::MAX])),
                _ => {
                    let (least, most) = input.choose(&[(0, 48_000), (0, 0), (4801, 4801), (20_000, 48_000)]);
                    assert_eq!(library.opus_rtp_receiver_set_adaptive(receiver, least, most), OPUS_OK);
                }
            }
        }
        call.counts();
        if must_recover {
            call.recover(&mut sender);
        }
        library.opus_rtp_receiver_destroy(receiver);
    }
}

/// Streams of SILK packets with the redundancy flag set, and some of everything else. Half are played adaptively.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |number: u8| {
        let is_adaptive = number >= 6;
        let mut rng = Rng::with_seed(number.into());
        let mut seed = vec![number / 3, number, number, number / 2, number];
        // Those with a given payload type at 8 kHz must recover.
        seed.extend((seed[0].is_multiple_of(2) && seed[3].is_multiple_of(2)).then_some(0));
        seed.extend([11, 0].iter().filter(|_| is_adaptive));
        let mischief = number % 6;
        for _ in 0..40 {
            seed.extend([2, rng.u8(..6 + 2 * mischief), rng.u8(..7 + mischief)]);
            let kind = rng.u8(..3 + mischief.min(4));
            seed.push(kind);
            seed.extend(Input::as_chunk(&[&[0x08, 0xC0][..], &super::random_bytes(8, &mut rng)].concat()));
            seed.extend((kind == 2).then(|| rng.u8(..1 + mischief)));
            seed.push(rng.u8(..3 + mischief));
            let taking: &[u8] =
                if is_adaptive { &[6, rng.u8(..)] } else { [&[4][..], &[5, 255], &[6, 40]][usize::from(number % 3)] };
            seed.extend(taking);
            seed.extend([10, 1]);
        }
        seed
    };
    (0..12).map(seed).collect()
}
