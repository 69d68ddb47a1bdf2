//! What stands in for the sender of deep redundancy in a build without it.

use bytemuck::Zeroable;

use super::budget::Budget;
use super::piece::Piece;
use super::settings::EncoderSettings;
use crate::Result;
use crate::packet::Padding;

#[derive(Clone, Zeroable)]
pub struct DredSender;

/// A packet's share for DRED, and the DRED itself: always none.
#[derive(Clone, Copy)]
pub struct Nothing;

impl DredSender {
    pub fn init(&mut self) {}

    pub fn reset(&mut self) {}

    pub fn share_of(&mut self, _: Budget, _: &EncoderSettings) -> Nothing {
        Nothing
    }

    pub fn push(&mut self, _: &Piece, _is_active: bool) {}

    pub fn write(&mut self, _: Nothing, _: &Piece, _: Budget) -> Nothing {
        Nothing
    }
}

impl Nothing {
    pub fn is_some(self) -> bool {
        false
    }

    pub fn leaves_of(self, budget: Budget) -> Budget {
        budget
    }

    pub fn attach(self, _packet: &mut [u8], len: usize, _: Padding) -> Result<usize> {
        Ok(len)
    }
}
