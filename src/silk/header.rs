//! The flags in front of the SILK frames (RFC 6716 §4.2.3, §4.2.4).

use super::symbols::Coder;
use super::tables::frame::COPY_FLAGS;
use super::{Layout, MAX_FRAMES};

const EVEN: [u8; 2] = [128, 0];

/// By channel, then by frame.
#[derive(Clone, Copy, Default)]
pub struct Header {
    pub active: [[bool; MAX_FRAMES]; 2],
    /// Which frames of the packet before have a low-rate copy here.
    pub copied: [[bool; MAX_FRAMES]; 2],
}

impl Header {
    pub fn code(&mut self, coder: &mut impl Coder, layout: Layout) {
        let channels = layout.channels.count();
        let mut any_copied = self.copied.map(|frames| frames.contains(&true));
        for (active, any_copied) in self.active.iter_mut().zip(&mut any_copied).take(channels) {
            active[..layout.frames].iter_mut().for_each(|active| coder.flag(active, &EVEN));
            coder.flag(any_copied, &EVEN);
        }
        for (copied, _) in self.copied.iter_mut().zip(any_copied).take(channels).filter(|&(_, any)| any) {
            let mut mask = copied.iter().rfold(0, |mask, &frame| mask << 1 | usize::from(frame)).max(1);
            if layout.frames > 1 {
                mask = coder.code(mask - 1, COPY_FLAGS[layout.frames - 2]) + 1;
            }
            *copied = std::array::from_fn(|frame| mask >> frame & 1 == 1);
        }
    }
}
