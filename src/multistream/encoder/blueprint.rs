//! The checked description of a multistream encoder, from which one is set up.

use bytemuck::Zeroable;

use super::projection::Projection;
use crate::multistream::{Family, Layout};
use crate::{Error, Result};

/// What is known about the channels, and so how they are coded.
#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub(super) enum Content {
    /// Nothing: each stream is coded for itself.
    Unrelated = 0,
    /// Three or more loudspeakers that play together.
    Surround,
    /// Spherical harmonics, each in a channel of its own.
    Ambisonics,
    /// Spherical harmonics that are mixed into beams.
    Projection,
}

/// A layout that can be encoded, and what its channels are.
pub(crate) struct Blueprint {
    pub layout: Layout,
    pub(super) content: Content,
}

impl Blueprint {
    /// Unrelated channels. Every coded channel needs a channel of the audio to come from.
    pub fn of_layout(layout: Layout) -> Result<Self> {
        let all_fed = (0..layout.coded_channels()).all(|coded| layout.channels_of(coded).next().is_some());
        if all_fed { Ok(Self { layout, content: Content::Unrelated }) } else { Err(Error::BadArgument) }
    }

    pub fn of_family(family: Family, channels: usize) -> Result<Self> {
        let content = match family {
            Family::Surround if channels > 2 => Content::Surround,
            Family::Ambisonics => Content::Ambisonics,
            Family::Projection => Projection::field(channels).map(|_| Content::Projection)?,
            _ => Content::Unrelated,
        };
        Ok(Self { layout: Layout::for_family(family, channels)?, content })
    }
}
