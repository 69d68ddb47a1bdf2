//! The error codes of files and sessions.

use std::ffi::{c_char, c_int};

use super::errno::set_errno;
use crate::capi::boundary::error_code;
use crate::capi::version::opus_strerror;
use crate::ogg::{Cause, Error};

/// Reading, writing or seeking failed; for a path, `errno` says why. Nothing is lost, and the next call tries again.
/// On Windows ask `GetLastError`, since a program that has another C runtime than the DLL has another `errno`.
pub const OPUS_ERR_IO: c_int = -100;
/// Audio was lost to damage here. The next call goes on behind it.
pub const OPUS_ERR_GAP: c_int = -101;
/// No Ogg Opus stream starts in the first 16 MiB.
pub const OPUS_ERR_NOT_OPUS: c_int = -102;
/// The source cannot seek.
pub const OPUS_ERR_NOT_SEEKABLE: c_int = -103;
/// The page with the ID header is missing or damaged.
pub const OPUS_ERR_MISSING_HEAD: c_int = -104;
/// The ID header has a version above 15.
pub const OPUS_ERR_VERSION: c_int = -105;
/// The ID header is cut short.
pub const OPUS_ERR_SHORT_HEAD: c_int = -106;
/// The channel count is zero, or not one that the mapping family has.
pub const OPUS_ERR_CHANNEL_COUNT: c_int = -107;
/// The stream counts or the channel mapping are impossible.
pub const OPUS_ERR_MAPPING: c_int = -108;
/// A header shares its page with another packet, or the ID header does not fit one page.
pub const OPUS_ERR_HEADER_PAGING: c_int = -109;
/// A header page has a granule position other than zero.
pub const OPUS_ERR_HEADER_GRANULE: c_int = -110;
/// The comment header is missing or damaged.
pub const OPUS_ERR_MISSING_TAGS: c_int = -111;
/// A length in the comment header reaches past its end.
pub const OPUS_ERR_BAD_TAGS: c_int = -112;
/// The comment header is larger than 120 MiB.
pub const OPUS_ERR_TAGS_TOO_LARGE: c_int = -113;
/// The first granule position is smaller than the audio on its page.
pub const OPUS_ERR_FIRST_GRANULE: c_int = -114;
/// The last granule position lies within the pre-skip.
pub const OPUS_ERR_ENDS_IN_PRE_SKIP: c_int = -115;
/// A granule position is negative, or smaller than the audio before it.
pub const OPUS_ERR_BAD_GRANULE: c_int = -116;
/// The file chains more than 65536 streams.
pub const OPUS_ERR_TOO_MANY_LINKS: c_int = -117;
/// A comment needs a name in ASCII without '=', and a value in UTF-8.
pub const OPUS_ERR_BAD_COMMENT: c_int = -118;
/// An R128 gain must be a whole number from -32768 to 32767.
pub const OPUS_ERR_BAD_GAIN_TAG: c_int = -119;
/// The picture is not a FLAC picture block in base64.
pub const OPUS_ERR_BAD_PICTURE: c_int = -120;
/// These channels have no defined meaning, and so no stereo downmix.
pub const OPUS_ERR_NO_DOWNMIX: c_int = -121;
/// The datagram is not RTP version 2, or is cut short.
pub const OPUS_ERR_NOT_RTP: c_int = -122;
/// The receiver is full: take audio from it first.
pub const OPUS_ERR_RECEIVER_FULL: c_int = -123;
/// The session description is larger than 1 MiB.
pub const OPUS_ERR_SDP_TOO_LARGE: c_int = -124;
/// The session description has no audio stream with Opus.
pub const OPUS_ERR_NO_OPUS_OFFERED: c_int = -125;
/// The rtpmap of Opus must give the clock rate 48000.
pub const OPUS_ERR_CLOCK_RATE: c_int = -126;
/// An m= line needs a media type, a port, a protocol and formats.
pub const OPUS_ERR_BAD_MEDIA_LINE: c_int = -127;
/// Opus has no parameter of that name.
pub const OPUS_ERR_UNKNOWN_PARAMETER: c_int = -128;
/// The value is not one that the parameter can have.
pub const OPUS_ERR_BAD_PARAMETER: c_int = -129;
/// The file does not start with #!opus.
pub const OPUS_ERR_NOT_STORAGE: c_int = -130;
/// The file ends inside a block.
pub const OPUS_ERR_TRUNCATED_BLOCK: c_int = -131;
/// A timestamp goes back, or ahead by more than an hour.
pub const OPUS_ERR_TIMESTAMP: c_int = -132;
/// The storage format holds one unchained stream of one or two channels.
pub const OPUS_ERR_NOT_STORABLE: c_int = -133;

/// A static English text that names the cause, for these codes and for those of `opus_strerror`.
#[unsafe(no_mangle)]
pub extern "C" fn opus_io_strerror(error: c_int) -> *const c_char {
    match (error, Cause::ALL.iter().find(|&&cause| cause_code(cause) == error)) {
        (OPUS_ERR_IO, _) => c"reading, writing or seeking failed".as_ptr(),
        (OPUS_ERR_GAP, _) => c"audio was lost to damage".as_ptr(),
        (_, Some(cause)) => cause.text().as_ptr(),
        (_, None) => opus_strerror(error),
    }
}

#[inline(never)]
pub fn code_of(error: Error) -> c_int {
    match error {
        Error::Io(error) => {
            set_errno(&error);
            OPUS_ERR_IO
        }
        Error::Gap { .. } => OPUS_ERR_GAP,
        Error::Codec(error) => error_code(error),
        Error::Refused(cause) => cause_code(cause),
    }
}

fn cause_code(cause: Cause) -> c_int {
    match cause {
        Cause::NotOpus => OPUS_ERR_NOT_OPUS,
        Cause::NotSeekable => OPUS_ERR_NOT_SEEKABLE,
        Cause::MissingHead => OPUS_ERR_MISSING_HEAD,
        Cause::Version => OPUS_ERR_VERSION,
        Cause::ShortHead => OPUS_ERR_SHORT_HEAD,
        Cause::ChannelCount => OPUS_ERR_CHANNEL_COUNT,
        Cause::Mapping => OPUS_ERR_MAPPING,
        Cause::HeaderPaging => OPUS_ERR_HEADER_PAGING,
        Cause::HeaderGranule => OPUS_ERR_HEADER_GRANULE,
        Cause::MissingTags => OPUS_ERR_MISSING_TAGS,
        Cause::BadTags => OPUS_ERR_BAD_TAGS,
        Cause::TagsTooLarge => OPUS_ERR_TAGS_TOO_LARGE,
        Cause::FirstGranule => OPUS_ERR_FIRST_GRANULE,
        Cause::EndsInPreSkip => OPUS_ERR_ENDS_IN_PRE_SKIP,
        Cause::BadGranule => OPUS_ERR_BAD_GRANULE,
        Cause::TooManyLinks => OPUS_ERR_TOO_MANY_LINKS,
        Cause::BadComment => OPUS_ERR_BAD_COMMENT,
        Cause::BadGainTag => OPUS_ERR_BAD_GAIN_TAG,
        Cause::BadPicture => OPUS_ERR_BAD_PICTURE,
        Cause::NoDownmix => OPUS_ERR_NO_DOWNMIX,
        Cause::NotRtp => OPUS_ERR_NOT_RTP,
        Cause::ReceiverFull => OPUS_ERR_RECEIVER_FULL,
        Cause::SdpTooLarge => OPUS_ERR_SDP_TOO_LARGE,
        Cause::NoOpusOffered => OPUS_ERR_NO_OPUS_OFFERED,
        Cause::ClockRate => OPUS_ERR_CLOCK_RATE,
        Cause::BadMediaLine => OPUS_ERR_BAD_MEDIA_LINE,
        Cause::UnknownParameter => OPUS_ERR_UNKNOWN_PARAMETER,
        Cause::BadParameter => OPUS_ERR_BAD_PARAMETER,
        Cause::NotStorage => OPUS_ERR_NOT_STORAGE,
        Cause::TruncatedBlock => OPUS_ERR_TRUNCATED_BLOCK,
        Cause::Timestamp => OPUS_ERR_TIMESTAMP,
        Cause::NotStorable => OPUS_ERR_NOT_STORABLE,
    }
}
