//! The memory that JavaScript reads and writes.

use bytemuck::Pod;
use opus::Error;

use crate::Result;

/// What a call has to work with.
pub struct Buffers {
    /// Filled by JavaScript before the call.
    pub input: Buffer,
    /// Read by JavaScript after it.
    pub output: Buffer,
    /// For interleaved floats on their way from or to another format.
    pub scratch: Buffer,
}

impl Buffers {
    pub(crate) const EMPTY: Self = Self { input: Buffer::EMPTY, output: Buffer::EMPTY, scratch: Buffer::EMPTY };
}

/// Memory for values of up to four bytes, which grows as it is asked for.
pub struct Buffer {
    words: Vec<u32>,
}

impl Buffer {
    const EMPTY: Self = Self { words: Vec::new() };

    /// Room for `len` values, which holds what was left there.
    pub fn room<T: Pod>(&mut self, len: usize) -> Result<&mut [T]> {
        let words = len.div_ceil(size_of::<u32>() / size_of::<T>());
        if words > self.words.len() {
            self.grow(words)?;
        }
        Ok(&mut bytemuck::cast_slice_mut(&mut self.words)[..len])
    }

    #[cold]
    fn grow(&mut self, words: usize) -> Result<()> {
        self.words.try_reserve(words - self.words.len())?;
        self.words.resize(words, 0);
        Ok(())
    }

    /// The first `len` values.
    pub fn start<T: Pod>(&self, len: usize) -> Result<&[T]> {
        Ok(bytemuck::cast_slice(&self.words).get(..len).ok_or(Error::BadArgument)?)
    }

    /// Copies `values` to the start, and returns how many they are.
    pub fn put<T: Pod>(&mut self, values: &[T]) -> Result<usize> {
        self.room(values.len())?.copy_from_slice(values);
        Ok(values.len())
    }

    /// Puts UTF-8 at the start as UTF-16, with U+FFFD for what is malformed, and returns its units. An AudioWorklet
    /// has no `TextDecoder`.
    pub fn put_text(&mut self, text: &[u8]) -> Result<usize> {
        const REPLACEMENT: u16 = char::REPLACEMENT_CHARACTER as u16;
        let units = text.utf8_chunks().flat_map(|chunk| {
            let replacement = (!chunk.invalid().is_empty()).then_some(REPLACEMENT);
            chunk.valid().encode_utf16().chain(replacement)
        });
        // No character has more units than bytes.
        Ok(self.room(text.len())?.iter_mut().zip(units).map(|(to, unit)| *to = unit).count())
    }
}
