//! Bits to pulses: what each PVQ codebook costs, in eighths of a bit (RFC 6716 §4.3.4.1).
//!
//! Pulse counts come in grades: every count up to 16, and then eight to an octave.

use super::MAX_BAND_BINS;
use super::codebook::size_or_overflow;
use crate::celt::eighths::log2_eighths;
use crate::dsp::table::{Computed, computed};

/// The grade of 128 pulses, the most that the format allows.
const TOP_GRADE: usize = 40;

/// The vectors of one length and one number of pulses.
#[derive(Clone, Copy)]
pub struct Codebook {
    /// The RFC's V(N, K).
    pub size: u32,
    pub cost: u16,
    pub pulses: u8,
}

/// The codebooks of one length.
pub struct PulseCosts {
    /// The cost of the largest codebook whose index fits 32 bits.
    pub largest: u16,
    by_grade: [Codebook; TOP_GRADE + 1],
    /// The grade whose cost is nearest to each budget.
    grades: [u8; u8::MAX as usize + 1],
}

static BY_LEN: Computed<[PulseCosts; MAX_BAND_BINS + 1]> = computed!({
    let mut table = [const { PulseCosts::new(1) }; _];
    let mut len = 2;
    while len <= MAX_BAND_BINS {
        table[len] = PulseCosts::new(len);
        len += 1;
    }
    table
});

const fn pulses_of(grade: usize) -> usize {
    if grade < 8 { grade } else { (8 + grade % 8) << (grade / 8 - 1) }
}

impl PulseCosts {
    pub const fn new(len: usize) -> Self {
        let mut by_grade = [Codebook { size: 1, cost: 0, pulses: 0 }; TOP_GRADE + 1];
        let mut top = 0;
        while top < TOP_GRADE
            && let Some(size) = size_or_overflow(len, pulses_of(top + 1))
        {
            top += 1;
            by_grade[top] = Codebook { size, cost: log2_eighths(size) as u16, pulses: pulses_of(top) as u8 };
        }
        let mut grades = [0; _];
        let mut grade = 0;
        let mut budget = 0;
        while budget <= u8::MAX as u16 {
            while grade < top && budget > (by_grade[grade].cost + by_grade[grade + 1].cost) / 2 {
                grade += 1;
            }
            grades[budget as usize] = grade as u8;
            budget += 1;
        }
        Self { largest: by_grade[top].cost, by_grade, grades }
    }

    #[inline(always)]
    pub fn of(len: usize) -> &'static Self {
        &BY_LEN[len]
    }

    /// Bits to pulses: the codebook whose cost is nearest to `budget` without being over `limit`.
    #[inline(always)]
    pub fn nearest(&self, budget: i32, limit: i32) -> Codebook {
        let mut grade = usize::from(self.grades[budget.clamp(0, u8::MAX.into()) as usize]);
        while i32::from(self.by_grade[grade].cost) > limit && grade > 0 {
            grade -= 1;
        }
        self.by_grade[grade]
    }
}
