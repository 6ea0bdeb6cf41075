//! `refine`: brings depth nearer to the scene, in four stages.
//!
//! 1. `prepare` undoes coding damage as `restore` does, and enlarges the depth to its texture.
//! 2. `outlines` moves the depth's outlines onto the texture's, with a small network.
//! 3. `rematch` matches the textures of the views again, with the depth as a prior.
//! 4. `settle` removes flicker as `steady` does.
//!
//! `docs/refine.md` describes the method, and `scripts/train/refine.py` trains the network.

mod candidates;
mod costs;
mod features;
mod filter;
mod flying;
mod limits;
mod outlines;
mod paths;
mod prepare;
mod ragged;
mod rematch;
mod settle;
#[cfg(test)]
mod tests;

pub use filter::REFINE;
