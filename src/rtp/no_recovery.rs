//! What stands in for the use of deep redundancy in a build without it.

use super::Result;
use crate::multistream::Decoder;

#[derive(Clone)]
pub struct Recoverer;

pub fn reach(_packet: &[u8], _wanted: u32) -> u32 {
    0
}

impl Recoverer {
    pub fn new() -> Result<Self> {
        Ok(Self)
    }

    pub fn withdraw(&mut self) {}

    pub fn offer(&mut self, _packet: &[u8], _timestamp: u32, _lead: u32) {}

    pub fn recover(&mut self, _: &mut Decoder, _samples: usize, _pcm: &mut [f32]) -> Result<bool> {
        Ok(false)
    }
}
