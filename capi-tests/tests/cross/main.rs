//! A build for another platform, from C programs that run there.
//!
//! `mk/cross.mk` makes the build, says where it is, and chooses the modules. `make test` leaves all this out.

mod everywhere;
mod i686;
mod linux;
mod platform;
mod windows;
mod wine;
