//! The neural build beside libopus 1.6.1 with all its models. `make test-neural` runs it.

mod calls;
mod concealment;
mod dred;
mod enhancement;
mod footprint;
mod support;
mod weights;
