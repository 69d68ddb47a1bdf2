//! `OpusSdp`.

mod fields;

use std::ffi::{c_char, c_int, c_uchar};

use self::fields::{Field, number};
use crate::Error;
use crate::capi::boundary::narrow;
use crate::capi::encoder::OpusEncoder;
use crate::capi::handle::with_state;
use crate::capi::multistream::{EncoderState, OpenEncoder, OpusMSEncoder, report_streams};
use crate::capi::ogg::objects::{self, bytes, c_string, call, change, inspect};
use crate::capi::pointers::{check_room, store, store_all};
use crate::capi::{opus_int32, opus_uint32};
use crate::encoder::Encoder;
use crate::multistream::{Family, Layout};
use crate::rtp::sdp::{Parameter, Session};
use crate::rtp::{Cause, Result};
use crate::transport::heap;

/// One party's side of a session with one Opus stream. Its values are known by name, in any letter case:
///
/// - the parameters `maxplaybackrate` (or `maxcodedaudiobandwidth`), `sprop-maxcapturerate`, `maxaveragebitrate`,
///   `stereo`, `sprop-stereo`, `cbr`, `useinbandfec`, `usedtx`, `minptime`, `ptime` and `maxptime`;
/// - `extensions` and `sprop-extensions`, lists with commas, and `extN-name` and `sprop-extN-name`;
/// - `address`, `port`, `protocol`, `payload-type`, `version` (of the `o=` line) and `direction` (`sendrecv`,
///   `sendonly`, `recvonly` or `inactive`);
/// - `fmtp`, the parameters of the `a=fmtp` line, for programs with an SDP stack of their own. It can be set from the
///   whole line too, and leaves `ptime`, `maxptime`, `channels` and the `b=` lines as they are unless it states them;
/// - `ttl` of an IPv4 multicast address, and `origin`, the host of the `o=` line;
/// - `bandwidth-as`, `bandwidth-tias` and `bandwidth-ct`, the `b=` lines, and `bitrate-limit`, which can only be read:
///   the bit/s that those and `maxaveragebitrate` allow;
/// - `rtcp-mux`, `telephone-event` and `red`: with 1, offers have them and answers keep them. Their details are
///   `telephone-event-payload-type`, `telephone-event-rate`, `telephone-event-codes` and `red-payload-type`;
/// - `dred`, the milliseconds of deep redundancy that the party can use, up to 1040; only the neural build can;
/// - `channels`: from 3 to 8, offers are `multiopus`, and answers take that with up to as many channels;
/// - `strict-protocol`: with 1, a stream is refused if its protocol differs from ours by more than RTCP feedback;
/// - `attributes`, further `a=` lines for our stream, such as those of keys and ICE.
pub struct OpusSdp(Session);

/// # Safety
/// As for [`c_string`].
#[inline(never)]
unsafe fn text<'a>(text: *const c_char) -> Result<&'a str> {
    // SAFETY: as required above.
    Ok(unsafe { c_string(text) }?.to_str().or(Err(Cause::BadParameter))?)
}

/// # Safety
/// The caller's contract.
unsafe fn value_of(sdp: *const OpusSdp, name: *const c_char) -> Result<String> {
    // SAFETY: as required above.
    let session = &unsafe { inspect(sdp) }?.0;
    // SAFETY: as required above.
    let name = unsafe { text(name) }?;
    match Field::named(name) {
        Some(field) => field.get(session),
        None => Ok(session.parameters.text(name)?.unwrap_or_default()),
    }
}

/// The body of a function that writes a string.
///
/// # Safety
/// `out` is null or has room for `size` bytes once `make` has returned.
unsafe fn write_text(out: *mut c_char, size: c_int, make: impl FnOnce() -> Result<String>) -> c_int {
    call(|| {
        let made = make()?;
        if out.is_null() && size == 0 {
            return Ok(made.len());
        }
        let room = narrow(size)?;
        check_room(out, room)?;
        if made.len() >= room {
            return Err(Error::BufferTooSmall.into());
        }
        // SAFETY: as required above; the text and its terminator fit.
        unsafe {
            store_all(out.cast(), made.as_bytes())?;
            store(out.add(made.len()), 0);
        }
        Ok(made.len())
    })
}

/// Our own side: a two-way `RTP/AVP` session at that IP address or host name, with payload type 111 and no parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_create(address: *const c_char, port: c_int, error: *mut c_int) -> *mut OpusSdp {
    // SAFETY: the caller's contract.
    unsafe { objects::create(error, || Session::new(text(address)?, narrow(port)?).map(OpusSdp)) }
}

/// Reads `size` bytes of a description, or just of its media part. Of several streams with Opus it takes the first that
/// has a port. Letter case, spacing, line ends, unknown parameters and impossible values make no difference. In a call,
/// use `opus_sdp_parse_peer`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_parse(description: *const c_char, size: c_int, error: *mut c_int) -> *mut OpusSdp {
    // SAFETY: the caller's contract.
    unsafe { objects::create(error, || Session::parse(bytes(description.cast(), size)?).map(OpusSdp)) }
}

/// Reads the other party's offer or answer, and gives the stream that `opus_sdp_answer` takes: the first of those whose
/// protocol is nearest to ours. It has `rtcp-mux`, `telephone-event` and `red` only if we have them too, and is
/// `multiopus` only if our `channels` allow that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_parse_peer(
    ours: *const OpusSdp,
    description: *const c_char,
    size: c_int,
    error: *mut c_int,
) -> *mut OpusSdp {
    // SAFETY: the caller's contract.
    unsafe { objects::create(error, || inspect(ours)?.0.parse_peer(bytes(description.cast(), size)?).map(OpusSdp)) }
}

/// Frees what `opus_sdp_create`, `opus_sdp_parse` or `opus_sdp_parse_peer` gave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_destroy(sdp: *mut OpusSdp) {
    // SAFETY: the caller's contract.
    unsafe { objects::destroy(sdp) }
}

/// Sets a value, as in `opus_sdp_set(sdp, "stereo", "1")`. NULL withdraws a parameter, or a line that may be
/// left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_set(sdp: *mut OpusSdp, name: *const c_char, value: *const c_char) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        change(sdp, |OpusSdp(session)| {
            let name = text(name)?;
            let value = if value.is_null() { None } else { Some(text(value)?) };
            match (Field::named(name), value) {
                (Some(field), Some(value)) => field.set(session, value),
                (Some(field), None) => field.withdraw(session),
                (None, _) => session.parameters.set_text(name, value),
            }
        })
    }
}

/// Writes a value, which for a parameter that was not stated is its default, or empty.
///
/// Like the next two functions it returns the length without the terminator, or `OPUS_BUFFER_TOO_SMALL`; with NULL and
/// 0 it only returns the length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_get(
    sdp: *const OpusSdp,
    name: *const c_char,
    out: *mut c_char,
    size: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { write_text(out, size, || value_of(sdp, name)) }
}

/// Writes the whole description: an offer, or the file that a player is given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_write(sdp: *const OpusSdp, out: *mut c_char, size: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { write_text(out, size, || heap::text(&inspect(sdp)?.0)) }
}

/// Writes our answer to `offer_size` bytes of an offer. It has our own address, port and parameters, the protocol and
/// payload types of the stream that `opus_sdp_parse_peer` gives, as much of our direction as fits the offer's, and
/// every other stream declined.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_answer(
    ours: *const OpusSdp,
    offer: *const c_char,
    offer_size: c_int,
    out: *mut c_char,
    size: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { write_text(out, size, || inspect(ours)?.0.answer(bytes(offer.cast(), offer_size)?)) }
}

/// Returns a value that is a number, or an error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_get_int(sdp: *const OpusSdp, name: *const c_char) -> opus_int32 {
    // SAFETY: the caller's contract.
    call(|| number::<usize>(&unsafe { value_of(sdp, name) }?))
}

/// Like `opus_sdp_get_int` for one source, whose own `sprop-stereo` and `sprop-maxcapturerate` come first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_get_for_source(
    sdp: *const OpusSdp,
    ssrc: opus_uint32,
    name: *const c_char,
) -> opus_int32 {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let parameter = Parameter::from_name(text(name)?).ok_or(Cause::UnknownParameter)?;
        Ok(inspect(sdp)?.0.get_for_source(ssrc, parameter) as c_int)
    })
}

/// Returns the channels, or an error code, and gives the other arguments with which `opus_multistream_encoder_create`
/// and `opus_multistream_decoder_create` fit the stream. `mapping` has room for `size` channels; with fewer the result
/// is `OPUS_BUFFER_TOO_SMALL`. Plain Opus has one stereo stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_get_layout(
    sdp: *const OpusSdp,
    streams: *mut c_int,
    coupled_streams: *mut c_int,
    mapping: *mut c_uchar,
    size: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let stereo = Layout::for_family(Family::MonoStereo, 2)?;
        let layout = inspect(sdp)?.0.parameters.layout().unwrap_or(&stereo);
        if streams.is_null() || coupled_streams.is_null() {
            return Err(Error::BadArgument.into());
        }
        if narrow::<usize>(size)? < layout.channels() {
            return Err(Error::BufferTooSmall.into());
        }
        store_all(mapping, layout.mapping())?;
        report_streams(layout, streams, coupled_streams)?;
        Ok(layout.channels())
    })
}

/// Sets the bandwidth, channels, constant rate, FEC and DTX that the other party wants to receive, and lowers the
/// bitrate to its `bitrate-limit`. FEC also needs `OPUS_SET_PACKET_LOSS_PERC`. Returns the `frame_size` to encode with,
/// or an error code: `OPUS_BAD_ARG` if the party wants the several streams of `multiopus`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_apply(theirs: *const OpusSdp, encoder: *mut OpusEncoder) -> c_int {
    let apply = |encoder: &mut Encoder| {
        // SAFETY: the caller's contract.
        let duration = unsafe { inspect(theirs) }?.0.parameters.apply(encoder)?;
        Ok(duration.samples(encoder.sample_rate()))
    };
    // SAFETY: the caller's contract.
    unsafe { with_state(encoder, |encoder| Ok(objects::reply(apply(encoder)))) }
}

/// Like `opus_sdp_apply`, but it sets the bitrate to the limit: set a lower one after it. The encoder must have the
/// layout of `multiopus`, or for plain Opus a single stream; otherwise the result is `OPUS_BAD_ARG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_sdp_apply_multistream(theirs: *const OpusSdp, encoder: *mut OpusMSEncoder) -> c_int {
    let apply = |OpenEncoder { mut parts, .. }| {
        // SAFETY: the caller's contract.
        let parameters = &unsafe { inspect(theirs) }?.0.parameters;
        let bitrate = parameters.apply_to_streams(&parts.head.layout, &mut parts.streams.iter_mut())?;
        parts.head.set_bitrate(bitrate)?;
        Ok(parameters.frame_duration().samples(parts.streams.first().sample_rate()))
    };
    // SAFETY: the caller's contract.
    unsafe { with_state(encoder.cast::<EncoderState>(), |encoder| Ok(objects::reply(apply(encoder)))) }
}
