//! Finding the frames of a packet (RFC 6716 §3.2 and Appendix B).

use super::extension_syntax::Extensions;
use super::toc::Packing;
use super::{
    FRAME_COUNT_MASK, Framing, MAX_FRAME_BYTES, MAX_FRAMES, PADDING_CONTINUES, PADDING_FLAG, PADDING_PER_BYTE,
    SECOND_BYTE_UNIT, TWO_BYTE_LENGTH, Toc, VBR_FLAG,
};
use crate::{Channels, Error, Mode, Result, SampleRate};

/// A packet that meets the rules of RFC 6716 §3.4, and where its frames lie.
#[derive(Clone, Debug)]
pub struct Packet<'a> {
    bytes: &'a [u8],
    payload_offset: usize,
    padding_offset: usize,
    sizes: FrameSizes,
    toc: Toc,
}

/// The lengths of a packet's frames. Unlike a [`Packet`] they do not borrow it, so they serve to edit it in place.
#[derive(Clone, Debug)]
pub(super) struct FrameSizes {
    sizes: [u16; MAX_FRAMES],
    count: u8,
}

impl std::ops::Deref for FrameSizes {
    type Target = [u16];

    fn deref(&self) -> &[u16] {
        &self.sizes[..self.count.into()]
    }
}

impl<'a> Packet<'a> {
    /// Parses a packet that fills `data`.
    ///
    /// # Errors
    /// [`Error::InvalidPacket`] if it is empty or malformed.
    #[inline]
    pub fn parse(data: &'a [u8]) -> Result<Self> {
        Self::parse_framed(data, Framing::Standard)
    }

    /// Parses the packet at the start of `data`. A self-delimited one may end before `data` does.
    ///
    /// # Errors
    /// [`Error::InvalidPacket`] if it is empty or malformed.
    pub fn parse_framed(data: &'a [u8], framing: Framing) -> Result<Self> {
        Self::read(data, framing).ok_or(Error::InvalidPacket)
    }

    #[inline]
    fn read(data: &'a [u8], framing: Framing) -> Option<Self> {
        let mut header = HeaderReader(data);
        let toc = Toc::from(header.byte()?);
        let (count, equal_sizes, padding) = match toc.packing() {
            Packing::Code0 => (1, true, 0),
            Packing::Code1 => (2, true, 0),
            Packing::Code2 => (2, false, 0),
            Packing::Code3 => {
                let byte = header.byte()?;
                let count = byte & FRAME_COUNT_MASK;
                if count == 0 || !toc.has_room_for(count.into()) {
                    return None;
                }
                let padding = if byte & PADDING_FLAG != 0 { header.padding_len()? } else { 0 };
                (count, byte & VBR_FLAG == 0, padding)
            }
        };

        // Some frames have a length of their own. Those after them share one, which is coded or implied.
        let mut sizes = [0; MAX_FRAMES];
        let listed_count = if equal_sizes { 0 } else { usize::from(count) - 1 };
        let (listed, sharing) = sizes[..count.into()].split_at_mut(listed_count);
        let mut listed_bytes = 0;
        for size in listed {
            *size = header.frame_len()?;
            listed_bytes += usize::from(*size);
        }
        let shared_size = match framing {
            Framing::SelfDelimited => header.frame_len()?,
            Framing::Standard => {
                let shared_bytes = header.0.len().checked_sub(listed_bytes + padding)?;
                equal_share(shared_bytes, sharing.len())?
            }
        };
        sharing.fill(shared_size);

        let payload_offset = data.len() - header.0.len();
        let padding_offset = payload_offset + listed_bytes + usize::from(shared_size) * sharing.len();
        let bytes = data.get(..padding_offset + padding)?;
        Some(Self { bytes, payload_offset, padding_offset, sizes: FrameSizes { sizes, count }, toc })
    }

    /// The table-of-contents (TOC) byte.
    pub fn toc(&self) -> Toc {
        self.toc
    }

    /// How many frames there are: 1 to [`MAX_FRAMES`].
    pub fn frame_count(&self) -> usize {
        self.sizes.count.into()
    }

    /// The frames in order. An empty one stands for a lost or unsent frame.
    pub fn frames(&self) -> impl ExactSizeIterator<Item = &'a [u8]> + Clone + '_ {
        let mut rest = self.payload();
        self.sizes.iter().map(move |&size| {
            let (frame, after) = rest.split_at(size.into());
            rest = after;
            frame
        })
    }

    /// The first frame, which is the one that can repair a lost packet.
    pub fn first_frame(&self) -> &'a [u8] {
        &self.payload()[..self.sizes.sizes[0].into()]
    }

    /// The bytes in each frame.
    pub fn frame_sizes(&self) -> &[u16] {
        &self.sizes
    }

    /// Whether a decoder has to conceal any of the frames.
    #[cfg(feature = "transport")]
    pub(crate) fn has_empty_frame(&self) -> bool {
        self.sizes.iter().any(|&size| usize::from(size) <= super::MAX_EMPTY_FRAME)
    }

    /// Where the first frame starts. The others follow it without gaps.
    pub fn payload_offset(&self) -> usize {
        self.payload_offset
    }

    /// The bytes after the last frame, which may hold extensions.
    pub fn padding(&self) -> &'a [u8] {
        &self.bytes[self.padding_offset..]
    }

    /// The extensions in the padding.
    pub fn extensions(&self) -> Extensions<'a> {
        Extensions::new(self.padding(), self.frame_count())
    }

    /// The whole packet.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The samples a channel that the packet decodes to.
    pub fn samples(&self, rate: SampleRate) -> usize {
        self.frame_count() * self.toc.frame_duration().samples(rate)
    }

    /// Whether the first frame carries low bit-rate redundancy (LBRR): a copy of the one before it (RFC 6716 §4.2.3).
    pub fn has_lbrr(&self) -> bool {
        let Some(&first) = self.first_frame().first() else { return false };
        if self.toc.mode() == Mode::Celt {
            return false;
        }
        // The flags are equiprobable, so they are the frame's leading bits. Each channel has a VAD flag for every
        // SILK frame and then its LBRR flag.
        let flags = self.toc.frame_duration().silk_frames() + 1;
        let flag_of = |channel: usize| first >> (8 - flags * (channel + 1)) & 1 != 0;
        flag_of(0) || (self.toc.channels() == Channels::Stereo && flag_of(1))
    }

    /// All the frames, back to back.
    pub(super) fn payload(&self) -> &'a [u8] {
        &self.bytes[self.payload_offset..self.padding_offset]
    }

    /// What is needed to rewrite the packet once the borrow has ended.
    pub(super) fn into_outline(self) -> Outline {
        let Self { bytes, payload_offset, padding_offset, sizes, toc } = self;
        Outline { toc, sizes, payload: payload_offset..padding_offset, len: bytes.len() }
    }
}

/// A parsed packet without its bytes.
pub(super) struct Outline {
    pub toc: Toc,
    pub sizes: FrameSizes,
    /// Where the frames lie.
    pub payload: std::ops::Range<usize>,
    pub len: usize,
}

/// The `count` streams of a multistream packet in order (RFC 7845 §3). Nothing follows an error.
pub fn streams(data: &[u8], count: usize) -> impl Iterator<Item = Result<Packet<'_>>> + Clone {
    let mut rest = Some(data);
    (0..count).map_while(move |index| {
        let data = rest?;
        let packet = Packet::parse_framed(data, Framing::of_stream(index, count));
        rest = packet.as_ref().ok().map(|packet| &data[packet.bytes.len()..]);
        Some(packet)
    })
}

/// The length of each of `frames` equal frames that fill `bytes` (RFC 6716 §3.4: R2, R3 and R6).
fn equal_share(bytes: usize, frames: usize) -> Option<u16> {
    let size = if frames == 1 { bytes } else { bytes / frames };
    (size * frames == bytes && size <= MAX_FRAME_BYTES).then_some(size as u16)
}

/// The unread part of a packet.
struct HeaderReader<'a>(&'a [u8]);

impl HeaderReader<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    /// A length of one or two bytes (RFC 6716 §3.2.1).
    fn frame_len(&mut self) -> Option<u16> {
        let first = u16::from(self.byte()?);
        Some(if first < TWO_BYTE_LENGTH { first } else { first + SECOND_BYTE_UNIT * u16::from(self.byte()?) })
    }

    /// The length of the padding (RFC 6716 §3.2.5), which is no more than the bytes that are left.
    fn padding_len(&mut self) -> Option<usize> {
        let mut len = 0;
        loop {
            let byte = self.byte()?;
            len += usize::from(byte.min(PADDING_PER_BYTE));
            if len > self.0.len() {
                return None;
            }
            if byte != PADDING_CONTINUES {
                return Some(len);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::test_signal::Random;

    fn frames(data: &[u8]) -> Vec<&[u8]> {
        Packet::parse(data).unwrap().frames().collect()
    }

    #[test]
    fn each_code_gives_its_frames() {
        assert_eq!(frames(&[0x08, 1, 2]), [&[1, 2]]);
        assert_eq!(frames(&[0x09, 1, 2]), [&[1], &[2]]);
        assert_eq!(frames(&[0x0A, 1, 7, 8, 9]), [&[7][..], &[8, 9]]);
        assert_eq!(frames(&[0x0B, 0xC3, 2, 0, 2, 7, 8, 9, 0, 0]), [&[][..], &[7, 8], &[9]]);
    }

    #[test]
    fn three_equal_frames_as_browsers_record_them_last_60_ms() {
        let packet = Packet::parse(&[0xBB, 0x03, 1, 2, 3, 4, 5, 6]).unwrap();
        assert_eq!((packet.frame_sizes(), packet.samples(SampleRate::Hz48000)), (&[2, 2, 2][..], 2880));
    }

    #[test]
    fn each_rule_of_the_rfc_is_enforced() {
        let too_long = [0; MAX_FRAME_BYTES + 2];
        let broken: [&[u8]; 9] = [
            &[],                       // R1
            &too_long,                 // R2
            &[0x09, 1, 2, 3],          // R3
            &[0x0A, 252],              // R4
            &[0x0B, 0],                // R5
            &[0x0B, 7],                // R5
            &[0x0B, 2, 1],             // R6
            &[0x0B, 0x41, 255],        // R6
            &[0x0B, 0xC2, 1, 2, 0, 0], // R7
        ];
        for data in broken {
            assert_eq!(Packet::parse(data).err(), Some(Error::InvalidPacket), "{data:?}");
        }
    }

    #[test]
    fn streams_are_split_and_stop_at_an_error() {
        let data = [0x09, 1, 5, 6, 0x08, 7, 8];
        let lens = |count| streams(&data, count).map(|packet| Ok(packet?.bytes().len())).collect::<Vec<_>>();
        assert_eq!(lens(2), [Ok(4), Ok(3)]);
        assert_eq!(lens(4), [Ok(4), Err(Error::InvalidPacket)]);
    }

    #[test]
    fn header_frames_and_padding_tile_any_accepted_packet() {
        let mut random = Random(3);
        let mut accepted = 0;
        for round in 0..20_000 {
            let data: Vec<u8> = (0..random.below(300)).map(|_| (random.next() >> random.below(32)) as u8).collect();
            let Ok(packet) = Packet::parse_framed(&data, Framing::of_stream(round % 2, 2)) else { continue };
            let parts: Vec<&[u8]> = packet.frames().chain([packet.padding()]).collect();
            assert_eq!(parts.concat(), packet.bytes()[packet.payload_offset()..]);
            assert!(round % 2 == 0 || packet.bytes().len() == data.len());
            accepted += 1;
        }
        assert!(accepted > 5000);
    }
}
