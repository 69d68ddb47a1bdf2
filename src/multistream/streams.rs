//! The coders of a layout's streams, wherever they are stored.

use super::Layout;
use crate::celt::{DecoderChannel, EncoderChannel};
use crate::custom;
use crate::{Error, Result};

/// A coder of one stream, whose mono form is smaller than its stereo form.
pub(crate) trait Coder {
    type Stereo: Form<Self>;
    type Mono: Form<Self>;
}

/// One of the sized forms of the coder `T`.
pub(crate) trait Form<T: ?Sized>: bytemuck::Zeroable + Clone + 'static {
    fn coder(&self) -> &T;
    fn coder_mut(&mut self) -> &mut T;
}

macro_rules! impl_coder {
    ($coder:ty: $stereo:ty, $mono:ty) => {
        impl Coder for $coder {
            type Stereo = $stereo;
            type Mono = $mono;
        }
        impl_coder!(@forms $coder: $stereo, $mono);
    };
    (@forms $coder:ty: $($form:ty),+) => {$(
        impl Form<$coder> for $form {
            fn coder(&self) -> &$coder {
                self
            }

            fn coder_mut(&mut self) -> &mut $coder {
                self
            }
        }
    )+};
}

impl_coder!(crate::decoder::Decoder: crate::decoder::StereoDecoder, crate::decoder::MonoDecoder);
impl_coder!(crate::encoder::Encoder: crate::encoder::StereoEncoder, crate::encoder::MonoEncoder);
impl_coder!(custom::Decoder: custom::Decoder<[DecoderChannel; 2]>, custom::Decoder<[DecoderChannel; 1]>);
impl_coder!(custom::Encoder: custom::Encoder<[EncoderChannel; 2]>, custom::Encoder<[EncoderChannel; 1]>);

/// The stereo coders and then the mono ones, borrowed from a Rust object or from a C caller's memory.
pub(crate) struct Streams<'a, T: Coder + ?Sized> {
    pub coupled: &'a mut [T::Stereo],
    pub mono: &'a mut [T::Mono],
}

impl<'a, T: Coder + ?Sized + 'a> Streams<'a, T> {
    /// The coders in stream order.
    pub fn into_coders(self) -> impl Iterator<Item = &'a mut T> {
        self.coupled.iter_mut().map(Form::coder_mut).chain(self.mono.iter_mut().map(Form::coder_mut))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        Streams::<T> { coupled: self.coupled, mono: self.mono }.into_coders()
    }

    /// The first stream, which speaks for the settings that all share.
    pub fn first(&self) -> &T {
        first::<T>(self.coupled, self.mono)
    }

    #[cfg(feature = "capi")]
    pub fn first_mut(&mut self) -> &mut T {
        self.coupled.first_mut().map_or_else(|| self.mono[0].coder_mut(), Form::coder_mut)
    }
}

/// [`Streams`] on the heap.
pub(super) struct OwnedStreams<T: Coder + ?Sized> {
    coupled: Box<[T::Stereo]>,
    mono: Box<[T::Mono]>,
}

impl<T: Coder + ?Sized> OwnedStreams<T> {
    /// Memory for the coders of `layout`, which are still to be set up.
    pub fn zeroed(layout: &Layout) -> Result<Self> {
        let mono_streams = layout.streams() - layout.coupled_streams();
        let coupled = bytemuck::try_zeroed_slice_box(layout.coupled_streams()).or(Err(Error::OutOfMemory))?;
        let mono = bytemuck::try_zeroed_slice_box(mono_streams).or(Err(Error::OutOfMemory))?;
        Ok(Self { coupled, mono })
    }

    /// Takes the states of coders of the same layout.
    #[cfg(feature = "transport")]
    pub fn copy_from(&mut self, other: &Self) {
        self.coupled.clone_from_slice(&other.coupled);
        self.mono.clone_from_slice(&other.mono);
    }

    pub fn borrow(&mut self) -> Streams<'_, T> {
        Streams { coupled: &mut self.coupled, mono: &mut self.mono }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.coupled.iter().map(Form::coder).chain(self.mono.iter().map(Form::coder))
    }

    pub fn first(&self) -> &T {
        first::<T>(&self.coupled, &self.mono)
    }
}

impl<T: Coder + ?Sized> Clone for OwnedStreams<T> {
    fn clone(&self) -> Self {
        Self { coupled: self.coupled.clone(), mono: self.mono.clone() }
    }
}

/// Every layout has a stream.
fn first<'a, T: Coder + ?Sized>(coupled: &'a [T::Stereo], mono: &'a [T::Mono]) -> &'a T {
    coupled.first().map_or_else(|| mono[0].coder(), Form::coder)
}
