//! The SILK part of one Opus frame: flags, the copies of the last packet's frames, and one to three frames.

use bytemuck::Zeroable;

use super::coded::Coded;
use super::fit::Fit;
use super::masking::Heard;
use super::plan::{Outlook, Plan};
use super::shaping::Shaping;
use super::{Encoder, Pacing, Settings};
use crate::Channels;
use crate::dsp::simd::with_simd;
use crate::range::RangeEncoder;
use crate::silk::HISTORY;
use crate::silk::header::Header;
use crate::silk::side_info::Context;

/// Frames count as active from this much activity.
const ACTIVE: f32 = 0.2;
/// A frame with fewer bits than this is little more than its side information.
const SCANT_BITS: i32 = 130;
/// What is kept for a side frame, however much the mid wants.
const LEAST_SIDE_BITS: i32 = 80;
/// The demand in bits a sample from which the side goes on, and from which it starts.
const WORTHWHILE_SIDE: [f32; 2] = [0.13, 0.2];

/// A packet that is being written.
pub struct Packet<'a> {
    encoder: &'a mut Encoder,
    settings: &'a Settings,
    header: Header,
    contexts: [Context; 2],
    /// The frames written, and the bits of flags and copies that count against each.
    index: usize,
    overhead: f32,
}

impl<'a> Packet<'a> {
    /// Writes what comes before the frames into `bits`, which must be empty.
    pub fn begin(encoder: &'a mut Encoder, settings: &'a Settings, bits: &mut RangeEncoder) -> Self {
        let (layout, start) = (settings.layout, bits.checkpoint());
        encoder.follow(layout);
        let mut header = Header { copied: encoder.copies.present, ..Header::default() };
        header.code(bits, layout);
        encoder.copies.write(bits, layout);
        encoder.copies.clear();
        // The frames themselves come first.
        let left = settings.max_bits as i32 - bits.tell();
        if left < (settings.max_bits as i32 * 2 / 5).max(SCANT_BITS * layout.frames as i32 * 2 / 3) {
            bits.rewind(start);
            header = Header::default();
            header.code(bits, layout);
        }
        let overhead = bits.tell() as f32 / layout.frames as f32;
        Self { encoder, settings, header, contexts: [Context::First; 2], index: 0, overhead }
    }

    /// Codes the next frame. `pcm` is left and right, or mono and nothing; the frame lags it by 5 ms.
    pub fn push(&mut self, pcm: [&[f32]; 2], bits: &mut RangeEncoder) {
        let (settings, shape) = (self.settings, self.settings.layout.shape);
        let coarseness = self.encoder.pace.coarseness(settings);
        let mut mid = Plan::new(shape, self.contexts[0]);
        let (spent, activity) = if settings.layout.channels == Channels::Stereo {
            self.push_stereo(pcm, &mut mid, coarseness, bits)
        } else {
            with_simd!(Narrow; _ => self.encoder.mixer.mono(shape, pcm[0], &mut mid.input[HISTORY..]));
            let (heard, room) = (self.encoder.channels[0].listen(&mut mid, coarseness), self.room(bits));
            self.complete(0, &mut mid, &heard, room);
            (self.code(0, &mid, room, bits), heard.activity)
        };
        self.encoder.pace.count(settings, spent + self.overhead, activity);
        self.index += 1;
    }

    /// Fills in the activity flags, which were not known when they were written.
    pub fn finish(self, bits: &mut RangeEncoder) {
        let (layout, mut flags) = (self.settings.layout, 0);
        for (active, copied) in self.header.active.iter().zip(self.header.copied).take(layout.channels.count()) {
            let any_copied = copied.contains(&true);
            flags = active[..layout.frames]
                .iter()
                .chain([&any_copied])
                .fold(flags, |flags, &flag| flags << 1 | u32::from(flag));
        }
        bits.patch_first_bits(flags, ((layout.frames + 1) * layout.channels.count()) as u32);
    }

    /// The most bits for the next frame of both channels.
    fn room(&self, bits: &RangeEncoder) -> i32 {
        let (left, frames) =
            (self.settings.max_bits as i32 - bits.tell(), (self.settings.layout.frames - self.index) as i32);
        let even = left / frames;
        match self.settings.pacing {
            Pacing::Constant => even,
            Pacing::Free { .. } | Pacing::Variable => (left - (frames - 1) * (even * 3 / 4).max(SCANT_BITS)).max(even),
        }
    }

    /// Returns the bits that the frame would take without a limit, and its activity.
    #[inline(never)]
    fn push_stereo(
        &mut self,
        pcm: [&[f32]; 2],
        mid: &mut Plan,
        coarseness: f32,
        bits: &mut RangeEncoder,
    ) -> (f32, f32) {
        let (shape, room, before) = (mid.shape, self.room(bits), bits.tell());
        let mut side = Plan::new(shape, self.contexts[1]);
        let Encoder { mixer, channels, mid_only, .. } = &mut *self.encoder;
        let outputs = [&mut mid.input[HISTORY..], &mut side.input[HISTORY..]];
        let mut stereo = with_simd!(Narrow; simd => mixer.stereo(simd, shape, pcm, self.settings.width, outputs));
        let heard = channels[0].listen(mid, coarseness);
        let mut side_heard = channels[1].listen(&mut side, coarseness);
        let demand = with_simd!(Narrow; _ => {
            side_heard.put_beside(&heard);
            side_heard.demand()
        });
        stereo.mid_only = room < 2 * SCANT_BITS || demand < WORTHWHILE_SIDE[usize::from(*mid_only)];
        if std::mem::replace(mid_only, stereo.mid_only) && !stereo.mid_only {
            bytemuck::write_zeroes(&mut channels[1].decoder);
        }
        self.encoder.copies.stereo[self.index] = stereo;
        self.complete(0, mid, &heard, room);
        if stereo.mid_only {
            stereo.code(bits, false);
            self.contexts[1] = Context::Resumed;
            let used = bits.tell() - before;
            return (used as f32 + self.code(0, mid, room - used, bits), heard.activity);
        }

        self.complete(1, &mut side, &side_heard, room / 2);
        self.header.active[1][self.index] = side_heard.activity >= ACTIVE;
        stereo.code(bits, self.header.active[1][self.index]);
        let used = bits.tell() - before;
        let share = mid.expected_bits() / (mid.expected_bits() + side.expected_bits());
        let mid_room = (((room - used) as f32 * share) as i32).min(room - used - LEAST_SIDE_BITS);
        let spent = self.code(0, mid, mid_room, bits);
        (used as f32 + spent + self.code(1, &side, room - (bits.tell() - before), bits), heard.activity)
    }

    /// Chooses the filters of a frame that has been heard.
    fn complete(&self, channel: usize, plan: &mut Plan, heard: &Heard, room: i32) {
        let (settings, decoder) = (self.settings, &self.encoder.channels[channel].decoder);
        with_simd!(Narrow; simd => {
            plan.shaping = Shaping::new(simd, heard, settings.effort().shaping_order());
            decoder.recall(plan);
        });
        // A steady sound is predicted so well that it would get next to nothing, yet every flaw in it is heard.
        let loudness = heard.activity * (1.0 + 0.3 * heard.prominence).clamp(0.0, 1.0);
        plan.worth = if channel == 0 { loudness * self.encoder.pace.spare_bits(settings) } else { 0.0 };
        // Concealment carries on with what was there, so it misses changes, and onsets most.
        plan.importance = if heard.rise > 0.0 { 0.35 } else { 0.15 } * heard.rise.abs().min(4.0);
        plan.purity = heard.purity;
        plan.choose_predictors(&Outlook {
            settings,
            active: heard.activity >= ACTIVE,
            last_lsf: decoder.last_lsf().filter(|_| settings.prediction),
            thrift: (room as f32 / SCANT_BITS as f32).clamp(0.1, 1.0).powi(2),
        });
    }

    /// Writes one channel's frame. Returns the bits that it would take without a limit.
    fn code(&mut self, channel: usize, plan: &Plan, room: i32, bits: &mut RangeEncoder) -> f32 {
        let (settings, Encoder { channels, copies, .. }) = (self.settings, &mut *self.encoder);
        let (decoder, mut coded) = (&mut channels[channel].decoder, Coded::zeroed());
        let last_level = decoder.gain_level;
        let fit = Fit { plan, last_level, room: room as f32, pacing: settings.pacing, effort: settings.effort() };
        let outcome = fit.run(&mut coded, bits);
        if settings.fec && coded.is_active() && (channel == 0 || copies.present[0][self.index]) {
            copies.add((channel, self.index), plan, settings, last_level, outcome.coarseness);
        }
        decoder.follow(plan, &coded);
        (self.header.active[channel][self.index], self.contexts[channel]) =
            (coded.is_active(), coded.info.as_context());
        outcome.bits
    }
}
