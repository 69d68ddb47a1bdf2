//! Writing symbols (RFC 6716 §5.1).

use super::{CODE_MASK, MIN_RANGE, UNIFORM_CODED_BITS, bit_length, eighths_used};

/// Writes range-coded symbols from the front of a buffer and raw bits from its back.
pub struct RangeEncoder<'a> {
    buffer: &'a mut [u8],
    at: Checkpoint,
}

/// All of an encoder but its bytes. Those before a checkpoint never change, so going back to one is free.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    capacity: usize,
    /// Bytes written at the front and at the back.
    front: usize,
    back: usize,
    low: u32,
    range: u32,
    /// The newest byte that a carry could still raise, and how many 0xFF bytes wait behind it (§5.1.1.2).
    held: Option<u8>,
    held_ones: u32,
    /// Raw bits that do not fill a byte yet.
    raw_window: u32,
    raw_count: u32,
    /// Bits shifted out or written raw, the basis of `tell`.
    shifted: u32,
    overflowed: bool,
}

impl Checkpoint {
    /// Writes as many whole bytes of raw bits as still fit.
    #[cold]
    #[inline(never)]
    fn squeeze_raw(&mut self, buffer: &mut [u8]) {
        let (whole, end) = (self.raw_count as usize / 8, self.capacity - self.back);
        let fitting = whole.min(end - self.front);
        buffer[end - fitting..end].copy_from_slice(&self.raw_window.to_be_bytes()[4 - fitting..]);
        self.back += fitting;
        self.overflowed |= fitting < whole;
    }
}

impl<'a> RangeEncoder<'a> {
    pub fn new(buffer: &'a mut [u8]) -> Self {
        let at = Checkpoint {
            capacity: buffer.len(),
            front: 0,
            back: 0,
            low: 0,
            range: 1 << 31,
            held: None,
            held_ones: 0,
            raw_window: 0,
            raw_count: 0,
            shifted: 33,
            overflowed: false,
        };
        Self { buffer, at }
    }

    #[inline(always)]
    fn push_front(&mut self, byte: u8) {
        if self.at.front + self.at.back < self.at.capacity {
            self.buffer[self.at.front] = byte;
            self.at.front += 1;
        } else {
            self.at.overflowed = true;
        }
    }

    /// Emits a byte whose ninth bit is a carry into the bytes held back.
    #[inline(always)]
    fn emit(&mut self, byte_and_carry: u32) {
        if byte_and_carry == 0xFF {
            self.at.held_ones += 1;
            return;
        }
        let carry = (byte_and_carry >> 8) as u8;
        if let Some(held) = self.at.held.replace(byte_and_carry as u8) {
            self.push_front(held.wrapping_add(carry));
        }
        while self.at.held_ones > 0 {
            self.push_front(carry.wrapping_sub(1));
            self.at.held_ones -= 1;
        }
    }

    /// Keeps the part of the range from `from_top` below its top, `width` wide; the first symbol takes the slack.
    #[inline(always)]
    fn narrow(&mut self, is_first: bool, from_top: u32, width: u32) {
        let skipped = self.at.range - from_top;
        self.at.low += if is_first { 0 } else { skipped };
        self.at.range = if is_first { width + skipped } else { width };
        if self.at.range <= MIN_RANGE {
            self.widen();
        }
    }

    #[inline(never)]
    fn widen(&mut self) {
        while self.at.range <= MIN_RANGE {
            self.emit(self.at.low >> 23);
            self.at.low = (self.at.low << 8) & CODE_MASK;
            self.at.range <<= 8;
            self.at.shifted += 8;
        }
    }

    /// The symbol that covers `low..high` of `total` (§5.1.1).
    #[inline(always)]
    pub fn interval(&mut self, low: u32, high: u32, total: u32) {
        let step = self.at.range / total;
        self.narrow(low == 0, step * (total - low), step * (high - low));
    }

    /// `interval` for a total of 2^`bits`.
    #[inline(always)]
    pub fn interval_pow2(&mut self, low: u32, high: u32, bits: u32) {
        let step = self.at.range >> bits;
        self.narrow(low == 0, step * ((1 << bits) - low), step * (high - low));
    }

    /// A flag that is set with probability 2^-`log_odds`.
    #[inline(always)]
    pub fn bit(&mut self, set: bool, log_odds: u32) {
        let share = self.at.range >> log_odds;
        let (from_top, width) = if set { (share, share) } else { (self.at.range, self.at.range - share) };
        self.narrow(false, from_top, width);
    }

    /// A symbol by its inverse cumulative table, which falls to zero from under 2^`bits`.
    #[inline(always)]
    pub fn symbol(&mut self, symbol: usize, icdf: &[u8], bits: u32) {
        let step = self.at.range >> bits;
        let top = if symbol == 0 { self.at.range } else { step * u32::from(icdf[symbol - 1]) };
        self.narrow(false, top, top - step * u32::from(icdf[symbol]));
    }

    /// A value in `0..total`, all equally likely; `total` is at least 2 (§5.1.4).
    #[inline(always)]
    pub fn uniform(&mut self, value: u32, total: u32) {
        let raw_bits = bit_length(total - 1).saturating_sub(UNIFORM_CODED_BITS);
        let top = value >> raw_bits;
        self.interval(top, top + 1, ((total - 1) >> raw_bits) + 1);
        self.raw(value & ((1 << raw_bits) - 1), raw_bits);
    }

    /// Up to 25 raw bits (§5.1.3).
    #[inline(always)]
    pub fn raw(&mut self, value: u32, count: u32) {
        let at = &mut self.at;
        at.raw_window |= value << at.raw_count;
        at.raw_count += count;
        at.shifted += count;
        let (whole, end) = (at.raw_count / 8, at.capacity - at.back);
        if end >= at.front + 4 {
            // Writing all four bytes saves a loop; the spare ones land in the unused middle.
            self.buffer[end - 4..end].copy_from_slice(&at.raw_window.to_be_bytes());
            at.back += whole as usize;
        } else {
            at.squeeze_raw(self.buffer);
        }
        at.raw_window = (u64::from(at.raw_window) >> (8 * whole)) as u32;
        at.raw_count %= 8;
    }

    /// Replaces the first `count` (at most 8) bits, which were written as evenly likely zeros.
    pub fn patch_first_bits(&mut self, value: u32, count: u32) {
        let patched = |byte: u8| byte & (0xFF_u32 >> count) as u8 | (value << (8 - count)) as u8;
        if self.at.front > 0 {
            self.buffer[0] = patched(self.buffer[0]);
        } else if let Some(held) = &mut self.at.held {
            *held = patched(*held);
        } else {
            self.at.low = self.at.low & (CODE_MASK >> count) | value << (31 - count);
        }
    }

    /// Cuts the frame to `len` bytes, moving the raw bits to its new end. What was written must fit.
    pub fn truncate(&mut self, len: usize) {
        let Checkpoint { capacity, front, back, .. } = self.at;
        let len = len.min(capacity);
        if front + back > len {
            (self.at.overflowed, self.at.front, self.at.back) = (true, front.min(len), 0);
        } else {
            self.buffer.copy_within(capacity - back..capacity, len - back);
        }
        self.at.capacity = len;
    }

    /// Ends the frame with the fewest bits that decode the same whatever follows them (§5.1.5).
    pub fn finish(&mut self) {
        let Checkpoint { low, range, .. } = self.at;
        let mut needed = range.leading_zeros() as i32;
        let mut free = CODE_MASK >> needed;
        if (low + free) | free >= low + range {
            (needed, free) = (needed + 1, free >> 1);
        }
        let mut code = (low + free) & !free;
        while needed > 0 {
            self.emit(code >> 23);
            (code, needed) = ((code << 8) & CODE_MASK, needed - 8);
        }
        self.emit(0);
        let at = &mut self.at;
        let end = at.capacity - at.back;
        self.buffer[at.front..end].fill(0);
        if at.raw_count > 0 {
            // The last raw bits may share a byte with the range coder, whose bits come first.
            let room = if end > at.front { 8 } else { -needed as u32 };
            at.overflowed |= end == 0 || room < at.raw_count;
            if let Some(last) = self.buffer[..end].last_mut() {
                *last |= (at.raw_window & ((1 << room) - 1)) as u8;
            }
        }
    }

    /// Whole bits used, rounded up (§5.1.6).
    #[inline(always)]
    pub fn tell(&self) -> i32 {
        (self.at.shifted - bit_length(self.at.range)) as i32
    }

    /// Eighths of a bit used, rounded up.
    #[inline(always)]
    pub fn tell_frac(&self) -> i32 {
        eighths_used(self.at.shifted, self.at.range)
    }

    /// Counts every bit of the frame as used, as a silent CELT frame does.
    pub fn exhaust(&mut self) {
        self.at.shifted = self.at.capacity as u32 * 8 + bit_length(self.at.range);
    }

    /// The size of the frame in bytes.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.at.capacity
    }

    /// The width of the range, which encoder and decoder agree on after each symbol.
    #[inline(always)]
    pub fn range(&self) -> u32 {
        self.at.range
    }

    /// Whether more was written than the frame holds.
    pub fn has_overflowed(&self) -> bool {
        self.at.overflowed
    }

    #[inline(always)]
    pub fn checkpoint(&self) -> Checkpoint {
        self.at
    }

    /// Forgets what was written since `checkpoint`.
    #[inline(always)]
    pub fn rewind(&mut self, checkpoint: Checkpoint) {
        self.at = checkpoint;
    }
}
