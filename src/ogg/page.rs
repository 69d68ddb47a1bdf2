//! The Ogg page (RFC 3533 §6).

use crc::{Algorithm, Crc, Table};

use super::Result;

/// The capture pattern and the version.
pub const CAPTURE: &[u8] = b"OggS\0";
/// The bytes before the lacing values; the last of them is their count.
pub const HEADER_LEN: usize = 27;
/// The most segments of a page, and the length of one that does not end its packet.
pub const FULL: usize = 255;
pub const MAX_PAGE_LEN: usize = HEADER_LEN + FULL + FULL * FULL;

const CONTINUES: u8 = 1;
const FIRST: u8 = 2;
const LAST: u8 = 4;
const CHECKSUM_AT: usize = 22;

static CRC: Crc<u32, Table<16>> =
    Crc::<u32, Table<16>>::new(&Algorithm { xorout: 0, check: 0x89A1_897F, residue: 0, ..crc::CRC_32_CKSUM });

/// The fields of a page's header.
#[derive(Clone, Copy, Debug, Default)]
pub struct PageHeader {
    /// The first packet began on an earlier page.
    pub continues: bool,
    /// Begins its logical stream.
    pub first: bool,
    /// Ends its logical stream.
    pub last: bool,
    /// -1 if no packet ends on the page.
    pub granule: i64,
    pub serial: u32,
    pub sequence: u32,
}

/// A page, and where in its source it was found.
#[derive(Clone, Copy)]
pub struct Page<'a> {
    pub header: PageHeader,
    pub lacing: &'a [u8],
    pub body: &'a [u8],
    pub offset: u64,
}

impl<'a> Page<'a> {
    /// The page that fills `bytes`.
    #[inline(never)]
    pub fn split(bytes: &'a [u8], offset: u64) -> Self {
        let word = |at: usize| u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
        let header = PageHeader {
            continues: bytes[5] & CONTINUES != 0,
            first: bytes[5] & FIRST != 0,
            last: bytes[5] & LAST != 0,
            granule: i64::from(word(10)) << 32 | i64::from(word(6)),
            serial: word(14),
            sequence: word(18),
        };
        let (lacing, body) = bytes[HEADER_LEN..].split_at(bytes[HEADER_LEN - 1].into());
        Self { header, lacing, body, offset }
    }

    /// The offset of the byte after the page.
    pub fn end(&self) -> u64 {
        self.offset + (HEADER_LEN + self.lacing.len() + self.body.len()) as u64
    }

    /// The granule position, if there is a valid one.
    pub fn granule(&self) -> Option<u64> {
        self.header.granule.try_into().ok()
    }

    /// The part that each packet has on this page, and whether that is its end.
    pub fn pieces(&self) -> impl Iterator<Item = (&'a [u8], bool)> + use<'a> {
        let mut body = self.body;
        let ends = |&segment: &u8| usize::from(segment) < FULL;
        self.lacing.split_inclusive(ends).map(move |segments| {
            let piece;
            (piece, body) = body.split_at(body_len(segments));
            (piece, segments.last().is_some_and(ends))
        })
    }
}

#[inline(never)]
pub fn body_len(lacing: &[u8]) -> usize {
    lacing.iter().map(|&segment| usize::from(segment)).sum()
}

#[inline(never)]
fn checksum(page: &[u8]) -> [u8; 4] {
    let mut digest = CRC.digest();
    for part in [&page[..CHECKSUM_AT], &[0; 4], &page[CHECKSUM_AT + 4..]] {
        digest.update(part);
    }
    digest.finalize().to_le_bytes()
}

pub fn is_intact(page: &[u8]) -> bool {
    checksum(page) == page[CHECKSUM_AT..][..4]
}

/// Adds a page to `out`, or on an error nothing.
pub fn append(out: &mut Vec<u8>, header: PageHeader, lacing: &[u8], body: &[u8]) -> Result<()> {
    out.try_reserve(HEADER_LEN + lacing.len() + body.len())?;
    let flags =
        (u8::from(header.continues) * CONTINUES) | (u8::from(header.first) * FIRST) | (u8::from(header.last) * LAST);
    let (granule, serial, sequence) =
        (header.granule.to_le_bytes(), header.serial.to_le_bytes(), header.sequence.to_le_bytes());
    let start = out.len();
    for part in [CAPTURE, &[flags], &granule, &serial, &sequence, &[0; 4], &[lacing.len() as u8], lacing, body] {
        out.extend_from_slice(part);
    }
    let sum = checksum(&out[start..]);
    out[start + CHECKSUM_AT..][..4].copy_from_slice(&sum);
    Ok(())
}

/// Lays the packets of one logical stream out on pages.
pub struct Pager {
    /// That of the page being filled.
    pub header: PageHeader,
    lacing: Vec<u8>,
    body: Vec<u8>,
}

impl Pager {
    /// The next page has this sequence number; 0 begins the stream.
    pub fn new(serial: u32, sequence: u32) -> Self {
        let header = PageHeader { first: sequence == 0, granule: -1, serial, sequence, ..PageHeader::default() };
        Self { header, lacing: Vec::new(), body: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.lacing.is_empty()
    }

    pub fn has_room_for(&self, packet: &[u8]) -> bool {
        self.lacing.len() + packet.len() / FULL < FULL
    }

    /// Adds a packet that ends at `granule`, or on an error nothing. The page on which it ends stays open.
    pub fn add(&mut self, packet: &[u8], granule: i64, out: &mut Vec<u8>) -> Result<()> {
        self.lacing.try_reserve(FULL - self.lacing.len())?;
        self.body.try_reserve(packet.len().min(FULL * FULL))?;
        if !self.has_room_for(packet) {
            out.try_reserve((packet.len() / (FULL * FULL) + 1) * MAX_PAGE_LEN)?;
        }
        // A packet of a multiple of 255 bytes ends with an empty segment.
        for start in (0..=packet.len()).step_by(FULL) {
            if self.lacing.len() == FULL {
                self.close(out)?;
                self.header.continues = start > 0;
            }
            let segment = &packet[start..packet.len().min(start + FULL)];
            self.lacing.push(segment.len() as u8);
            self.body.extend_from_slice(segment);
        }
        self.header.granule = granule;
        Ok(())
    }

    /// Writes the open page.
    #[inline(never)]
    pub fn close(&mut self, out: &mut Vec<u8>) -> Result<()> {
        append(out, self.header, &self.lacing, &self.body)?;
        self.lacing.clear();
        self.body.clear();
        let PageHeader { serial, sequence, .. } = self.header;
        self.header = PageHeader { granule: -1, serial, sequence: sequence.wrapping_add(1), ..PageHeader::default() };
        Ok(())
    }

    /// Writes a header packet, which has its pages to itself (RFC 7845 §3).
    pub fn add_header(&mut self, packet: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.add(packet, 0, out)?;
        self.close(out)
    }
}
