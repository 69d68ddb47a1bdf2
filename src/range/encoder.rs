//! The range encoder (RFC 6716 §5.1).

use std::hint::select_unpredictable as select;

use super::{CODE_BITS, CODE_MASK, MAX_RAW_BITS, MIN_RANGE, UNIFORM_CODED_BITS, bit_length, cold, eighths_used};

/// Takes the top byte of the code, and the carry above it, to the bottom.
const TOP_BYTE_SHIFT: u32 = CODE_BITS - 8;
/// Bytes are emitted when they have so many bits: whether a symbol completes a byte cannot be predicted.
const MOST_GATHERED: u32 = u64::BITS - 1 - CODE_BITS;

/// Writes range-coded symbols from the front of a buffer and raw bits from its back.
pub struct RangeEncoder<'a> {
    buffer: &'a mut [u8],
    state: Checkpoint,
}

/// All of an encoder but its bytes. Those before a checkpoint never change, so going back to one is free.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    capacity: usize,
    /// Bytes written at the front and at the back.
    front: usize,
    back: usize,
    /// The RFC's `val`, below the bits that have been shifted out of it but not emitted yet, and their carry.
    low: u64,
    /// How many those bits are.
    gathered: u32,
    /// The RFC's `rng`.
    range: u32,
    /// The newest byte that a carry could still raise, and how many 0xFF bytes wait behind it (§5.1.1.2).
    held: Option<u8>,
    held_ones: u32,
    /// Raw bits that do not fill a byte yet.
    raw_window: u32,
    raw_count: u32,
    /// Bits emitted or written raw, the basis of `tell`.
    shifted: u32,
    overflowed: bool,
}

impl Checkpoint {
    /// Writes as many whole bytes of raw bits as still fit.
    #[cold]
    #[inline(never)]
    fn write_last_raw_bytes(&mut self, buffer: &mut [u8]) {
        let whole = self.raw_count as usize / 8;
        let end = self.capacity - self.back;
        let fitting = whole.min(end - self.front);
        buffer[end - fitting..end].copy_from_slice(&self.raw_window.to_be_bytes()[4 - fitting..]);
        self.back += fitting;
        self.overflowed |= fitting < whole;
    }
}

impl<'a> RangeEncoder<'a> {
    pub fn new(buffer: &'a mut [u8]) -> Self {
        let state = Checkpoint {
            capacity: buffer.len(),
            front: 0,
            back: 0,
            low: 0,
            gathered: 0,
            range: 1 << CODE_BITS,
            held: None,
            held_ones: 0,
            raw_window: 0,
            raw_count: 0,
            // `tell` starts at 1 (§5.1.6).
            shifted: CODE_BITS + 2,
            overflowed: false,
        };
        Self { buffer, state }
    }

    #[inline(always)]
    fn push_front(&mut self, byte: u8) {
        if self.state.front + self.state.back < self.state.capacity {
            self.buffer[self.state.front] = byte;
            self.state.front += 1;
        } else {
            self.state.overflowed = true;
        }
    }

    /// Emits a byte whose ninth bit is a carry into the bytes held back (§5.1.1.2).
    #[inline(always)]
    fn emit(&mut self, byte_and_carry: u32) {
        if byte_and_carry == 0xFF {
            self.state.held_ones += 1;
            return;
        }
        let carry = (byte_and_carry >> 8) as u8;
        if let Some(held) = self.state.held.replace(byte_and_carry as u8) {
            self.push_front(held.wrapping_add(carry));
        }
        while self.state.held_ones > 0 {
            self.push_front(carry.wrapping_sub(1));
            self.state.held_ones -= 1;
        }
    }

    /// Keeps the part of the range from `from_top` below its top, `width` wide.
    #[inline(always)]
    fn narrow(&mut self, from_top: u32, width: u32) {
        debug_assert!(0 < width && width <= from_top, "a symbol with no probability");
        self.state.low += u64::from(self.state.range - from_top);
        self.state.range = width;
        self.renormalise();
    }

    /// §5.1.1.1.
    #[inline(always)]
    fn renormalise(&mut self) {
        self.shift_out_byte();
        if self.state.gathered == MOST_GATHERED || self.state.range <= MIN_RANGE {
            self.renormalise_further();
        }
    }

    /// If the range has room for it.
    #[inline(always)]
    fn shift_out_byte(&mut self) {
        let state = &mut self.state;
        let is_narrow = state.range <= MIN_RANGE;
        state.low = select(is_narrow, state.low << 8, state.low);
        state.range = select(is_narrow, state.range << 8, state.range);
        state.gathered += 8 * u32::from(is_narrow);
    }

    #[inline(never)]
    fn renormalise_further(&mut self) {
        self.emit_gathered();
        while self.state.range <= MIN_RANGE {
            self.shift_out_byte();
        }
    }

    #[inline(always)]
    fn emit_gathered(&mut self) {
        while self.state.gathered > 0 {
            self.state.gathered -= 8;
            self.state.shifted += 8;
            let rest = CODE_BITS + self.state.gathered;
            self.emit((self.state.low >> rest) as u32);
            self.state.low &= (1 << rest) - 1;
        }
    }

    /// The symbol that covers `low..high` of `total` (§5.1.1, `ec_encode`).
    #[inline(always)]
    pub fn interval(&mut self, low: u32, high: u32, total: u32) {
        let step = self.state.range / total;
        let mut top = step * (total - low);
        let mut width = step * (high - low);
        // The first symbol takes the slack. A branch lets the next symbol go ahead of the work that finds this one.
        if low == 0 {
            cold();
            width += self.state.range - top;
            top = self.state.range;
        }
        self.narrow(top, width);
    }

    /// `interval` for a total of 2^`bits` (§5.1.2.1, `ec_encode_bin`).
    #[inline(always)]
    pub fn interval_pow2(&mut self, low: u32, high: u32, bits: u32) {
        let step = self.state.range >> bits;
        let top = select(low == 0, self.state.range, step * ((1 << bits) - low));
        self.narrow(top, top - step * ((1 << bits) - high));
    }

    /// A flag that is set with probability 2^-`log_odds` (§5.1.2.2, `ec_enc_bit_logp`).
    #[inline(always)]
    pub fn bit(&mut self, set: bool, log_odds: u32) {
        let share = self.state.range >> log_odds;
        self.take_top_if(set, share);
    }

    /// `symbol` for two symbols out of 256, of which the second has `count`. It takes no branch.
    #[inline(always)]
    pub fn weighted_bit(&mut self, is_second: bool, count: u8) {
        self.take_top_if(is_second, (self.state.range >> 8) * u32::from(count));
    }

    /// Keeps the top `share` of the range, or else the rest.
    #[inline(always)]
    fn take_top_if(&mut self, is_top: bool, share: u32) {
        let range = self.state.range;
        self.narrow(select(is_top, share, range), select(is_top, share, range - share));
    }

    /// A symbol by its inverse cumulative table, which falls to zero from under 2^`bits` (§5.1.2.3, `ec_enc_icdf`).
    #[inline(always)]
    pub fn symbol(&mut self, symbol: usize, icdf: &[u8], bits: u32) {
        let step = self.state.range >> bits;
        let top = select(symbol == 0, self.state.range, step * u32::from(icdf[symbol.saturating_sub(1)]));
        self.narrow(top, top - step * u32::from(icdf[symbol]));
    }

    /// A value in `0..total`, all equally likely; `total` is at least 2 (§5.1.4, `ec_enc_uint`).
    #[inline(always)]
    pub fn uniform(&mut self, value: u32, total: u32) {
        debug_assert!(total >= 2 && value < total);
        let raw_bits = bit_length(total - 1).saturating_sub(UNIFORM_CODED_BITS);
        let top = value >> raw_bits;
        self.interval(top, top + 1, ((total - 1) >> raw_bits) + 1);
        self.raw(value & ((1 << raw_bits) - 1), raw_bits);
    }

    /// Up to [`MAX_RAW_BITS`] raw bits (§5.1.3, `ec_enc_bits`).
    #[inline(always)]
    pub fn raw(&mut self, value: u32, count: u32) {
        debug_assert!(count <= MAX_RAW_BITS && value >> count == 0);
        let state = &mut self.state;
        state.raw_window |= value << state.raw_count;
        state.raw_count += count;
        state.shifted += count;
        let whole = state.raw_count / 8;
        let end = state.capacity - state.back;
        if end >= state.front + 4 {
            // Writing all four bytes saves a loop; the spare ones land in the unused middle.
            self.buffer[end - 4..end].copy_from_slice(&state.raw_window.to_be_bytes());
            state.back += whole as usize;
        } else {
            state.write_last_raw_bytes(self.buffer);
        }
        state.raw_window = (u64::from(state.raw_window) >> (8 * whole)) as u32;
        state.raw_count %= 8;
    }

    /// Replaces the first `count` (at most 8) bits, which were written as evenly likely zeros.
    pub fn patch_first_bits(&mut self, value: u32, count: u32) {
        debug_assert!(count <= 8 && value >> count == 0);
        self.emit_gathered();
        let patched = |byte: u8| byte & (0xFF_u32 >> count) as u8 | (value << (8 - count)) as u8;
        if self.state.front > 0 {
            self.buffer[0] = patched(self.buffer[0]);
        } else if let Some(held) = &mut self.state.held {
            *held = patched(*held);
        } else {
            self.state.low = u64::from(self.state.low as u32 & (CODE_MASK >> count) | value << (CODE_BITS - count));
        }
    }

    /// Cuts the frame to `len` bytes, moving the raw bits to its new end. What was written must fit.
    pub fn truncate(&mut self, len: usize) {
        self.emit_gathered();
        let Checkpoint { capacity, front, back, .. } = self.state;
        let len = len.min(capacity);
        if front + back > len {
            self.state.overflowed = true;
            self.state.front = front.min(len);
            self.state.back = 0;
        } else {
            self.buffer.copy_within(capacity - back..capacity, len - back);
        }
        self.state.capacity = len;
    }

    /// Ends the frame with the fewest bits that decode the same whatever follows them (§5.1.5).
    pub fn finish(&mut self) {
        self.emit_gathered();
        let low = self.state.low as u32;
        let range = self.state.range;
        // The code has `needed` significant bits. Those under the mask `free` may be anything.
        let mut needed = range.leading_zeros() as i32;
        let mut free = CODE_MASK >> needed;
        if (low + free) | free >= low + range {
            needed += 1;
            free >>= 1;
        }
        let mut code = (low + free) & !free;
        while needed > 0 {
            self.emit(code >> TOP_BYTE_SHIFT);
            code = (code << 8) & CODE_MASK;
            needed -= 8;
        }
        // This only pushes out the bytes that are held back.
        self.emit(0);
        let state = &mut self.state;
        let end = state.capacity - state.back;
        self.buffer[state.front..end].fill(0);
        if state.raw_count > 0 {
            // The last raw bits may share a byte with the range coder, whose bits come first.
            let room = if end > state.front { 8 } else { -needed as u32 };
            state.overflowed |= end == 0 || room < state.raw_count;
            if let Some(last) = self.buffer[..end].last_mut() {
                *last |= (state.raw_window & ((1 << room) - 1)) as u8;
            }
        }
    }

    /// Whole bits used, rounded up (§5.1.6).
    #[inline(always)]
    pub fn tell(&self) -> i32 {
        (self.state.shifted + self.state.gathered - bit_length(self.state.range)) as i32
    }

    /// Eighths of a bit used, rounded up.
    #[inline(always)]
    pub fn tell_frac(&self) -> i32 {
        eighths_used(self.state.shifted + self.state.gathered, self.state.range)
    }

    /// Counts every bit of the frame as used, as a silent CELT frame does.
    pub fn exhaust(&mut self) {
        self.state.shifted = self.state.capacity as u32 * 8 + bit_length(self.state.range) - self.state.gathered;
    }

    /// The size of the frame in bytes.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.state.capacity
    }

    /// The width of the range, which encoder and decoder agree on after each symbol.
    #[inline(always)]
    pub fn range(&self) -> u32 {
        self.state.range
    }

    /// Whether more was written than the finished frame holds.
    pub fn has_overflowed(&self) -> bool {
        self.state.overflowed
    }

    #[inline(always)]
    pub fn checkpoint(&self) -> Checkpoint {
        self.state
    }

    /// Forgets what was written since `checkpoint`.
    #[inline(always)]
    pub fn rewind(&mut self, checkpoint: Checkpoint) {
        self.state = checkpoint;
    }
}
