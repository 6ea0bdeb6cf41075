//! Analyses a sequence before it is filtered: finds its cuts, and measures the facts of each shot.
//!
//! A shot is the frames between two cuts. A [`FactsTracker`] follows one view frame by frame, and
//! never waits for a later frame. Its result is [`ShotFacts`], which is plain data.

pub mod alignment;
mod cuts;
pub mod edges;
mod facts;
mod fades;
pub mod holes;
mod noise;
pub mod qp_estimation;
mod range;
mod sampling;
mod schedule;
pub mod sky;
mod stretch;
mod thumbnail;
mod tracker;

pub use facts::{Fact, FactSet, ShotFacts};
pub use qp_estimation::DamageEstimate;
pub use sampling::Sampling;
pub use stretch::Stretch;
pub use tracker::{FactsTracker, FrameAnalysis};
