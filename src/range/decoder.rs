//! The range decoder (RFC 6716 §4.1).

use std::hint::select_unpredictable;

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::{MAX_RAW_BITS, MIN_RANGE, UNIFORM_CODED_BITS, bit_length, cold, eighths_used};

/// The inverse cumulative counts, out of 256, of up to 17 symbols.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct WideTable([i32; 16]);

impl WideTable {
    /// Takes the first 16 counts.
    #[inline(always)]
    pub const fn new(icdf: &[u8]) -> Self {
        let mut counts = [0; 16];
        let mut at = 0;
        while at < 16 && at < icdf.len() {
            counts[at] = icdf[at] as i32;
            at += 1;
        }
        Self(counts)
    }
}

/// The inverse cumulative counts of up to five symbols.
pub type NarrowTable = [u16; 4];

/// Reads range-coded symbols from the front of a frame and raw bits from its back. Past the end it reads zeros.
#[derive(Clone)]
pub struct RangeDecoder<'a> {
    /// The frame, and any bytes that were taken before it was cut.
    data: &'a [u8],
    /// The size of the frame in bytes.
    capacity: u32,
    /// The last byte taken from the front. Its low bit belongs to the next renormalisation.
    front: u32,
    /// Raw bits taken from the back.
    raw_bits: u32,
    /// What `tell` counts besides the bytes before `front` and the raw bits.
    other_bits: i32,
    /// The RFC's `rng`.
    range: u32,
    /// The RFC's `val`: the distance from the coded value to the top of the range.
    value: u32,
    /// The width of one count of the symbol being read.
    step: u32,
}

impl<'a> RangeDecoder<'a> {
    /// Starts from the top seven bits of the first byte (§4.1.1), at a `tell` of 1.
    pub fn new(data: &'a [u8]) -> Self {
        let first = u32::from(data.first().copied().unwrap_or(0));
        let mut decoder = Self {
            data,
            capacity: data.len() as u32,
            front: 0,
            raw_bits: 0,
            other_bits: 9,
            range: 128,
            value: 127 - (first >> 1),
            step: 1,
        };
        decoder.renormalise();
        decoder
    }

    /// The next 25 bits, from the top of a word. The value counts down from the top of the range, so they are inverted.
    #[inline(always)]
    fn incoming(&self) -> u32 {
        let front = self.front as usize;
        let word = match self.data.get(front..front + 4) {
            Some(&[a, b, c, d]) => u32::from_be_bytes([a, b, c, d]),
            _ => last_word(self.data, front),
        };
        !word << 7
    }

    /// Shifts in all the bytes that the range has room for at once, with no branch on how many (§4.1.2.1).
    #[inline(always)]
    fn renormalise(&mut self) {
        let shift = ((self.range - 1).leading_zeros() - 1) & 24;
        let extended = u64::from(self.value) << 32 | u64::from(self.incoming());
        self.value = (extended << shift >> 32) as u32;
        self.range <<= shift;
        self.front += shift / 8;
    }

    /// `renormalise`, quicker after a symbol that seldom takes more than a byte.
    #[inline(always)]
    fn renormalise_byte(&mut self) {
        if self.range <= MIN_RANGE >> 8 {
            cold();
            return self.renormalise();
        }
        let is_narrow = self.range <= MIN_RANGE;
        self.value = select_unpredictable(is_narrow, self.value << 8 | self.incoming() >> 24, self.value);
        self.range = select_unpredictable(is_narrow, self.range << 8, self.range);
        self.front += u32::from(is_narrow);
    }

    /// The cumulative count, out of `total`, that the next symbol covers (§4.1.2, `ec_decode`). `consume` must follow.
    #[inline(always)]
    pub fn peek(&mut self, total: u32) -> u32 {
        debug_assert!((1..=1 << 16).contains(&total));
        self.step = self.range / total;
        total - (self.value / self.step + 1).min(total)
    }

    /// `peek` for a total of 2^`bits` (§4.1.3.1, `ec_decode_bin`).
    #[inline(always)]
    pub fn peek_pow2(&mut self, bits: u32) -> u32 {
        self.step = self.range >> bits;
        (1 << bits) - (self.value / self.step + 1).min(1 << bits)
    }

    /// Takes the symbol that `peek` found to cover `low..high` of `total` (§4.1.2, `ec_dec_update`).
    #[inline(always)]
    pub fn consume(&mut self, low: u32, high: u32, total: u32) {
        debug_assert!(low < high && high <= total);
        let above = self.step * (total - high);
        self.value -= above;
        self.range = if low > 0 { self.step * (high - low) } else { self.range - above };
        debug_assert!(self.value < self.range, "not the symbol that `peek` found");
        self.renormalise();
    }

    /// A flag that is set with probability 2^-`log_odds` (§4.1.3.2, `ec_dec_bit_logp`).
    #[inline(always)]
    pub fn bit(&mut self, log_odds: u32) -> bool {
        self.take_if_under(self.range >> log_odds)
    }

    /// Whether the coded value lies in the top `share` of the range.
    #[inline(always)]
    fn take_if_under(&mut self, share: u32) -> bool {
        let set = self.value < share;
        self.value -= select_unpredictable(set, 0, share);
        self.range = select_unpredictable(set, share, self.range - share);
        self.renormalise_byte();
        set
    }

    /// A symbol by its inverse cumulative table, which falls to zero from under 2^`bits` (§4.1.3.3, `ec_dec_icdf`).
    #[inline(always)]
    pub fn symbol(&mut self, icdf: &[u8], bits: u32) -> usize {
        debug_assert!(icdf.first().is_some_and(|&count| u32::from(count) < 1 << bits));
        let step = self.range >> bits;
        let mut symbol = 0;
        let mut top = self.range;
        let mut bottom = 0;
        for &count in icdf {
            bottom = step * u32::from(count);
            if self.value >= bottom {
                break;
            }
            symbol += 1;
            top = bottom;
        }
        self.value -= bottom;
        self.range = top - bottom;
        self.renormalise_byte();
        symbol
    }

    /// `symbol` for two symbols out of 256, of which the second has `count`. It takes no branch.
    #[inline(always)]
    pub fn weighted_bit(&mut self, count: u8) -> bool {
        self.take_if_under((self.range >> 8) * u32::from(count))
    }

    /// Whether the next symbol comes after the one whose inverse cumulative count is `count` out of 2^`bits`.
    #[inline(always)]
    pub fn is_below(&self, count: u16, bits: u32) -> bool {
        self.value < (self.range >> bits) * u32::from(count)
    }

    /// `symbol` with no branch, for few symbols.
    #[inline(always)]
    pub fn narrow_symbol(&mut self, table: &NarrowTable, bits: u32) -> usize {
        let step = self.range >> bits;
        let [first, second, third, fourth] = table.map(|count| step * u32::from(count));
        let passes = |bottom: u32| self.value < bottom;
        let lower = |bottom, if_passed, if_not| select_unpredictable(passes(bottom), if_passed, if_not);
        let top = lower(third, lower(fourth, fourth, third), lower(second, second, lower(first, first, self.range)));
        let bottom = lower(second, lower(fourth, 0, lower(third, fourth, third)), lower(first, second, first));
        let symbol = [first, second, third, fourth].into_iter().map(|bottom| usize::from(passes(bottom))).sum();
        self.value -= bottom;
        self.range = top - bottom;
        self.renormalise_byte();
        symbol
    }

    /// `symbol` with no branch.
    #[inline(always)]
    pub fn wide_symbol<S: Simd>(&mut self, simd: S, table: &WideTable) -> usize {
        let step = self.range >> 8;
        let bottoms = i32x16::load_array_ref(simd, &table.0) * step as i32;
        let symbol = (bottoms.simd_gt(self.value as i32).to_bitmask() as u16).trailing_ones() as usize;
        let [above, bottom] = [symbol.wrapping_sub(1), symbol].map(|at| step * table.0[at % 16] as u32);
        let top = select_unpredictable(symbol == 0, self.range, above);
        let bottom = select_unpredictable(symbol == 16, 0, bottom);
        self.value -= bottom;
        self.range = top - bottom;
        self.renormalise_byte();
        symbol
    }

    /// A value in `0..total`, all equally likely; `total` is at least 2 (§4.1.5, `ec_dec_uint`).
    #[inline(always)]
    pub fn uniform(&mut self, total: u32) -> u32 {
        debug_assert!(total >= 2);
        let largest = total - 1;
        let raw_bits = bit_length(largest).saturating_sub(UNIFORM_CODED_BITS);
        let coded_total = (largest >> raw_bits) + 1;
        let top = self.peek(coded_total);
        self.consume(top, top + 1, coded_total);
        // Only a corrupt frame gives a value past the largest.
        (top << raw_bits | self.raw(raw_bits)).min(largest)
    }

    /// Up to [`MAX_RAW_BITS`] raw bits (§4.1.4, `ec_dec_bits`).
    #[inline(always)]
    pub fn raw(&mut self, count: u32) -> u32 {
        debug_assert!(count <= MAX_RAW_BITS);
        let unread = &self.data[..self.capacity.saturating_sub(self.raw_bits / 8) as usize];
        let word = match unread.last_chunk() {
            Some(&bytes) => u32::from_be_bytes(bytes),
            None => last_word(unread, 0).unbounded_shr(32 - 8 * unread.len() as u32),
        };
        let value = (word >> (self.raw_bits % 8)) & ((1 << count) - 1);
        self.raw_bits += count;
        value
    }

    /// Bits shifted in or read raw.
    #[inline(always)]
    fn shifted(&self) -> u32 {
        (8 * self.front + self.raw_bits).wrapping_add_signed(self.other_bits)
    }

    /// Whole bits used, rounded up (§4.1.6.1, `ec_tell`).
    #[inline(always)]
    pub fn tell(&self) -> i32 {
        (self.shifted() - bit_length(self.range)) as i32
    }

    /// Eighths of a bit used, rounded up (§4.1.6.2, `ec_tell_frac`).
    #[inline(always)]
    pub fn tell_frac(&self) -> i32 {
        eighths_used(self.shifted(), self.range)
    }

    /// Counts every bit of the frame as used, as a silent CELT frame does.
    pub fn exhaust(&mut self) {
        self.other_bits += self.capacity as i32 * 8 - self.tell();
    }

    /// Cuts the frame to `len` bytes. No raw bits may have been read.
    pub fn truncate(&mut self, len: usize) {
        debug_assert_eq!(self.raw_bits, 0);
        self.capacity = len.min(self.capacity()) as u32;
        let kept = self.capacity.max(self.front + 1) as usize;
        self.data = &self.data[..kept.min(self.data.len())];
    }

    /// The size of the frame in bytes.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.capacity as usize
    }

    /// The width of the range, which encoder and decoder agree on after each symbol.
    #[inline(always)]
    pub fn range(&self) -> u32 {
        self.range
    }
}

/// The last bytes of a frame, from `start`, as a big-endian word, filled up with zeros.
#[cold]
#[inline(never)]
fn last_word(data: &[u8], start: usize) -> u32 {
    let byte = |at: usize| data.get(start + at).copied().unwrap_or(0);
    u32::from_be_bytes([byte(0), byte(1), byte(2), 0])
}
