//! Reading choices out of arbitrary bytes.

/// The unread part of an input. Past its end there are zeros.
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        usize::from(self.byte()) % limit
    }

    pub fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A number up to 32,767, in one byte if it is below 128.
    pub fn length(&mut self) -> usize {
        match usize::from(self.byte()) {
            short @ ..128 => short,
            high => (high - 128) << 8 | usize::from(self.byte()),
        }
    }

    /// `len` bytes, or all that are left.
    pub fn take(&mut self, len: usize) -> &'a [u8] {
        self.0.split_off(..len.min(self.0.len())).unwrap()
    }

    /// A length, and then that many bytes.
    pub fn chunk(&mut self) -> &'a [u8] {
        let len = self.length();
        self.take(len)
    }

    /// What [`Self::chunk`] reads as `bytes`.
    pub fn as_chunk(bytes: &[u8]) -> Vec<u8> {
        [&(bytes.len() as u16 | 0x8000).to_be_bytes(), bytes].concat()
    }
}
