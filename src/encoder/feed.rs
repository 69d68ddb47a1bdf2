//! Walks through the input of one packet.

use super::analysis::{Analysis, AnalysisNeeds};
use super::dred::DredSender;
use super::input::{Conditioner, MAX_VALID_SAMPLE, PcmSource};
use super::piece::{MAX_PIECE_FLOATS, Piece};
use super::rumble::RumbleAction;

/// The piece of input at hand, conditioned and analysed.
pub(super) struct Feed<'a> {
    pub piece: Piece<'a>,
    pub analysis: &'a mut Analysis,
    pub dred: &'a mut DredSender,
    conditioner: &'a mut Conditioner,
    source: &'a PcmSource<'a>,
    needs: AnalysisNeeds,
    /// The first sample of the next piece.
    next: usize,
}

impl<'a> Feed<'a> {
    /// Starts on the first piece, for which `piece` has room.
    pub fn new(
        piece: Piece<'a>,
        source: &'a PcmSource,
        conditioner: &'a mut Conditioner,
        analysis: &'a mut Analysis,
        dred: &'a mut DredSender,
        needs: AnalysisNeeds,
    ) -> Self {
        let mut feed = Self { piece, analysis, dred, conditioner, source, needs, next: 0 };
        feed.advance();
        feed
    }

    /// Moves on to the next piece.
    pub fn advance(&mut self) {
        let rumble = match self.needs.rumble {
            true if self.analysis.hears_rumble() => RumbleAction::Remove,
            true => RumbleAction::Watch,
            false => RumbleAction::Keep,
        };
        self.conditioner.load(self.source, self.next, &mut self.piece, rumble);
        self.analysis.push(&self.piece, self.needs);
        self.dred.push(&self.piece, self.analysis.vad_verdict().is_active());
        self.next += self.piece.len();
    }

    /// The mean square of the loudest of the next `count` pieces, of which the packet has at least so many.
    #[cold]
    #[inline(never)]
    pub fn loudest_ahead(&self, count: usize) -> f32 {
        let mut pcm = [0.0; MAX_PIECE_FLOATS];
        let pcm = &mut pcm[..self.piece.fresh().len()];
        let powers = (0..count).map(|index| {
            (self.source.read)(self.next + index * self.piece.len(), pcm);
            // These samples are not conditioned yet. NaN fails the comparison too.
            let square = |&x: &f32| if x.abs() <= MAX_VALID_SAMPLE { (x * x).min(1.0) } else { 0.0 };
            pcm.iter().map(square).sum::<f32>() / pcm.len() as f32
        });
        powers.fold(0.0, f32::max)
    }
}
