//! The parameters of `multiopus`, in which Chromium and GStreamer send the packets of a multistream encoder.

use std::fmt::{self, Display, Formatter};

use super::number;
use crate::multistream::{Layout, MAX_CHANNELS};

const STREAMS: &str = "num_streams";
const COUPLED_STREAMS: &str = "coupled_streams";
const MAPPING: &str = "channel_mapping";

/// The three parameters, which mean nothing until all are there.
#[derive(Default)]
pub struct LayoutText<'a> {
    streams: &'a str,
    coupled_streams: &'a str,
    mapping: &'a str,
}

impl<'a> LayoutText<'a> {
    /// Keeps the value if it is one of them.
    pub fn note(&mut self, name: &str, value: &'a str) {
        let places =
            [(STREAMS, &mut self.streams), (COUPLED_STREAMS, &mut self.coupled_streams), (MAPPING, &mut self.mapping)];
        if let Some((_, place)) = places.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            *place = value;
        }
    }

    /// Nothing is guessed, since packets that are split by another layout decode to noise.
    pub fn layout(&self) -> Option<Layout> {
        let mut mapping = [0; MAX_CHANNELS];
        let mut channels = 0;
        for entry in self.mapping.split(',') {
            *mapping.get_mut(channels)? = number(entry.trim_ascii())?;
            channels += 1;
        }
        Layout::new(number(self.streams)?, number(self.coupled_streams)?, &mapping[..channels]).ok()
    }
}

/// Displays as the three parameters.
pub struct LayoutParameters<'a>(pub &'a Layout);

impl Display for LayoutParameters<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{STREAMS}={};{COUPLED_STREAMS}={};{MAPPING}", self.0.streams(), self.0.coupled_streams())?;
        let mut separator = '=';
        self.0.mapping().iter().try_for_each(|entry| write!(f, "{}{entry}", std::mem::replace(&mut separator, ',')))
    }
}
