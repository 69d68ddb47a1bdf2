//! The last packets of a link, with which the next one begins so that the two join without a click (RFC 7845 §7.2).

use std::collections::VecDeque;

use crate::ogg::Result;

/// The audio that is kept before the newest packet: the 80 ms in which a fresh decoder catches up (RFC 7845 §4.2).
const HISTORY: usize = 3840;

#[derive(Default)]
pub struct Overlap {
    bytes: Vec<u8>,
    /// The bytes and the samples of each packet, oldest first.
    packets: VecDeque<(usize, usize)>,
    samples: usize,
}

impl Overlap {
    pub fn push(&mut self, packet: &[u8], samples: usize) -> Result<()> {
        self.bytes.try_reserve(packet.len())?;
        self.packets.try_reserve(1)?;
        while let Some(&(len, oldest)) = self.packets.front()
            && self.samples - oldest >= HISTORY
        {
            self.bytes.drain(..len);
            self.packets.pop_front();
            self.samples -= oldest;
        }
        self.bytes.extend_from_slice(packet);
        self.packets.push_back((packet.len(), samples));
        self.samples += samples;
        Ok(())
    }

    /// How long the packets last together.
    pub fn samples(&self) -> usize {
        self.samples
    }

    pub fn packets(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.bytes[..];
        self.packets.iter().filter_map(move |&(len, _)| rest.split_off(..len))
    }
}
