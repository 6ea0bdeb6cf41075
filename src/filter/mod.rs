//! The filters, their registry, and chains of them. Knows nothing of files.
//!
//! A filter is an object that lives as long as its sequence. Its [`Descriptor`] builds it from its
//! parameters and the sequence's first frame, so whatever must not change from frame to frame is
//! decided once.

mod activity;
mod args;
mod auto;
mod basis;
mod bilateral;
mod built;
mod cartoon;
mod chain;
mod context;
#[cfg(test)]
mod contract;
mod descriptor;
mod diffusion;
mod gaussian;
mod judge;
mod memo;
mod mlpa;
mod noise;
mod notes;
mod param;
mod refusals;
mod registry;
mod resize;
mod restore;
mod rtv;
mod sampling;
mod seam;
mod shot;
mod started;
mod steady;
mod step;
mod stretch;
mod stv;
mod table;
mod timeline;
mod window;

pub use basis::{Basis, percentiles, range_in_use};
pub use chain::Chain;
pub use descriptor::Descriptor;
#[cfg(test)]
pub use descriptor::Filter;
pub use judge::Judgement;
pub use notes::{Noted, Notes};
pub use param::{Kind, Param, Value};
pub use registry::{REGISTRY, find};
pub use shot::Shot;
pub use started::{Output, Started};
pub use step::Step;
pub use timeline::Timeline;
pub use window::{Reach, Slider, Window};
#[cfg(test)]
pub use {context::Context, contract::near};
