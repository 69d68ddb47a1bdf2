//! The C ABI: checks pointers, calls safe Rust, maps errors.

mod custom;
mod extensions;
mod multistream;
#[cfg(feature = "transport")]
mod ogg;
mod projection;
mod repacketizer;
#[cfg(feature = "transport")]
mod rtp;
