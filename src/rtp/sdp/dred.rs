//! Announcing deep redundancy (DRED), as a padding extension with a parameter of its own.

use super::{ExtensionSupport, Parameters, number};
use crate::neural::dred::{EXTENSION_ID, MAX_FRAMES};
use crate::rtp::{Cause, Result};
use crate::transport::heap;

const ID: u16 = EXTENSION_ID as u16;
/// Its value is in milliseconds.
const DURATION: &str = "dred-duration";
const FRAME_MS: u32 = 10;
const MAX_MS: u32 = MAX_FRAMES as u32 * FRAME_MS;

impl Parameters {
    /// The milliseconds of DRED that the party can use, up to the 1040 that there can be.
    ///
    /// The ID is an experimental one, which others may use too, so a party that lists it and gives no duration has none.
    pub fn dred_duration(&self) -> u32 {
        self.extensions.parameter(ID, DURATION).and_then(number).map_or(0, |ms: u64| ms.min(MAX_MS.into()) as u32)
    }

    /// States that so many milliseconds of DRED can be used, and may be sent. 0 withdraws that.
    ///
    /// # Errors
    /// [`Cause::BadParameter`] beyond 1040, or if there is no room for another parameter. Nothing has then changed.
    pub fn set_dred_duration(&mut self, ms: u32) -> Result<()> {
        if ms > MAX_MS {
            return Err(Cause::BadParameter.into());
        }
        let value = heap::text(ms)?;
        let value = (ms > 0).then_some(value.as_str());
        let before = self.extensions.parameter(ID, DURATION).map(heap::text).transpose()?;
        self.extensions.set_parameter(ID, DURATION, value)?;
        if let Err(error) = self.sprop_extensions.set_parameter(ID, DURATION, value) {
            return self.extensions.set_parameter(ID, DURATION, before.as_deref()).and(Err(error));
        }
        [&mut self.extensions, &mut self.sprop_extensions]
            .into_iter()
            .for_each(|side: &mut ExtensionSupport| side.list(ID, ms > 0));
        Ok(())
    }

    /// That duration as an encoder takes it.
    pub(super) fn dred_frames(&self) -> u8 {
        (self.dred_duration() / FRAME_MS) as u8
    }
}
