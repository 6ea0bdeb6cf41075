//! The one runtime for small convolutional networks. A weights file describes its own layers, so a
//! new network is a new file. `scripts/train/network.py` writes such files, and `docs/networks.md`
//! gives their format.

mod busy;
mod direct;
mod layers;
mod products;
#[cfg(test)]
mod reference;
mod rows;
mod weights;
mod winograd;

pub use busy::Busy;
pub use layers::Network;
pub use rows::{ONE, Rows};
pub use weights::Weights;
