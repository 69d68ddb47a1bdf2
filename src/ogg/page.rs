//! The Ogg page (RFC 3533 §6).

use crc::{Algorithm, Crc, Table};

use super::Result;
use crate::dsp::table::{Computed, computed};

/// The capture pattern, and the stream structure version.
pub const CAPTURE_PATTERN: &[u8] = b"OggS\0";
/// The bytes before the lacing values.
pub const HEADER_LEN: usize = 27;
/// The most segments of a page. Each has a lacing value, which is its length.
pub const MAX_SEGMENTS: usize = 255;
/// The length of a segment that does not end its packet.
pub const MAX_SEGMENT_LEN: usize = 255;
pub const MAX_BODY_LEN: usize = MAX_SEGMENTS * MAX_SEGMENT_LEN;
pub const MAX_PAGE_LEN: usize = HEADER_LEN + MAX_SEGMENTS + MAX_BODY_LEN;

/// The granule position of a page on which no packet ends.
pub const NO_GRANULE: i64 = -1;

// Where the fields of the header start, in bytes.
const FLAGS_AT: usize = 5;
const GRANULE_AT: usize = 6;
const SERIAL_AT: usize = 14;
const SEQUENCE_AT: usize = 18;
const CHECKSUM_AT: usize = 22;
const SEGMENT_COUNT_AT: usize = 26;

const CHECKSUM_LEN: usize = 4;

// The header type flags.
const CONTINUED: u8 = 1;
const BOS: u8 = 2;
const EOS: u8 = 4;

/// The polynomial 0x04C11DB7, as in POSIX `cksum`, but with no final inversion.
static CRC: Computed<Crc<u32, Table<16>>> = computed!(Crc::<u32, Table<16>>::new(&Algorithm {
    xorout: 0,
    check: 0x89A1_897F,
    residue: 0,
    ..crc::CRC_32_CKSUM
}));

/// The fields of a page's header.
#[derive(Clone, Copy, Debug, Default)]
pub struct PageHeader {
    /// The first packet began on an earlier page.
    pub continued: bool,
    /// Beginning of stream: the first page of its logical stream.
    pub bos: bool,
    /// End of stream: the last page of its logical stream.
    pub eos: bool,
    /// The granule position at the end of the last packet that ends on the page, or [`NO_GRANULE`].
    pub granule: i64,
    /// The serial number of the logical stream.
    pub serial: u32,
    /// The number of the page within its logical stream.
    pub sequence: u32,
}

/// A page, and where in its source it was found.
#[derive(Clone, Copy)]
pub struct Page<'a> {
    pub header: PageHeader,
    /// The segment table.
    pub lacing: &'a [u8],
    pub body: &'a [u8],
    pub offset: u64,
    pub checksum: u32,
}

/// The part of a packet that lies on one page.
#[derive(Clone, Copy, Default)]
pub struct Fragment<'a> {
    pub bytes: &'a [u8],
    pub ends_packet: bool,
}

impl<'a> Page<'a> {
    /// The page that fills `bytes`.
    #[inline(never)]
    pub fn parse(bytes: &'a [u8], offset: u64) -> Self {
        let word = |at: usize| u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
        let header = PageHeader {
            continued: bytes[FLAGS_AT] & CONTINUED != 0,
            bos: bytes[FLAGS_AT] & BOS != 0,
            eos: bytes[FLAGS_AT] & EOS != 0,
            granule: i64::from(word(GRANULE_AT + 4)) << 32 | i64::from(word(GRANULE_AT)),
            serial: word(SERIAL_AT),
            sequence: word(SEQUENCE_AT),
        };
        let (lacing, body) = bytes[HEADER_LEN..].split_at(segment_count(bytes));
        debug_assert_eq!(body_len(lacing), body.len());
        Self { header, lacing, body, offset, checksum: word(CHECKSUM_AT) }
    }

    /// The offset of the byte after the page.
    pub fn end(&self) -> u64 {
        self.offset + (HEADER_LEN + self.lacing.len() + self.body.len()) as u64
    }

    /// The granule position, if there is a valid one.
    pub fn granule(&self) -> Option<u64> {
        self.header.granule.try_into().ok()
    }

    /// The part that each packet has on this page.
    pub fn fragments(&self) -> impl Iterator<Item = Fragment<'a>> + use<'a> {
        let mut rest = self.body;
        let ends_packet = |&lacing_value: &u8| usize::from(lacing_value) < MAX_SEGMENT_LEN;
        self.lacing.split_inclusive(ends_packet).map(move |lacing| {
            let bytes;
            (bytes, rest) = rest.split_at(body_len(lacing));
            Fragment { bytes, ends_packet: lacing.last().is_some_and(ends_packet) }
        })
    }
}

/// The length of the page that `bytes` begin with, if they reach to the end of its segment table.
pub fn stated_len(bytes: &[u8]) -> Option<usize> {
    let lacing = bytes.get(HEADER_LEN..)?.get(..segment_count(bytes))?;
    Some(HEADER_LEN + lacing.len() + body_len(lacing))
}

/// How many lacing values follow `header`.
pub fn segment_count(header: &[u8]) -> usize {
    header[SEGMENT_COUNT_AT].into()
}

/// The bytes of the segments that have these lacing values.
#[inline(never)]
pub fn body_len(lacing: &[u8]) -> usize {
    lacing.iter().map(|&segment| usize::from(segment)).sum()
}

/// The CRC of a whole page, with its own field taken as zero.
#[inline(never)]
fn checksum(page: &[u8]) -> [u8; CHECKSUM_LEN] {
    let mut digest = CRC.digest();
    for part in [&page[..CHECKSUM_AT], &[0; CHECKSUM_LEN], &page[CHECKSUM_AT + CHECKSUM_LEN..]] {
        digest.update(part);
    }
    digest.finalize().to_le_bytes()
}

pub fn is_intact(page: &[u8]) -> bool {
    checksum(page) == page[CHECKSUM_AT..][..CHECKSUM_LEN]
}

/// Adds a page to `out`, or on an error nothing.
pub fn append(out: &mut Vec<u8>, header: PageHeader, lacing: &[u8], body: &[u8]) -> Result<()> {
    debug_assert!(lacing.len() <= MAX_SEGMENTS);
    debug_assert_eq!(body_len(lacing), body.len());
    out.try_reserve(HEADER_LEN + lacing.len() + body.len())?;
    let flags = (u8::from(header.continued) * CONTINUED) | (u8::from(header.bos) * BOS) | (u8::from(header.eos) * EOS);
    let granule = header.granule.to_le_bytes();
    let serial = header.serial.to_le_bytes();
    let sequence = header.sequence.to_le_bytes();
    let segments = lacing.len() as u8;
    let start = out.len();
    for part in [CAPTURE_PATTERN, &[flags], &granule, &serial, &sequence, &[0; CHECKSUM_LEN], &[segments], lacing, body]
    {
        out.extend_from_slice(part);
    }
    let sum = checksum(&out[start..]);
    out[start + CHECKSUM_AT..][..CHECKSUM_LEN].copy_from_slice(&sum);
    Ok(())
}
