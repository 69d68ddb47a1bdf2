//! Walks through the input of one packet.

use super::Source;
use super::analysis::{Analysis, Needs};
use super::input::{Input, Piece};

/// The piece of input at hand, conditioned and analysed.
pub(super) struct Feed<'a> {
    pub piece: Piece<'a>,
    pub analysis: &'a mut Analysis,
    input: &'a mut Input,
    source: &'a Source<'a>,
    needs: Needs,
    /// The first sample of the next piece.
    next: usize,
}

impl<'a> Feed<'a> {
    /// Starts on the first piece, for which `piece` has room.
    pub fn new(
        piece: Piece<'a>,
        source: &'a Source,
        input: &'a mut Input,
        analysis: &'a mut Analysis,
        needs: Needs,
    ) -> Self {
        let mut feed = Self { piece, analysis, input, source, needs, next: 0 };
        feed.advance();
        feed
    }

    pub fn advance(&mut self) {
        self.input.load(self.source, self.next, &mut self.piece);
        self.analysis.take(&self.piece, self.needs);
        self.next += self.piece.len();
    }
}
