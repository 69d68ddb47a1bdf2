//! What an `OpusRtpReceiver` tells of the network and of its playing.

use std::ffi::c_int;

use super::receiver::OpusRtpReceiver;
use crate::capi::boundary::narrow;
use crate::capi::ogg::objects::{self, call, change, inspect, wide};
use crate::capi::pointers::{check_room, store_all, store_required};
use crate::capi::{opus_int32, opus_int64, opus_uint16, opus_uint32};
use crate::rtp::{MAX_MISSING, Report};

/// The fields of a report block of RTCP (RFC 3550 section 6.4.1). They tell of the network: a packet that came late or
/// twice counts as received each time, and one that was repaired as lost.
#[repr(C)]
pub struct OpusRtpReport {
    /// The source that is being followed. The counts start again when it changes or restarts.
    pub ssrc: opus_uint32,
    /// The share of the packets that was lost since the last report, in 256ths.
    pub fraction_lost: c_int,
    /// The packets that were expected less those received, within 24 bits.
    pub cumulative_lost: opus_int32,
    /// The highest sequence number, with the count of its wraps in the upper 16 bits.
    pub highest_sequence: opus_uint32,
    /// The interarrival jitter. Without arrival times it is taken from the playing, and is 0 if nothing is played.
    pub jitter: opus_uint32,
    /// The middle 32 bits of the NTP timestamp in the source's last sender report (LSR), or 0. It needs that report
    /// to be pushed, with a time.
    pub last_sender_report: opus_uint32,
    /// The time since that came (DLSR), in 1/65536 s.
    pub delay_since_sender_report: opus_uint32,
}

/// How the playing goes. Times are in samples.
#[repr(C)]
pub struct OpusRtpStatus {
    /// How long the last packet waited between its push and its playing.
    pub delay: opus_int64,
    /// How long the fastest packets are meant to wait: the window, or what the jitter calls for.
    pub target_delay: opus_int64,
    /// The timestamp of the next sample to be played, for keeping video in step; -1 before the first packet.
    pub timestamp: opus_int64,
    /// Made up for packets that were lost or late, pauses aside. A gap counts when it has ended.
    pub concealed: opus_int64,
    /// Cut out of the audio to shorten the delay.
    pub removed: opus_int64,
    /// Repeated in the audio to lengthen the delay.
    pub inserted: opus_int64,
    /// The packets, of those delivered, that were taken from the redundant blocks (RED) of later ones.
    pub redundant: opus_int64,
}

/// Gives the figures for an RTCP report and returns 1, or returns 0 if no source has been heard. The next fraction
/// lost counts from here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_report(receiver: *mut OpusRtpReceiver, report: *mut OpusRtpReport) -> c_int {
    let convert = |figures: Report| OpusRtpReport {
        ssrc: figures.ssrc,
        fraction_lost: figures.fraction_lost.into(),
        cumulative_lost: figures.cumulative_lost,
        highest_sequence: figures.highest_sequence,
        jitter: figures.jitter,
        last_sender_report: figures.last_sender_report,
        delay_since_sender_report: figures.delay_since_sender_report,
    };
    // SAFETY: the caller's contract.
    unsafe { objects::next(receiver, report, |it| Ok(it.receiver.report().map(convert))) }
}

/// Gives the delay of the playing, and what has been done to the audio so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_status(
    receiver: *const OpusRtpReceiver,
    status: *mut OpusRtpStatus,
) -> c_int {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let figures = inspect(receiver)?.receiver.status();
        let converted = OpusRtpStatus {
            delay: figures.delay.into(),
            target_delay: figures.target_delay.into(),
            timestamp: figures.timestamp.map_or(-1, opus_int64::from),
            concealed: wide(figures.concealed),
            removed: wide(figures.removed),
            inserted: wide(figures.inserted),
            redundant: wide(figures.redundant),
        };
        Ok(store_required(status, converted)?)
    })
}

/// Gives up to `size` sequence numbers that are worth a NACK, oldest first, and returns how many: 128 at most. Those
/// are the missing packets that would still be used if they came in `round_trip` samples. Each is named again only
/// after a round trip.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_rtp_receiver_missing(
    receiver: *mut OpusRtpReceiver,
    round_trip: opus_int32,
    sequences: *mut opus_uint16,
    size: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        change(receiver, |it| {
            let room: usize = narrow(size)?;
            check_room(sequences, room)?;
            let mut found = [0; MAX_MISSING];
            let count = it.receiver.missing(narrow(round_trip)?, &mut found[..room.min(MAX_MISSING)]);
            store_all(sequences, &found[..count])?;
            Ok(count)
        })
    }
}
