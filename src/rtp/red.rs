//! Payloads with redundant audio data (RED, RFC 2198 §3).

use super::MAX_PAYLOAD_TYPE;
use crate::{Error, Result};

/// In the first byte of a block's header: the block is redundant, and its header has three more bytes.
const REDUNDANT: u8 = 0x80;
const HEADER_LEN: usize = 4;
const LENGTH_BITS: u32 = 10;

/// The audio of one time in one coding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block<'a> {
    pub payload_type: u8,
    /// By how much its timestamp is before that of the datagram.
    pub age: u32,
    pub data: &'a [u8],
}

/// The blocks of a datagram.
#[derive(Clone, Copy)]
pub struct Blocks<'a> {
    pub primary: Block<'a>,
    headers: &'a [[u8; HEADER_LEN]],
    redundant_data: &'a [u8],
}

impl<'a> Blocks<'a> {
    /// A payload that is not RED.
    pub fn plain(payload_type: u8, data: &'a [u8]) -> Self {
        Self { primary: Block { payload_type, age: 0, data }, headers: &[], redundant_data: &[] }
    }

    pub fn parse(payload: &'a [u8]) -> Result<Self> {
        let (words, _) = payload.as_chunks::<HEADER_LEN>();
        let headers = &words[..words.iter().take_while(|header| header[0] & REDUNDANT != 0).count()];
        let rest = &payload[headers.len() * HEADER_LEN..];
        let Some((&payload_type @ ..REDUNDANT, data)) = rest.split_first() else { return Err(Error::InvalidPacket) };
        let redundant_len = headers.iter().map(data_len).fold(0, usize::saturating_add);
        let (redundant_data, data) = data.split_at_checked(redundant_len).ok_or(Error::InvalidPacket)?;
        Ok(Self { primary: Block { payload_type, age: 0, data }, headers, redundant_data })
    }

    /// The redundant blocks from the last to the first, which is from the newest to the oldest as senders write them.
    pub fn redundant(&self) -> impl Iterator<Item = Block<'a>> + use<'a> {
        self.headers.iter().rev().scan(self.redundant_data, |rest, header| {
            let data = rest.split_off(rest.len() - data_len(header)..)?;
            let age = u32::from_be_bytes([0, header[1], header[2], header[3]]) >> LENGTH_BITS;
            Some(Block { payload_type: header[0] & MAX_PAYLOAD_TYPE, age, data })
        })
    }
}

fn data_len(header: &[u8; HEADER_LEN]) -> usize {
    usize::from(u16::from_be_bytes([header[2], header[3]])) % (1 << LENGTH_BITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_block_has_its_type_age_and_bytes() {
        let payload = [0x80 | 7, 0xFF, 0xFC, 1, 0x80 | 111, 0x0F, 0x00, 2, 111, 1, 2, 3, 4, 5, 6];
        let blocks = Blocks::parse(&payload).unwrap();
        assert_eq!(blocks.primary, Block { payload_type: 111, age: 0, data: &[4, 5, 6] });
        let want =
            [Block { payload_type: 111, age: 960, data: &[2, 3] }, Block { payload_type: 7, age: 16_383, data: &[1] }];
        assert!(blocks.redundant().eq(want));
        assert!((0..12).all(|len| Blocks::parse(&payload[..len]).is_err()));
    }
}
