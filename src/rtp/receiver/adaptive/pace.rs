//! When to splice: freely in a pause, and in sound only as much as is needed, where it is least heard.

use std::ops::RangeInclusive;

use super::fitted::*;
use super::tape::Change;

/// The likeness that any audio has.
const ANY_LIKENESS: f32 = -2.0;
/// A sample at the lowest rate of the PCM. The delay cannot be set more finely.
const FINEST_LAG: u32 = 6;

/// A splice that should be tried.
pub struct Splice {
    pub change: Change,
    pub lags: RangeInclusive<u32>,
    pub least_likeness: f32,
}

/// Tells pauses from sound, by its power.
#[derive(Clone, Default)]
pub struct PauseDetector {
    smoothed: f32,
    loudest: f32,
    background: f32,
    /// How long it has been quiet.
    quiet: u32,
}

impl PauseDetector {
    pub fn hear(&mut self, power: f32, samples: u32) {
        /// Below the last bit of 16, and above the subnormal numbers.
        const LEAST_POWER: f32 = 1e-10;
        let share = |span: u32| samples as f32 / span as f32;
        let power = if power.is_finite() { power.max(LEAST_POWER) } else { self.loudest };
        self.smoothed += share(POWER_SPAN) * (power - self.smoothed);
        self.loudest = self.smoothed.max(self.loudest * (1.0 - share(LOUDEST_MEMORY)));
        let risen = self.background * (1.0 + share(BACKGROUND_MEMORY));
        self.background = risen.min(self.smoothed).max(self.loudest * QUIET_SHARE / BACKGROUND_HEADROOM);
        self.quiet = if power <= self.threshold() { self.quiet.saturating_add(samples) } else { 0 };
    }

    /// How long it has been quiet, if audio of this power goes on with that.
    pub fn quiet_before(&self, power: f32) -> u32 {
        if power <= self.threshold() { self.quiet } else { 0 }
    }

    fn threshold(&self) -> f32 {
        /// 70 dB below full scale.
        const INAUDIBLE: f32 = 1e-7;
        (self.background * BACKGROUND_HEADROOM).min(self.loudest * NOISY_QUIET_SHARE).max(INAUDIBLE)
    }
}

/// A difference from the target that is too large to be left to the pauses.
#[derive(Clone, Copy)]
struct Task {
    change: Change,
    /// What is left of it, and of the time for it.
    size: u32,
    time_left: u32,
    /// The samples to remove or repeat for each that is played: 0 while a pause is waited for.
    rate: f32,
    /// Those that are due by that rate. The more there are, the worse a splice will do.
    arrears: f32,
}

impl Task {
    fn new(change: Change) -> Self {
        Self { change, size: 0, time_left: 0, rate: 0.0, arrears: 0.0 }
    }

    fn update(&mut self, size: u32) {
        let (deadline, most_rate) = match self.change {
            Change::Remove => (SURPLUS_DEADLINE, MOST_REMOVED),
            Change::Repeat => (SHORTFALL_DEADLINE, MOST_REPEATED),
        };
        // Another stall has a deadline of its own.
        if self.size == 0 || size > self.size.saturating_add(LONGEST_LAG + TOLERATED_SURPLUS) {
            self.time_left = deadline;
        }
        self.size = size;
        let needed = size as f32 / self.time_left.max(deadline / 4) as f32;
        if size as f32 >= self.time_left as f32 * LEAST_RATE {
            self.rate = self.rate.max(needed.max(LEAST_RATE)).min(most_rate);
        }
    }
}

/// Spreads the splices over time.
#[derive(Clone, Default)]
pub struct Pace {
    task: Option<Task>,
    /// What is to be played before the next splice in a pause.
    rest: u32,
}

impl Pace {
    /// What to try if the delay is `surplus` above the target, after `quiet` samples of quiet.
    pub fn plan(&mut self, surplus: i64, quiet: u32) -> Option<Splice> {
        let change = if surplus > 0 { Change::Remove } else { Change::Repeat };
        let size = surplus.unsigned_abs().min(u32::MAX.into()) as u32;
        let tolerated = match change {
            Change::Remove if self.is_pressing() => LONGEST_LAG,
            Change::Remove => TOLERATED_SURPLUS,
            Change::Repeat => 0,
        };
        self.task.take_if(|task| task.change != change || size <= tolerated);
        if size > tolerated {
            self.task.get_or_insert(Task::new(change)).update(size);
        }
        if quiet >= if self.is_pressing() { SHORTEST_LULL } else { SHORTEST_PAUSE } {
            let longest = if change == Change::Remove { size } else { size.max(FINEST_LAG) };
            let longest = longest.min(LONGEST_LAG);
            let is_due = self.rest == 0 && longest > 0;
            return is_due.then_some(Splice { change, lags: longest / 2..=longest, least_likeness: ANY_LIKENESS });
        }
        let task = self.task.filter(|task| task.arrears > 0.0)?;
        let urgency = task.arrears / MOST_ARREARS as f32;
        let least_likeness = if urgency < 1.0 { LIKENESS * (1.0 - urgency) } else { ANY_LIKENESS };
        Some(Splice { change, lags: LONGEST_LAG / 2..=LONGEST_LAG, least_likeness })
    }

    /// Whether the wait for a pause is over.
    fn is_pressing(&self) -> bool {
        self.task.is_some_and(|task| task.rate > 0.0)
    }

    pub fn note_splice(&mut self, change: Change, lag: u32) {
        self.rest = PAUSE_SPLICE_INTERVAL + if change == Change::Repeat { lag } else { 0 };
        if let Some(task) = &mut self.task {
            task.arrears = (task.arrears - lag as f32).max(-(LONGEST_LAG as f32));
        }
    }

    pub fn note_played(&mut self, samples: u32) {
        self.rest = self.rest.saturating_sub(samples);
        let Some(task) = &mut self.task else { return };
        task.time_left = task.time_left.saturating_sub(samples);
        task.arrears = (task.arrears + task.rate * samples as f32).min((MOST_ARREARS + LONGEST_LAG) as f32);
    }
}
