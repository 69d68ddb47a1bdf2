//! The C ABI: checks pointers, calls safe Rust, maps errors.
//!
//! The doc comments of the exported items become the comments of the C headers (`make headers`).
//!
//! # The contract of every function
//! A pointer is either null or valid for what the header says of it: initialised if it is read, and with all the room
//! that is claimed if it is written. A state has been set up by its `init` or `create`, and no other thread uses it
//! meanwhile. "The caller's contract" in a `SAFETY` comment means this. All else, null included, is checked. Only
//! states need be aligned.

// `#[inline(never)]` here keeps what many functions share from being copied into each of them.

// Types and parameters have the names that C callers know.
#![allow(non_camel_case_types, non_snake_case)]
// The handles are only ever pointed to, and having no C layout is what makes cbindgen declare them opaque.
#![allow(improper_ctypes)]

mod boundary;
mod coding;
mod constants;
mod controls;
mod custom;
mod decoder;
mod dred;
mod encoder;
mod extensions;
mod fixed_arity;
mod handle;
mod memory;
mod multistream;
#[cfg(feature = "transport")]
mod ogg;
mod output;
mod own_requests;
mod packet;
mod pointers;
mod projection;
mod projection_requests;
mod repacketizer;
mod requests;
#[cfg(feature = "transport")]
mod rtp;
#[cfg(test)]
mod tests;
mod values;
mod variadic;
mod version;
#[cfg(target_arch = "wasm32")]
mod wasm;

type opus_int16 = i16;
type opus_int32 = i32;
#[cfg(feature = "transport")]
type opus_int64 = i64;
#[cfg(feature = "transport")]
type opus_uint16 = u16;
#[cfg(feature = "transport")]
type opus_uint32 = u32;
