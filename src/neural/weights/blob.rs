//! The container of libopus's weights: records of a 64-byte header and an array, in the machine's byte order.

use super::Flaw;

pub const HEADER_BYTES: usize = 64;
pub const MAGIC: &[u8; 4] = b"DNNw";
/// A name ends in at least one zero.
pub const NAME_BYTES: usize = 44;
const VERSION: u32 = 0;

pub type Name = [u8; NAME_BYTES];

/// The arrays of a blob, sorted by name.
pub struct Blob<'a>(Vec<(Name, &'a [u8])>);

/// The name that consists of `parts`, as far as it fits.
pub fn name_of(parts: &[&[u8]]) -> Name {
    let mut name = [0; NAME_BYTES];
    name.iter_mut().zip(parts.iter().copied().flatten()).for_each(|(to, &from)| *to = from);
    name
}

impl<'a> Blob<'a> {
    pub fn parse(mut bytes: &'a [u8]) -> Result<Self, Flaw> {
        let mut arrays = Vec::new();
        while !bytes.is_empty() {
            let (header, rest) = bytes.split_first_chunk::<HEADER_BYTES>().ok_or(Flaw::Framing)?;
            let (fields, name) = header.split_at(HEADER_BYTES - NAME_BYTES);
            let fields = fields.as_chunks::<4>().0;
            let [version, size, padded_size] = [1, 3, 4].map(|field| u32::from_ne_bytes(fields[field]));
            let name_len = name.iter().position(|&byte| byte == 0).ok_or(Flaw::Framing)?;
            if &fields[0] != MAGIC || version != VERSION {
                return Err(Flaw::Framing);
            }
            let (padded, rest) = rest.split_at_checked(padded_size as usize).ok_or(Flaw::Framing)?;
            let array = padded.get(..size as usize).ok_or(Flaw::Framing)?;
            arrays.try_reserve(1).or(Err(Flaw::Memory))?;
            arrays.push((name_of(&[&name[..name_len]]), array));
            bytes = rest;
        }
        arrays.sort_unstable_by_key(|&(name, _)| name);
        Ok(Self(arrays))
    }

    pub fn array(&self, name: &Name) -> Option<&'a [u8]> {
        self.0.binary_search_by(|(known, _)| known.cmp(name)).ok().map(|index| self.0[index].1)
    }
}
