//! Whatever datagrams come, the receiver gives valid packets, each once, on a timeline that only moves on and whose
//! gaps stay within the limit; and finite audio.

use std::ffi::c_int;
use std::ptr::null_mut;

use super::Input;
use super::ogg::sound;
use crate::sys::*;
use crate::{Rng, ours};

const MAX_GAP: c_int = 4800;

/// The numbers of the last datagram.
#[derive(Default)]
struct Sender {
    sequence: u16,
    timestamp: u32,
}

impl Sender {
    /// The next datagram, which is usually in its place.
    fn datagram(&mut self, input: &mut Input) -> Vec<u8> {
        let step = input.choose(&[1, 1, 1, 1, 1, 2, 3, 0, -1, -2, -100, 128, 129, 3000, -129, i16::MIN]);
        let jump = input.choose(&[0, 0, 0, 0, 0, 0, 7, -312, 960, 19_200, -96_000, i32::MAX]);
        self.sequence = self.sequence.wrapping_add_signed(step);
        self.timestamp = self.timestamp.wrapping_add_signed(960 * i32::from(step)).wrapping_add_signed(jump);
        let (kind, ssrc) = input.choose(&[(96, 1), (96, 1), (96, 1), (96 | 0x80, 1), (101, 1), (96, 2)]);
        [
            &[0x80, kind][..],
            &self.sequence.to_be_bytes(),
            &self.timestamp.to_be_bytes(),
            &[0, 0, 0, ssrc],
            input.chunk(),
        ]
        .concat()
    }
}

pub fn check(data: &[u8]) {
    let (library, mut input, mut sender) = (ours(), Input(data), Sender::default());
    let settings = OpusRtpSettings {
        payload_type: input.choose(&[96, OPUS_AUTO]),
        ssrc: input.choose(&[OPUS_AUTO.into(), 1]),
        window: input.choose(&[1920, 0, 9600]),
        max_gap: MAX_GAP,
        Fs: input.choose(&[8000, 48_000]),
        channels: input.choose(&[1, 2]),
    };
    let (mut packet, mut counts, mut pcm) = (OpusRtpPacket::default(), OpusRtpStatistics::default(), [0.0; 1024]);
    let (mut taken, mut end) = (0, 0);
    // SAFETY: the receiver is alive until the end, and each buffer has the size that is given.
    unsafe {
        let receiver = library.opus_rtp_receiver_create(&settings, null_mut());
        let push = |datagram: &[u8]| {
            sound(library.opus_rtp_receiver_push(receiver, datagram.as_ptr(), datagram.len() as c_int))
        };
        while !input.is_empty() {
            match input.below(8) {
                0..3 => {
                    taken +=
                        i64::from(matches!(push(&sender.datagram(&mut input)), OPUS_RTP_ACCEPTED | OPUS_RTP_DOUBTFUL))
                }
                3 => taken += i64::from(matches!(push(input.chunk()), OPUS_RTP_ACCEPTED | OPUS_RTP_DOUBTFUL)),
                4 if sound(library.opus_rtp_read_packet(receiver, &mut packet)) == 1 => {
                    assert_eq!(library.opus_packet_get_nb_samples(packet.data, packet.size, 48_000), packet.samples);
                    assert!(
                        packet.gap <= MAX_GAP
                            && packet.gap % 120 == 0
                            && packet.position >= end + i64::from(packet.gap)
                    );
                    end = packet.position + i64::from(packet.samples);
                }
                5 => assert!(
                    library.opus_rtp_read_float(receiver, pcm.as_mut_ptr(), 2 + 4 * c_int::from(input.byte())) >= 0
                ),
                6 => {
                    let size = 2 + 4 * c_int::from(input.byte());
                    assert_eq!(library.opus_rtp_play_float(receiver, pcm.as_mut_ptr(), size), size / settings.channels);
                }
                7 => assert_eq!(library.opus_rtp_receiver_drain(receiver), OPUS_OK),
                _ => {}
            }
            assert!(pcm.iter().all(|sample| sample.is_finite()));
        }
        library.opus_rtp_receiver_statistics(receiver, &mut counts);
        assert!(counts.delivered + counts.skipped <= taken && counts.recovered <= counts.lost);
        library.opus_rtp_receiver_destroy(receiver);
    }
}

/// Streams of SILK packets with the redundancy flag set, and some of everything else.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |number: u8| {
        let (mut rng, mut seed) = (Rng::with_seed(number.into()), vec![number; 5]);
        for _ in 0..40 {
            let payload = [&[0x08, 0xC0][..], &super::random_bytes(8, &mut rng)].concat();
            seed.extend([0, rng.u8(..6 + 2 * number), rng.u8(..6 + number), rng.u8(..3 + number)]);
            seed.extend(Input::as_chunk(&payload));
            seed.extend([&[4][..], &[5, 255], &[6, 40]][usize::from(number % 3)]);
        }
        seed
    };
    (0..6).map(seed).collect()
}
