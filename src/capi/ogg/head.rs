//! `OpusOggHead`.

use std::ffi::{c_int, c_uchar};

use super::objects::{bytes, shared};
use crate::capi::boundary::narrow;
use crate::capi::opus_uint32;
use crate::multistream::{Family, Layout};
use crate::ogg::{Cause, Head, Result};
use crate::{Channels, Error};

/// The ID header of a stream. To write mono or stereo, `channels` and `pre_skip` are all that need be set.
#[repr(C)]
pub struct OpusOggHead {
    /// From 1 to 255.
    pub channels: c_int,
    /// The samples to drop from the start: the encoder's lookahead, at 48 kHz.
    pub pre_skip: c_int,
    /// The rate of the original audio, or 0.
    pub input_rate: opus_uint32,
    /// In 1/256 dB.
    pub output_gain: c_int,
    /// 0, 1, 2, 3 or 255. A reserved family is read as 255.
    pub family: c_int,
    /// All the streams. Family 0 implies this and the fields below.
    pub streams: c_int,
    /// The stereo streams.
    pub coupled_streams: c_int,
    /// For each channel its coded channel, or for family 3 the demixing matrix.
    pub mapping: *const c_uchar,
    /// Its bytes.
    pub mapping_size: c_int,
}

impl OpusOggHead {
    /// It points into `head`.
    pub(super) fn of(head: &Head) -> Self {
        let (layout, mapping) = (head.layout(), head.demixing_matrix().unwrap_or(head.layout().mapping()));
        Self {
            channels: head.channels() as c_int,
            pre_skip: head.pre_skip.into(),
            input_rate: head.input_rate,
            output_gain: head.output_gain.into(),
            family: head.family().number().into(),
            streams: layout.streams() as c_int,
            coupled_streams: layout.coupled_streams() as c_int,
            mapping: mapping.as_ptr(),
            mapping_size: mapping.len() as c_int,
        }
    }
}

/// # Safety
/// The caller's contract.
pub unsafe fn head_from_c(head: *const OpusOggHead) -> Result<Head> {
    // SAFETY: as required above.
    let given = unsafe { shared(head) }?;
    let (channels, family) = (narrow(given.channels)?, family_from_c(given.family)?);
    let mut head = if family == Family::MonoStereo {
        Head::new(Channels::from_count(channels).or(Err(Cause::ChannelCount))?)
    } else {
        // SAFETY: as required above.
        let mapping = unsafe { bytes(given.mapping, given.mapping_size) }?;
        let (streams, coupled) = (narrow(given.streams)?, narrow(given.coupled_streams)?);
        match Layout::new(streams, coupled, mapping) {
            _ if family == Family::Projection => Head::with_demixing(channels, streams, coupled, mapping)?,
            Ok(layout) if layout.channels() == channels => Head::with_layout(family, &layout)?,
            _ => return Err(Cause::Mapping.into()),
        }
    };
    (head.pre_skip, head.output_gain) = (narrow(given.pre_skip)?, narrow(given.output_gain)?);
    head.input_rate = given.input_rate;
    Ok(head)
}

pub fn family_from_c(number: c_int) -> Result<Family> {
    Ok(Family::from_number(narrow(number)?).or(Err(Error::BadArgument))?)
}
