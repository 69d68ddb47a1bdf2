//! Running the layers of small networks, one vector at a time.

mod activation;
mod dot;
mod layer;
mod memory;

pub use activation::{Activation, tanh};
pub use layer::{Layer, Layers};
pub use memory::{Convolution, gate, step_gru};
