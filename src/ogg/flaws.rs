//! Breaches of the format that cost no audio, and what a reader does about them.

/// A kind of breach of the format that costs no audio. See [`Reader::forgiven`](super::Reader::forgiven).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// A granule position is missing, or does not fit the audio since the one before.
    Granule,
    /// The first granule position of a link is missing or too small.
    FirstGranule,
    /// A header has a granule position, shares its page with audio, or comes again among the audio.
    Header,
    /// The comment header is missing, damaged or malformed. The comments that are whole are kept.
    Tags,
    /// A page comes twice or has a wrong number or flag, or a packet has no bytes and takes no time.
    Framing,
    /// Bytes between two pages are no page.
    Junk,
    /// Reading has caught up with a file that grows, in the middle of a page or of the headers.
    Unfinished,
}

impl Flaw {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Granule, Self::FirstGranule, Self::Header, Self::Tags, Self::Framing, Self::Junk, Self::Unfinished];
}

/// Whether flaws are forgiven, and how many have been.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub is_strict: bool,
    counts: [u64; Flaw::ALL.len()],
}

impl Tolerance {
    pub const FORGIVING: Self = Self { is_strict: false, counts: [0; _] };
    pub const STRICT: Self = Self { is_strict: true, counts: [0; _] };

    /// Counts a flaw that is passed over.
    pub fn note(&mut self, flaw: Flaw) {
        self.counts[flaw as usize] += 1;
    }

    /// Whether to pass over a flaw, which is then counted.
    pub fn forgives(&mut self, flaw: Flaw) -> bool {
        if !self.is_strict {
            self.note(flaw);
        }
        !self.is_strict
    }

    pub fn count(&self, flaw: Flaw) -> u64 {
        self.counts[flaw as usize]
    }
}
