//! The numbers of adaptive playout. They were chosen by trial, with `make playout` on the corpus's fitting speech.
//!
//! Times are in samples at 48 kHz, and powers are mean squares.

use crate::rtp::receiver::datagram::ms;

// The target

/// The delay that is worth paying for 1% fewer late packets.
pub const LATE_COST: u32 = ms(50);
/// The time of audio over which the weight of a packet's transit falls to 1/e.
pub const MEMORY: u32 = ms(15_000);
/// The time of audio after which a transit that has not come again is forgotten altogether.
pub const HORIZON: u32 = ms(25_000);
/// Shares are of at least this much audio. With less, a single stall early in a call would seem frequent.
pub const LEAST_EVIDENCE: u32 = ms(8000);
/// The delay by which a new target must be better than the present one.
pub const STICKINESS: u32 = ms(3);
/// The delay at the start of a call, above that of the first packet.
pub const FIRST_DELAY: u32 = ms(20);
/// The audio that is supposed to have come with that delay. The more, the longer it holds.
pub const FIRST_DELAY_WEIGHT: u32 = ms(60);
/// The time over which the fastest transit is taken as the level of the path.
pub const LEVEL_SPAN: u32 = ms(1000);
/// A greater change of that level is a new path or a jump of a clock. A smaller one is jitter or drift.
pub const LEVEL_STEP: u32 = ms(30);
/// The time over which the fastest transit shows a queue that is building up now.
pub const LATEST_SPAN: u32 = ms(100);
/// What is kept above that transit, once it has passed the target.
pub const LATEST_MARGIN: u32 = ms(20);
/// A packet that comes this shortly before a call to play might as well have missed it.
pub const NEAR_MISS: u32 = ms(3) / 2;
/// The share of such a packet that counts as having missed it.
pub const NEAR_MISS_CHANCE: f32 = 0.25;
/// The same for any packet whose arrival time is unknown.
pub const UNTIMED_MISS_CHANCE: f32 = 0.05;
/// What a lost packet that FEC can restore counts for, against one that has come.
pub const REPAIR_WEIGHT: f32 = 3.0;
/// The most of a loss that is waited for because DRED will bring it. Any longer, and talking would become hard.
pub const LONGEST_AWAITED_LOSS: u32 = ms(200);

// Gaps

/// A loss up to this long is within a word, and keeps its length. A longer one is as good as a pause.
pub const SHORT_GAP: u32 = ms(80);
/// Audio that is late by at most this is left to its concealment, unless more delay is wanted. Later audio is played.
pub const MOST_OVERTAKEN: u32 = ms(20);
/// The shortest concealment, unless a packet is due sooner.
pub const SHORTEST_STEP: u32 = ms(10);

// Splices

/// The cross-fade of a splice. The same time before it is compared too.
pub const FADE: u32 = ms(5);
/// The most that a splice removes or repeats: the period of a deep voice. Any shorter one has a multiple in its upper
/// half.
pub const LONGEST_LAG: u32 = ms(15);
/// The surplus of delay that is left to the next pause, however long that takes.
pub const TOLERATED_SURPLUS: u32 = ms(20);
/// The time within which a greater one is to be gone.
pub const SURPLUS_DEADLINE: u32 = ms(4200);
/// The same for any shortfall.
pub const SHORTFALL_DEADLINE: u32 = ms(1500);
/// A pause is waited for until the deadline calls for this rate: what is spliced for each sample that is played.
pub const LEAST_RATE: f32 = 0.3;
/// The highest rate of removing, which is twice the speed.
pub const MOST_REMOVED: f32 = 1.0;
/// The highest rate of repeating, which is 0.6 of the speed.
pub const MOST_REPEATED: f32 = 0.4;
/// The normalised correlation that a splice in sound needs while the rate is being kept.
pub const LIKENESS: f32 = 0.95;
/// The arrears of removing or repeating at which any splice will do.
pub const MOST_ARREARS: u32 = ms(50);

// Pauses

/// Quiet is below this share of the power of the loudest sound.
pub const QUIET_SHARE: f32 = 0.001;
/// Or it is below this multiple of the background's power,
pub const BACKGROUND_HEADROOM: f32 = 4.0;
/// as long as that is below this share of the loudest sound's.
pub const NOISY_QUIET_SHARE: f32 = 0.1;
/// The time in which the power of the loudest sound is forgotten to 1/e.
pub const LOUDEST_MEMORY: u32 = ms(4000);
/// The time in which the background's power may rise e times.
pub const BACKGROUND_MEMORY: u32 = ms(2000);
/// The time over which the power is smoothed.
pub const POWER_SPAN: u32 = ms(15);
/// Quiet that has lasted this long is a pause, and not a part of the rhythm of the words.
pub const SHORTEST_PAUSE: u32 = ms(120);
/// Quiet that has lasted this long will do, once sound would have to be spliced otherwise.
pub const SHORTEST_LULL: u32 = ms(20);
/// What is played between two splices in a pause, besides what was repeated.
pub const PAUSE_SPLICE_INTERVAL: u32 = ms(10);
