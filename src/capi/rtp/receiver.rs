//! `OpusRtpReceiver`.

use std::ffi::{c_int, c_uchar};
use std::time::Duration;

use super::blocks::read_in_blocks;
use crate::capi::boundary::narrow;
use crate::capi::constants::OPUS_AUTO;
use crate::capi::ogg::objects::{self, bytes, call, change, inspect, wide};
use crate::capi::pointers::{check_array, load, store_required, zeroed_output};
use crate::capi::values::Value;
use crate::capi::{opus_int16, opus_int32, opus_int64, opus_uint32};
use crate::dsp::sample::Unaligned;
use crate::rtp::{Arrival, Delivery, Receiver, ReceiverSettings, Result};
use crate::{Channels, Error, Sample};

/// The datagram will be delivered.
pub const OPUS_RTP_ACCEPTED: c_int = 0;
/// It has come before.
pub const OPUS_RTP_DUPLICATE: c_int = 1;
/// It had been given up, or is more than 128 packets old.
pub const OPUS_RTP_LATE: c_int = 2;
/// It is RTCP, or of another payload type or source.
pub const OPUS_RTP_IGNORED: c_int = 3;
/// It is from a new source, or far out of sequence, and will be delivered only if more like it follow.
pub const OPUS_RTP_DOUBTFUL: c_int = 4;

/// Takes the datagrams of one stream, and gives its packets in order or its audio without a break.
pub struct OpusRtpReceiver {
    pub(super) receiver: Receiver,
    channels: Channels,
}

/// What a receiver listens to, how long it waits, and what it gives. Start from `opus_rtp_settings_init`.
#[repr(C)]
pub struct OpusRtpSettings {
    /// The default, `OPUS_AUTO`, takes the one whose datagrams turn out to hold Opus.
    pub payload_type: c_int,
    /// The default, `OPUS_AUTO`, takes the first source, until another sends four packets in a row.
    pub ssrc: opus_int64,
    /// A missing packet is waited for until more samples than this have passed behind it: 9600 (200 ms) by default,
    /// and ten seconds at most.
    pub window: opus_int32,
    /// The most samples that one jump of the timestamps is filled with: a minute by default, an hour at most.
    pub max_gap: opus_int32,
    /// The rate of the PCM: 8000, 12000, 16000, 24000, or by default 48000.
    pub Fs: opus_int32,
    /// The channels of the PCM: 1, or by default 2.
    pub channels: c_int,
}

impl OpusRtpSettings {
    fn checked(self) -> Result<ReceiverSettings> {
        let ssrc =
            if self.ssrc == OPUS_AUTO.into() { None } else { Some(self.ssrc.try_into().or(Err(Error::BadArgument))?) };
        Ok(ReceiverSettings {
            payload_type: if self.payload_type == OPUS_AUTO { None } else { Some(narrow(self.payload_type)?) },
            ssrc,
            window: narrow(self.window)?,
            max_gap: narrow(self.max_gap)?,
            rate: Value::from_int(self.Fs)?,
            channels: Value::from_int(self.channels)?,
        })
    }
}

/// A packet in its turn.
#[repr(C)]
pub struct OpusRtpPacket {
    /// Good until the next call on the receiver.
    pub data: *const c_uchar,
    /// Its bytes.
    pub size: c_int,
    /// How long it lasts.
    pub samples: c_int,
    /// The time between the last packet and this one, a multiple of 120 samples.
    pub gap: opus_int32,
    /// The packets that were lost in that time. If there are none, the gap is a DTX pause.
    pub lost: opus_uint32,
    /// Where it starts: all the packets and gaps before it together.
    pub position: opus_int64,
    /// As it was sent.
    pub ssrc: opus_uint32,
    /// As it was sent.
    pub timestamp: opus_uint32,
    /// As it was sent.
    pub sequence: c_int,
}

/// Counts of packets.
#[repr(C)]
pub struct OpusRtpStatistics {
    /// Given out, as packets or as PCM.
    pub delivered: opus_int64,
    /// Given up, whether they came later or never.
    pub lost: opus_int64,
    /// Lost, and played from the FEC data of the next packet.
    pub recovered: opus_int64,
    /// `OPUS_RTP_DUPLICATE`.
    pub duplicates: opus_int64,
    /// `OPUS_RTP_LATE`.
    pub late: opus_int64,
    /// Passed over by `opus_rtp_play` to keep the delay down.
    pub skipped: opus_int64,
    /// With a timestamp that was further off than `max_gap`.
    pub jumps: opus_int64,
}

/// Sets the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_settings_init(settings: *mut OpusRtpSettings) -> c_int {
    let ReceiverSettings { window, max_gap, rate, channels, .. } = ReceiverSettings::default();
    let defaults = OpusRtpSettings {
        payload_type: OPUS_AUTO,
        ssrc: OPUS_AUTO.into(),
        window: window as opus_int32,
        max_gap: max_gap as opus_int32,
        Fs: rate.hz() as opus_int32,
        channels: channels.count() as c_int,
    };
    // SAFETY: the caller's contract.
    call(|| Ok(unsafe { store_required(settings, defaults) }?))
}

/// Makes a receiver. NULL `settings` mean the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_create(
    settings: *const OpusRtpSettings,
    error: *mut c_int,
) -> *mut OpusRtpReceiver {
    // SAFETY: the caller's contract.
    unsafe {
        objects::create(error, || {
            let settings = load(settings).map(OpusRtpSettings::checked).transpose()?.unwrap_or_default();
            Ok(OpusRtpReceiver { receiver: Receiver::new(&settings)?, channels: settings.channels })
        })
    }
}

/// Frees the receiver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_destroy(receiver: *mut OpusRtpReceiver) {
    // SAFETY: the caller's contract.
    unsafe { objects::destroy(receiver) }
}

/// Takes a datagram, and returns `OPUS_RTP_ACCEPTED` or one of the four codes after it, or an error code. The source's
/// other payload types, such as DTMF, belong here too: their sequence numbers would otherwise look like losses.
/// One that is turned away is still delivered if those after it show that the sender has restarted with it, or that
/// its payload type is that of Opus.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_push(
    receiver: *mut OpusRtpReceiver,
    datagram: *const c_uchar,
    size: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(receiver, |it| it.receiver.push(bytes(datagram, size)?).map(arrival_code)) }
}

/// Like `opus_rtp_receiver_push`, with the time at which the datagram arrived: in microseconds from any start, not
/// negative, on a clock that does not jump. That makes the jitter exact, shows which packets were only just in time,
/// and counts as `opus_rtp_receiver_set_time`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_push_at(
    receiver: *mut OpusRtpReceiver,
    datagram: *const c_uchar,
    size: c_int,
    microseconds: opus_int64,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(receiver, |it| it.receiver.push_at(bytes(datagram, size)?, time(microseconds)?).map(arrival_code)) }
}

/// Tells the time while no datagram comes, on the clock of `opus_rtp_receiver_push_at`. A missing packet is then given
/// up a window after the next has come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_set_time(receiver: *mut OpusRtpReceiver, microseconds: opus_int64) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(receiver, |it| time(microseconds).map(|now| it.receiver.set_time(now))) }
}

/// From now on, `opus_rtp_play` fits its delay to the jitter. The fastest packets wait between `min_delay` and
/// `max_delay` samples, ten seconds at most; 0 and 48000 suit a call. It may be called again with other limits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_set_adaptive(
    receiver: *mut OpusRtpReceiver,
    min_delay: opus_int32,
    max_delay: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(receiver, |it| it.receiver.set_adaptive(narrow(min_delay)?..=narrow(max_delay)?)) }
}

/// Sets the decoder's complexity, from 0 (default) to 10: see `OPUS_SET_COMPLEXITY`. It has the neural weights that
/// are inside the library, or that any state has been given by now. DRED is used whatever the complexity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_set_complexity(receiver: *mut OpusRtpReceiver, complexity: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(receiver, |it| it.receiver.set_complexity(narrow(complexity)?)) }
}

/// Names the payload type of RED (RFC 2198), whose redundant blocks then stand in for packets that are missing. The
/// default, -1, is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_set_red_payload_type(
    receiver: *mut OpusRtpReceiver,
    payload_type: c_int,
) -> c_int {
    let number = (payload_type != -1).then(|| narrow(payload_type)).transpose();
    // SAFETY: the caller's contract.
    unsafe { change(receiver, |it| it.receiver.set_red_payload_type(number?)) }
}

/// Stops waiting for missing packets until the next datagram, so that all that is held can be taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_drain(receiver: *mut OpusRtpReceiver) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        change(receiver, |it| {
            it.receiver.drain();
            Ok(())
        })
    }
}

/// Gives the next packet and returns 1, or returns 0 while one before it may still come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_read_packet(receiver: *mut OpusRtpReceiver, packet: *mut OpusRtpPacket) -> c_int {
    let describe = |next: Delivery| OpusRtpPacket {
        data: next.packet.as_ptr(),
        size: next.packet.len() as c_int,
        samples: next.samples as c_int,
        gap: next.gap as opus_int32,
        lost: next.lost,
        position: wide(next.position),
        ssrc: next.ssrc,
        timestamp: next.timestamp,
        sequence: next.sequence.into(),
    };
    // SAFETY: the caller's contract.
    unsafe { objects::next(receiver, packet, |it| Ok(it.receiver.next_packet().map(describe))) }
}

/// For recording: gives the audio that no later datagram can change, with pauses and losses filled in, in room for
/// `size` samples of all the channels together. Returns the samples a channel, or 0 if there is none yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_read(receiver: *mut OpusRtpReceiver, pcm: *mut opus_int16, size: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { read(receiver, pcm, size) }
}

/// Like `opus_rtp_read`, as floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_read_float(receiver: *mut OpusRtpReceiver, pcm: *mut f32, size: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { read(receiver, pcm, size) }
}

/// For a sound card: fills all of `pcm` with what is due now, and conceals what is not there in time. Without
/// `opus_rtp_receiver_set_adaptive`, it plays a window behind the first packet. Returns the samples a channel.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_play(receiver: *mut OpusRtpReceiver, pcm: *mut opus_int16, size: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { play(receiver, pcm, size) }
}

/// Like `opus_rtp_play`, as floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_play_float(receiver: *mut OpusRtpReceiver, pcm: *mut f32, size: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { play(receiver, pcm, size) }
}

/// Gives the counts so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_statistics(
    receiver: *const OpusRtpReceiver,
    statistics: *mut OpusRtpStatistics,
) -> c_int {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let counts = inspect(receiver)?.receiver.statistics();
        let converted = OpusRtpStatistics {
            delivered: wide(counts.delivered),
            lost: wide(counts.lost),
            recovered: wide(counts.recovered),
            duplicates: wide(counts.duplicates),
            late: wide(counts.late),
            skipped: wide(counts.skipped),
            jumps: wide(counts.jumps),
        };
        Ok(store_required(statistics, converted)?)
    })
}

fn arrival_code(arrival: Arrival) -> c_int {
    match arrival {
        Arrival::Accepted => OPUS_RTP_ACCEPTED,
        Arrival::Duplicate => OPUS_RTP_DUPLICATE,
        Arrival::Late => OPUS_RTP_LATE,
        Arrival::Ignored => OPUS_RTP_IGNORED,
        Arrival::Doubtful => OPUS_RTP_DOUBTFUL,
    }
}

fn time(microseconds: opus_int64) -> Result<Duration> {
    Ok(Duration::from_micros(microseconds.try_into().or(Err(Error::BadArgument))?))
}

/// # Safety
/// The caller's contract.
unsafe fn read<S: Sample>(receiver: *mut OpusRtpReceiver, pcm: *mut S, size: c_int) -> c_int {
    // SAFETY: as required above.
    unsafe { change(receiver, |it| read_in_blocks((pcm, size), it.channels, |block| it.receiver.read(block))) }
}

/// # Safety
/// The caller's contract.
unsafe fn play<S: Sample>(receiver: *mut OpusRtpReceiver, pcm: *mut S, size: c_int) -> c_int {
    // SAFETY: as required above.
    unsafe {
        change(receiver, |it| {
            let room: usize = narrow(size)?;
            check_array(pcm, room)?;
            // It fills all the room but a last sample that has no partner.
            let produced = room - room % it.channels.count();
            it.receiver.play(zeroed_output(pcm.cast::<Unaligned<S>>(), produced)?)
        })
    }
}
