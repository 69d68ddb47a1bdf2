//! How extensions are coded in padding (draft-ietf-mlcodec-opus-extension, November 2025). This knows nothing of the
//! rest of a packet: the public module `extensions` joins the two.
//!
//! Section numbers in this module are those of the draft.

mod read;
mod write;

pub use read::Extensions;
pub(crate) use write::{Encoding, Entries};
pub use write::{generate, generated_len};

/// One extension of one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extension<'a> {
    /// What it is: 3 to 31 for a short extension and 32 to 127 for a long one.
    pub id: u8,
    /// The frame of the packet that it belongs to, from 0.
    pub frame: u8,
    /// Its payload, which is one byte at most for a short extension.
    pub data: &'a [u8],
}

/// The IDs that an [`Extension`] can have. Those below give the padding its structure.
pub const IDS: std::ops::RangeInclusive<u8> = 3..=127;

/// One byte of filler if L is set, and otherwise filler to the end.
const PADDING_ID: u8 = 0;
/// Moves on to a later frame (§2.2).
const SEPARATOR_ID: u8 = 1;
/// "Repeat These Extensions" (§2.3).
const REPEAT_ID: u8 = 2;
/// From here on a payload can have any length.
const FIRST_LONG_ID: u8 = 32;
/// A byte of a coded length that adds this much, and says that another follows.
const LENGTH_CONTINUES: u8 = 255;

/// A byte that only takes up room.
pub const FILLER: u8 = Tag::new(PADDING_ID, true).0;

/// The byte that starts each entry of the padding: an ID and the flag L (§2).
#[derive(Clone, Copy, PartialEq, Eq)]
struct Tag(u8);

impl Tag {
    const fn new(id: u8, flag: bool) -> Self {
        Self(id << 1 | flag as u8)
    }

    const fn id(self) -> u8 {
        self.0 >> 1
    }

    const fn flag(self) -> bool {
        self.0 & 1 != 0
    }

    const fn is_long(self) -> bool {
        self.id() >= FIRST_LONG_ID
    }

    /// Whether the entry is an [`Extension`], and not structure.
    const fn is_extension(self) -> bool {
        self.id() > REPEAT_ID
    }

    /// How the payload after this tag ends.
    const fn extent(self) -> Extent {
        match (self.id(), self.flag()) {
            (PADDING_ID | FIRST_LONG_ID.., false) => Extent::AllBut(0),
            (FIRST_LONG_ID.., true) => Extent::Prefixed,
            (PADDING_ID | REPEAT_ID, _) => Extent::Fixed(0),
            (_, flag) => Extent::Fixed(flag as usize),
        }
    }
}

/// How the length of a payload is known.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    /// The tag implies it.
    Fixed(usize),
    /// It is coded in front, as the sum of bytes up to the first that is not [`LENGTH_CONTINUES`].
    Prefixed,
    /// The payload runs to the end of the padding, less this many bytes.
    AllBut(usize),
}
