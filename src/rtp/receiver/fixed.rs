//! Playing a window behind the first packet.

use super::datagram::later_by;
use super::timeline::{LONGEST_STEP, Timeline, Upcoming};
use crate::Sample;
use crate::rtp::Result;
use crate::transport::{MAX_PACKET_SAMPLES, TICK};

/// How much is queued as a rule, and at the most.
#[derive(Clone, Copy)]
struct Delays {
    usual: u32,
    most: u32,
}

/// Keeps to the timestamps, and returns to a window of delay when they or the network have upset it.
#[derive(Clone, Default)]
pub struct FixedPlayout {
    /// The timestamps have been left once, so the first packet no longer tells the right delay.
    has_slipped: bool,
}

impl FixedPlayout {
    /// Fills `pcm`, which is whole instants.
    pub fn play<S: Sample>(&mut self, line: &mut Timeline, pcm: &mut [S]) -> Result<()> {
        let channels = line.renderer.channels();
        let decimation = line.renderer.decimation();
        let wanted = pcm.len() / channels;
        let playing = u32::try_from(wanted * decimation).unwrap_or(u32::MAX);
        if line.statistics.delivered == 0 && !can_start(line) {
            line.play_silence(pcm);
            return Ok(());
        }
        let usual = line.window.saturating_add(playing);
        let delays = Delays { usual, most: usual.saturating_add(line.window + MAX_PACKET_SAMPLES as u32) };
        if line.queue.samples() > delays.most {
            line.renderer.load(0, &[]);
            line.skip_down_to(usual);
        }
        let mut done = 0;
        loop {
            let count = line.renderer.read(&mut pcm[done * channels..])?;
            line.now.played += (count * decimation) as u64;
            done += count;
            if done == wanted {
                return Ok(());
            }
            self.load_due(line, delays);
        }
    }

    /// Gives the renderer the next packet if its time has come, or else one frame to conceal.
    fn load_due(&mut self, line: &mut Timeline, delays: Delays) {
        let step = if line.last.samples == 0 { LONGEST_STEP } else { line.last.samples.min(LONGEST_STEP) };
        let Some(mut next) = line.upcoming() else { return line.conceal(step) };
        let is_jump = next.lead > line.max_gap.into();
        let spare = next.lead - i64::from(next.repair);
        if spare > 0 && !is_jump {
            let cut = self.surplus(line, &next, delays).min(spare);
            if cut >= spare.min(step.into()) {
                line.pass(cut as u32);
                next.lead -= cut;
            }
        }
        // The LBRR frame of a packet is due a frame before the packet is.
        let is_due = is_jump || next.lead <= next.samples.max(step).into();
        if !is_due || needs_buffer(line, &next, step) {
            return line.conceal(step);
        }
        // A little lateness is jitter that the window does not cover, and the delay that it adds is of use.
        let is_stall = next.lead < -(MAX_PACKET_SAMPLES as i64);
        self.has_slipped |= line.concealed > 0 && line.last.samples > 0 && (is_stall || next.starts_anew);
        let Some(delivery) = line.deliver() else { return };
        // A jump is not worth waiting through when there is audio to play.
        let gap = if delivery.gap < line.max_gap { delivery.gap } else { delivery.gap.min(step) };
        line.status.delay = line.last.waited.saturating_add(gap);
        line.load_audibly(&delivery, gap);
    }

    /// By how much the gap before `next` should be cut, in whole ticks: the newest packet is to have the usual delay.
    fn surplus(&mut self, line: &Timeline, next: &Upcoming, delays: Delays) -> i64 {
        let Some((_, newest)) = line.queue.audio().next_back() else { return 0 };
        let waited = line.now.played_since(newest.came);
        let delay = i64::from(waited) + next.lead + later_by(newest.timestamp, next.timestamp).max(0);
        // Audio that goes on piling up behind the gap would have to be skipped.
        self.has_slipped |= waited < next.waited && delay > delays.most.into() && !line.draining;
        let surplus = if self.has_slipped { delay - i64::from(delays.usual) } else { 0 };
        surplus - surplus % TICK as i64
    }
}

/// Whether the first packet has waited for a window.
fn can_start(line: &Timeline) -> bool {
    line.queue.held().iter().any(|(_, packet)| line.is_filled() || line.now.played_since(packet.came) > line.window)
}

/// Whether a packet that ends a break in the stream should wait for a window, as the first did. One that is only just
/// late need not: a longer gap in a word would be worse than a short buffer until the next pause.
fn needs_buffer(line: &Timeline, next: &Upcoming, step: u32) -> bool {
    let is_overdue = next.lead < 0 && line.concealed > 0;
    let is_break = line.concealed > 2 * step || line.last.waited >= line.window / 2;
    let has_begun = line.last.samples > 0;
    let is_spent = next.starts_anew && (line.concealed > 0 || next.waited <= line.window / 2);
    has_begun && (is_spent || is_overdue && is_break) && next.waited < line.window && !line.is_filled()
}
