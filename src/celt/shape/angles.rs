//! Every value that theta can take, with what the format's integer arithmetic makes of it (RFC 6716 §4.3.4.4).

use crate::celt::eighths::BIT;
use crate::dsp::table::{Computed, computed};
use crate::range::bit_length;

/// A quarter turn: everything is in the second half.
pub const RIGHT_ANGLE: i32 = 16384;
/// One in Q15.
pub const ONE: i32 = 1 << 15;
/// The range of log₂ of the steps in a right angle, in eighths.
pub const LEAST_LOG_STEPS: i32 = BIT / 2;
pub const MOST_LOG_STEPS: i32 = 8 * BIT;

#[derive(Clone, Copy)]
pub struct Angle {
    /// The cosine and the sine in Q15.
    pub gains: [u16; 2],
    /// log₂ of the tangent in Q11; without meaning at either end.
    pub log_tangent: i16,
}

/// A right angle in equal steps.
#[derive(Clone, Copy)]
pub struct Steps {
    /// An even number.
    count: u16,
    /// Where its angles start in [`ANGLES`].
    first: u16,
}

const BY_LOG: [Steps; MOST_LOG_STEPS as usize + 1] = {
    /// 2^(n/8) in Q14.
    const POWERS: [u16; 8] = [16384, 17866, 19483, 21247, 23170, 25267, 27554, 30048];
    let mut table = [Steps { count: 0, first: 0 }; _];
    let mut log = LEAST_LOG_STEPS as usize;
    while log <= MOST_LOG_STEPS as usize {
        let Steps { count: fewer, first } = table[log - 1];
        let count = ((POWERS[log % 8] >> (14 - log / 8)) + 1) & !1;
        table[log] = Steps { count, first: if count == fewer { first } else { first + fewer + 1 } };
        log += 1;
    }
    table
};
const FINEST: Steps = BY_LOG[MOST_LOG_STEPS as usize];
/// The most steps in a right angle.
pub const MOST_STEPS: usize = FINEST.count as usize;

static ANGLES: Computed<[Angle; FINEST.first as usize + MOST_STEPS + 1]> = computed!({
    const FULL: u16 = (ONE - 1) as u16;
    let mut table = [Angle { gains: [FULL, 0], log_tangent: 0 }; _];
    let mut log = LEAST_LOG_STEPS as usize;
    while log <= MOST_LOG_STEPS as usize {
        let Steps { count, first } = BY_LOG[log];
        let mut step = 1;
        while step < count {
            let value = step as i32 * RIGHT_ANGLE / count as i32;
            let gains = [cosine(value), cosine(RIGHT_ANGLE - value)];
            let log_tangent = (log2(gains[1]) - log2(gains[0])) as i16;
            table[(first + step) as usize] = Angle { gains: [gains[0] as u16, gains[1] as u16], log_tangent };
            step += 1;
        }
        table[(first + count) as usize].gains = [0, FULL];
        log += 1;
    }
    table
});

impl Steps {
    /// About 2^(`log`/8) steps.
    #[inline(always)]
    pub fn of_log(log: i32) -> Self {
        debug_assert!(log >= LEAST_LOG_STEPS);
        BY_LOG[log as usize]
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        self.count.into()
    }

    #[inline(always)]
    pub fn angle(self, step: u32) -> Angle {
        debug_assert!(step <= self.count());
        ANGLES[usize::from(self.first) + step as usize]
    }
}

/// The product of two Q15 numbers, rounded.
#[inline(always)]
pub const fn q15(a: i32, b: i32) -> i32 {
    (a * b + ONE / 2) >> 15
}

/// The cosine in Q15, by the format's polynomial.
const fn cosine(angle: i32) -> i32 {
    let square = (angle * angle + 4096) >> 13;
    ONE - square + q15(square, q15(square, 8277 + q15(square, -626)) - 7651)
}

/// log₂ in Q11, up to a constant, by the format's polynomial.
const fn log2(value: i32) -> i32 {
    let length = bit_length(value as u32) as i32;
    let mantissa = value << (15 - length);
    (length << 11) + q15(mantissa, q15(mantissa, -2597) + 7932)
}
