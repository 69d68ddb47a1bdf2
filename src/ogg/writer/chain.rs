//! Laying the encoder's packets out in links.

use std::collections::VecDeque;
use std::io::Write;

use super::PacketWriter;
use super::overlap::Overlap;
use crate::ogg::{Head, Result, Tags};
use crate::transport::CLOCK;
use crate::{Error, FrameDuration};

/// Takes one run of packets, and begins a new link at each place that has been asked for.
#[derive(Clone)]
pub struct Chain<W> {
    pub packets: PacketWriter<W>,
    pub head: Head,
    overlap: Overlap,
    /// The 48 kHz samples of the packets so far. Those that two links share count once.
    samples: u64,
    /// Where in the packets each link that is still to come begins, and its tags.
    joins: VecDeque<(u64, Tags)>,
}

impl<W: Write> Chain<W> {
    pub fn new(packets: PacketWriter<W>, head: Head) -> Self {
        Self { packets, head, overlap: Overlap::default(), samples: 0, joins: VecDeque::new() }
    }

    /// Asks for a link from `start` on, which lies ahead of the packets so far.
    pub fn join_at(&mut self, start: u64, tags: &Tags) -> Result<()> {
        self.joins.try_reserve(1)?;
        self.joins.push_back((start, tags.try_clone()?));
        Ok(())
    }

    pub fn add(&mut self, packet: &[u8], duration: FrameDuration) -> Result<()> {
        self.packets.add(packet)?;
        self.overlap.push(packet, duration.samples(CLOCK))?;
        self.samples += duration.samples(CLOCK) as u64;
        while self.joins.front().is_some_and(|(start, _)| *start <= self.samples) {
            self.begin_next_link()?;
        }
        Ok(())
    }

    /// Ends the link at `end`, within the last packet.
    pub fn end_at(&mut self, end: u64) -> Result<()> {
        self.packets.end_link(self.samples - end)
    }

    /// Ends the link within the last packet, and begins the next with a copy of the last few.
    fn begin_next_link(&mut self) -> Result<()> {
        let (start, tags) = self.joins.pop_front().ok_or(Error::Internal)?;
        self.end_at(start)?;
        // What the one link trims off its end, the other plays after its pre-skip.
        let pre_skip = self.overlap.samples() as u64 - (self.samples - start);
        debug_assert!(pre_skip <= u16::MAX.into());
        self.head.pre_skip = pre_skip as u16;
        self.packets.chain(&self.head, &tags)?;
        self.overlap.packets().try_for_each(|packet| self.packets.add(packet))
    }
}
