//! The module behind `Encoder` and `OggEncoder`.

#![no_main]

mod ogg;
mod packets;
mod pcm;
mod settings;
