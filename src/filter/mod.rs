//! The filters, their registry, and chains of them. Knows nothing of files.
//!
//! A filter is an object that lives as long as its sequence. Its [`Descriptor`] builds it from its
//! parameters and the sequence's first frame, so whatever must not change from frame to frame is
//! decided once.

mod auto;
mod bilateral;
mod cartoon;
pub mod context;
#[cfg(test)]
pub mod contract;
mod diffusion;
pub mod kernels;
mod mlpa;
mod refusals;
pub mod registry;
mod resize;
mod restore;
mod rtv;
pub mod spec;
mod steady;
mod stv;

pub use registry::{REGISTRY, find};
pub use spec::chain::Chain;
pub use spec::descriptor::Descriptor;
#[cfg(test)]
pub use spec::descriptor::Filter;
pub use spec::notes::{Noted, Notes};
pub use spec::param::{Kind, Param, Value};
pub use spec::step::Step;
#[cfg(test)]
pub use {context::Context, contract::near};
