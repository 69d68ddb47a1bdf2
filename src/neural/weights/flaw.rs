//! Why a blob is refused.

use std::fmt;

use super::shapes::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Framing,
    Empty,
    Model(Model),
    Memory,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Framing => f.write_str("it is cut short, or is no blob of weights"),
            Self::Empty => f.write_str("it has none of the models"),
            Self::Model(model) => write!(f, "its model {model:?} is damaged, or is not that of libopus 1.6.1"),
            Self::Memory => f.write_str("memory ran out"),
        }
    }
}
