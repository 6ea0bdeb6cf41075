//! `auto`: edge-stopped diffusion, as in LAT-AD, under a learned gate.
//!
//! Eight passes move depth between pixels, each along links of one direction. A small network looks
//! at each 8x8 block and at the sequence's [`DamageEstimate`](crate::analysis::qp_estimation::DamageEstimate), and sets every
//! pass's rate and threshold there. It can thus smooth along an edge, steepen it, or leave real
//! detail alone. `scripts/train/gate.py` trains it.

mod cells;
mod diffuser;
mod filter;
mod fixed;
mod passes;
#[cfg(test)]
mod reference;

pub use diffuser::{Diffuser, unit};
pub use filter::AUTO;
