//! The filters, their registry, and chains of them. Knows nothing of files.
//!
//! To add a filter, write a file or a folder here, and list its [`Descriptor`] in `registry.rs`.
//! A filter is built for each shot from its parameters and the shot's facts, so what must not
//! change from frame to frame is decided once.

mod auto;
mod bilateral;
mod cartoon;
#[cfg(test)]
pub mod contract;
mod diffusion;
pub mod kernels;
mod mlpa;
mod refine;
mod refusals;
pub mod registry;
mod resize;
mod restore;
mod rtv;
pub mod spec;
mod steady;
mod stv;

#[cfg(test)]
pub use contract::near;
pub use registry::{REGISTRY, find};
pub use spec::chain::Chain;
pub use spec::descriptor::Descriptor;
#[cfg(test)]
pub use spec::descriptor::Filter;
pub use spec::notes::{Noted, Notes};
pub use spec::param::{Kind, Param, Value};
pub use spec::reach::Reach;
pub use spec::step::Step;
