//! Taking Ogg files apart and putting them together, independently of the library.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

pub const CONTINUES: u8 = 1;
pub const FIRST: u8 = 2;
pub const LAST: u8 = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Page {
    pub flags: u8,
    pub granule: i64,
    pub serial: u32,
    pub sequence: u32,
    pub lacing: Vec<u8>,
    pub body: Vec<u8>,
}

impl Page {
    pub fn set_packets(&mut self, packets: &[&[u8]]) {
        let lace = |packet: &&[u8]| [vec![255; packet.len() / 255], vec![(packet.len() % 255) as u8]].concat();
        (self.lacing, self.body) = (packets.iter().flat_map(lace).collect(), packets.concat());
    }

    pub fn bytes(&self) -> Vec<u8> {
        let numbers =
            [&self.granule.to_le_bytes()[..], &self.serial.to_le_bytes(), &self.sequence.to_le_bytes()].concat();
        let mut page =
            [b"OggS\0", &[self.flags][..], &numbers, &[0, 0, 0, 0, self.lacing.len() as u8], &self.lacing, &self.body]
                .concat();
        let step = |sum: u32, _| sum << 1 ^ if sum >> 31 == 1 { 0x04C1_1DB7 } else { 0 };
        let sum = page.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte) << 24, step));
        page[22..26].copy_from_slice(&sum.to_le_bytes());
        page
    }
}

/// The pages of an undamaged file.
pub fn split(mut file: &[u8]) -> Vec<Page> {
    let mut pages = Vec::new();
    while let Some(header) = file.split_off(..27) {
        let word = |at: usize| u32::from_le_bytes(*header[at..].first_chunk().unwrap());
        let lacing = file.split_off(..usize::from(header[26])).unwrap().to_vec();
        let body = file.split_off(..lacing.iter().map(|&len| usize::from(len)).sum()).unwrap().to_vec();
        let granule = i64::from_le_bytes(*header[6..].first_chunk().unwrap());
        pages.push(Page { flags: header[5], granule, serial: word(14), sequence: word(18), lacing, body });
    }
    pages
}

pub fn join(pages: &[Page]) -> Vec<u8> {
    pages.iter().flat_map(Page::bytes).collect()
}

pub fn edited(file: &[u8], edit: impl FnOnce(&mut Vec<Page>)) -> Vec<u8> {
    let mut pages = split(file);
    edit(&mut pages);
    join(&pages)
}

/// The file with pages of another codec's stream before, between and behind its own.
pub fn multiplexed(file: &[u8], other_len: usize) -> Vec<u8> {
    let other = |sequence: u32, flags| {
        let mut page =
            Page { flags, granule: 7 * i64::from(sequence), serial: 999, sequence, lacing: vec![], body: vec![] };
        page.set_packets(&[&vec![0x80; other_len]]);
        page
    };
    let ours = split(file).into_iter().zip(0..);
    let mut pages: Vec<_> = ours.flat_map(|(page, at)| [other(at, if at == 0 { FIRST } else { 0 }), page]).collect();
    let count = pages.len() as u32 / 2;
    pages.extend((count..count + 20).map(|at| other(at, if at == count + 19 { LAST } else { 0 })));
    join(&pages)
}

/// A source that counts its reads, gives at most `chunk` bytes in each, and fails the one that `failing` counts down
/// to.
pub struct Watched<'a> {
    pub data: Cursor<&'a [u8]>,
    pub chunk: usize,
    pub bytes_read: &'a Cell<usize>,
    pub failing: &'a Cell<usize>,
}

impl Watched<'_> {
    fn tick(&self) -> io::Result<()> {
        if self.failing.replace(self.failing.get().saturating_sub(1)) == 1 {
            Err(io::ErrorKind::TimedOut.into())
        } else {
            Ok(())
        }
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.tick()?;
        let room = buffer.len().min(self.chunk);
        self.data.read(&mut buffer[..room]).inspect(|len| self.bytes_read.set(self.bytes_read.get() + len))
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.tick()?;
        self.data.seek(to)
    }
}
