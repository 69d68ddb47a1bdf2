//! Where the models' weights come from, and where they stay.
//!
//! Only one set of weights is accepted, so the process keeps one copy, and a state only notes which models it may use.

mod blob;
mod flaw;
mod pack;
pub(super) mod shapes;

use std::sync::OnceLock;

use bytemuck::Zeroable;

use self::blob::Blob;
use self::flaw::Flaw;
pub(super) use self::pack::UNSIGNED_OFFSET;
use self::shapes::{LINE_BYTES, Model};
use super::inference::{Layer, Layers};
use crate::{Error, Result};

/// NoLACE has the most.
const MAX_LAYERS: usize = Model::NoLace.design().shapes.len();

#[repr(C, align(64))]
struct Aligned<T: ?Sized>(T);

/// A line whose first byte is the set of the models, and then each of those, packed.
static INSIDE: &Aligned<[u8]> = &Aligned(*include_bytes!(concat!(env!("OUT_DIR"), "/weights.bin")));
static LOADED: [OnceLock<[Layer; MAX_LAYERS]>; Model::ALL.len()] = [const { OnceLock::new() }; _];

/// The right to use some of the trained models of libopus 1.6.1. The default is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Zeroable)]
pub struct Weights {
    models: u8,
}

impl Weights {
    /// The models that the build has put inside the library, with which every encoder and decoder starts.
    pub fn built_in() -> Self {
        let (header, mut image) = INSIDE.0.split_at(LINE_BYTES);
        let weights = Self { models: header[0] };
        if !weights.is_loaded() {
            for model in weights.each() {
                let packed = image.split_off(..model.packed_bytes()).unwrap_or_default();
                LOADED[model as usize].get_or_init(|| layers_of(model, packed));
            }
        }
        weights
    }

    /// The models in a blob of libopus's format. The process keeps one copy of each, so `blob` is not needed again.
    ///
    /// # Errors
    /// [`Error::BadArgument`] if it is cut short or damaged, or has other weights than libopus 1.6.1's, and
    /// [`Error::OutOfMemory`].
    pub fn from_blob(blob: &[u8]) -> Result<Self> {
        Self::load(blob).map_err(|flaw| if flaw == Flaw::Memory { Error::OutOfMemory } else { Error::BadArgument })
    }

    fn load(blob: &[u8]) -> std::result::Result<Self, Flaw> {
        let blob = Blob::parse(blob)?;
        let weights = Self { models: pack::models_in(&blob)? };
        for model in weights.each().filter(|&model| LOADED[model as usize].get().is_none()) {
            let len = model.packed_bytes();
            let mut memory = bytemuck::try_zeroed_vec::<u8>(len + LINE_BYTES).or(Err(Flaw::Memory))?;
            let start = memory.as_ptr().addr().wrapping_neg() % LINE_BYTES;
            pack::pack(&blob, model, u32::to_ne_bytes, &mut memory[start..][..len])?;
            LOADED[model as usize].get_or_init(|| layers_of(model, &memory.leak()[start..]));
        }
        Ok(weights)
    }

    /// All that are inside, or that any part of the process has given in a blob.
    pub fn in_process() -> Self {
        let loaded = Model::ALL.into_iter().filter(|&model| LOADED[model as usize].get().is_some());
        Self { models: loaded.fold(Self::built_in().models, |models, model| models | model.bit()) }
    }

    /// Whether there is no model at all.
    pub fn is_empty(self) -> bool {
        self.models == 0
    }

    /// These weights, if they have all of `models`.
    pub(crate) fn with_all(self, models: &[Model]) -> Result<Self> {
        if models.iter().all(|&model| self.get(model).is_some()) { Ok(self) } else { Err(Error::BadArgument) }
    }

    pub(crate) fn get(self, model: Model) -> Option<Layers> {
        let layers = LOADED[model as usize].get().filter(|_| self.models & model.bit() != 0)?;
        Some(Layers::new(layers))
    }

    fn each(self) -> impl Iterator<Item = Model> {
        Model::ALL.into_iter().filter(move |model| self.models & model.bit() != 0)
    }

    fn is_loaded(self) -> bool {
        self.each().all(|model| self.get(model).is_some())
    }
}

fn layers_of(model: Model, mut packed: &'static [u8]) -> [Layer; MAX_LAYERS] {
    let mut layers = [Layer::EMPTY; MAX_LAYERS];
    for (layer, shape) in layers.iter_mut().zip(model.design().shapes) {
        *layer = Layer::new(shape, shape.packed_sizes().map(|size| packed.split_off(..size).unwrap_or_default()));
    }
    layers
}
