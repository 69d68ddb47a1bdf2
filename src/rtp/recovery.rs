//! Playing lost audio from the deep redundancy (DRED) in the packet after it.

use bytemuck::Zeroable;

use super::Result;
use crate::Error;
use crate::multistream::Decoder;
use crate::neural::{Dred, Model, Weights};

/// The DRED of the packet that ends a loss.
#[derive(Clone)]
pub struct Recoverer {
    dred: Box<Dred>,
    /// The timestamp and the size of that packet, and how far back it has been read.
    source: Option<(u32, usize)>,
    read_samples: u32,
    /// The samples from the next that is to be concealed up to the packet, while it is of use.
    lead: Option<u32>,
}

/// How many samples before `packet` its DRED starts, if that can be used here. It is read only as far as `wanted`.
pub fn reach(packet: &[u8], wanted: u32) -> u32 {
    let mut dred = Dred::zeroed();
    let is_usable =
        Weights::in_process().with_all(&[Model::DredDecoder]).is_ok() && dred.parse(packet, wanted as usize).is_ok();
    if is_usable { wanted.min(dred.reach().end as u32) } else { 0 }
}

impl Recoverer {
    pub fn new() -> Result<Self> {
        Ok(Self {
            dred: bytemuck::try_zeroed_box().or(Err(Error::OutOfMemory))?,
            source: None,
            read_samples: 0,
            lead: None,
        })
    }

    /// What is concealed next is no loss before a known packet.
    pub fn withdraw(&mut self) {
        self.lead = None;
    }

    /// What is concealed next was lost, and starts `lead` samples before `packet`.
    pub fn offer(&mut self, packet: &[u8], timestamp: u32, lead: u32) {
        let source = Some((timestamp, packet.len()));
        if self.source != source || self.read_samples < lead {
            self.source = source;
            self.read_samples = lead;
            // Without DRED or its model, there is only concealment.
            let _ = self.dred.parse(packet, lead as usize).and_then(|()| self.dred.process(Weights::in_process()));
        }
        self.lead = Some(lead);
    }

    /// Fills `pcm`, which lasts so many `samples`, if the DRED has any of that time. Returns whether it had.
    pub fn recover(&mut self, decoder: &mut Decoder, samples: usize, pcm: &mut [f32]) -> Result<bool> {
        let Some(lead) = self.lead else { return Ok(false) };
        let rest = lead.saturating_sub(samples as u32);
        self.lead = Some(rest);
        let Some(stream) = decoder.streams_mut().next().filter(|_| (rest as usize) < self.dred.reach().end) else {
            return Ok(false);
        };
        // They may have come in a blob since the decoder was made.
        let _ = stream.set_weights(Weights::in_process());
        stream.decode_dred(&self.dred, (lead as usize / stream.sample_rate().decimation()) as i32, pcm)?;
        Ok(true)
    }
}
