//! Placing the pages of a link in time (RFC 7845 §4).
//!
//! Time is the count of samples since the link's first packet, gaps included. In a valid file that is the granule
//! position less a constant. Files that were cut or joined without coding them again are not so, and then a forgiving
//! reader goes by the packets. It asks of a granule position only how far it lies from the one before.

use crate::ogg::flaws::{Flaw, Tolerance};
use crate::ogg::{Cause, Result};
use crate::transport::{CLOCK, MAX_GAP, TICK};

/// Muxers that work from millisecond timestamps are off by less than any packet lasts.
const ROUNDING: i128 = TICK as i128;
/// With nothing missing, a granule position that jumps ahead by less than this is a rough timestamp. From here on it is
/// a pause in the recording, of which DTX makes none shorter.
const MIN_PAUSE: i128 = 250 * CLOCK.khz() as i128;

/// What the time of a page depends on.
#[derive(Clone, Copy)]
pub struct PageTiming {
    pub granule: Option<i64>,
    /// Of the packets that end on it, and of the last of those.
    pub samples: u64,
    pub last_samples: u64,
    pub eos: bool,
    /// Pages before it are missing, or one of its packets is too broken to tell its duration.
    pub has_loss: bool,
}

/// Where the packets of a page lie.
#[derive(Clone, Copy, Default)]
pub struct Placement {
    pub start: u64,
    /// The time that the packets do not account for.
    pub gap: u64,
    /// Where end trimming cuts them off (RFC 7845 §4.4).
    pub end: Option<u64>,
    /// A strict reader found the granule position wrong.
    pub is_refused: bool,
}

/// The time at the end of a page.
#[derive(Clone, Copy)]
pub struct Clock {
    /// The granule position of time 0.
    pub origin: i64,
    pub time: u64,
    /// The page's granule position, or what that should have been.
    granule: i64,
    /// That had moved on by less than the page's audio.
    fell_behind: bool,
}

impl Clock {
    /// At a page of a link whose granule positions are right.
    pub fn at(origin: i64, granule: i64) -> Self {
        Self { origin, time: to_time(i128::from(granule) - i128::from(origin)), granule, fell_behind: false }
    }

    /// Whether the granule position tells the time.
    pub fn is_in_step(&self) -> bool {
        self.lead(self.granule, 0) == 0
    }

    /// Places the first page of a link (RFC 7845 §4.5). An error makes the link invalid.
    pub fn start(page: PageTiming, pre_skip: u64, tolerance: &mut Tolerance) -> Result<(Self, Placement)> {
        let samples = page.samples as i64;
        let granule = page.granule.unwrap_or(samples);
        let origin = granule.saturating_sub(samples);
        let fault = if page.granule.is_none() || granule < 0 {
            Some(Cause::BadGranule)
        } else if page.eos {
            (granule.min(samples) < pre_skip as i64).then_some(Cause::EndsInPreSkip)
        } else {
            (origin < 0).then_some(Cause::FirstGranule)
        };
        if let Some(fault) = fault
            && !tolerance.forgives(Flaw::FirstGranule)
        {
            return Err(fault.into());
        }
        // Only end trimming may make a granule position smaller than the audio up to it.
        let is_trimmed = page.eos && origin < 0 && fault.is_none();
        let clock = Self::at(if is_trimmed { 0 } else { origin }, granule);
        let time = if is_trimmed { clock.time } else { page.samples };
        Ok((Self { time, ..clock }, Placement { end: is_trimmed.then_some(time), ..Placement::default() }))
    }

    /// Places a later page, and moves to its end.
    pub fn advance(&mut self, page: PageTiming, tolerance: &mut Tolerance) -> Placement {
        let placement = if tolerance.is_strict { self.place_strictly(page) } else { self.place(page, tolerance) };
        let whole = placement.start.saturating_add(placement.gap).saturating_add(page.samples);
        let expected = self.granule.saturating_add_unsigned(page.samples);
        self.time = placement.end.unwrap_or(whole);
        self.granule = page.granule.unwrap_or(expected);
        self.fell_behind = self.granule < expected;
        placement
    }

    /// How far `granule` lies ahead of the time, once `samples` more have passed.
    fn lead(&self, granule: i64, samples: u64) -> i128 {
        i128::from(granule) - i128::from(self.origin) - i128::from(self.time) - i128::from(samples)
    }

    /// Puts the packets right behind those before, unless audio is missing between them.
    fn place(&self, page: PageTiming, tolerance: &mut Tolerance) -> Placement {
        let adjoining = Placement { start: self.time, ..Placement::default() };
        let Some(granule) = page.granule else {
            tolerance.note(Flaw::Granule);
            return adjoining;
        };
        let jump = i128::from(granule) - i128::from(self.granule) - i128::from(page.samples);
        // As far as a jump only makes up for falling behind, it is no pause.
        let pause = jump.min(self.lead(granule, page.samples));
        // Where granule positions run too slowly, the last one would cut off much of its page.
        let most_trimmed = if self.fell_behind { page.last_samples } else { page.samples };
        if page.has_loss && jump >= ROUNDING {
            Placement { gap: to_time(jump), ..adjoining }
        } else if (MIN_PAUSE..=MAX_GAP.into()).contains(&pause) {
            Placement { gap: to_time(pause), ..adjoining }
        } else if page.eos && (0..=most_trimmed.into()).contains(&-jump) {
            Placement { end: Some(self.time.saturating_add(page.samples - to_time(-jump))), ..adjoining }
        } else {
            if jump != 0 {
                tolerance.note(Flaw::Granule);
            }
            adjoining
        }
    }

    /// Puts the packets where the granule position says.
    fn place_strictly(&self, page: PageTiming) -> Placement {
        let adjoining = Placement { start: self.time, ..Placement::default() };
        let refused = Placement { is_refused: true, ..adjoining };
        let Some(granule) = page.granule.filter(|&granule| granule >= 0) else { return refused };
        let lead = self.lead(granule, page.samples);
        if lead >= ROUNDING {
            Placement { gap: to_time(lead), ..adjoining }
        } else if page.eos && self.lead(granule, 0) >= 0 {
            Placement { end: Some(Self::at(self.origin, granule).time), ..adjoining }
        } else if lead > -ROUNDING {
            adjoining
        } else if page.eos {
            refused
        } else {
            Placement { start: to_time(i128::from(self.time) + lead), ..refused }
        }
    }
}

fn to_time(samples: i128) -> u64 {
    samples.clamp(0, u64::MAX.into()) as u64
}

/// The greatest common divisor, of which 0 is the neutral value.
pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
