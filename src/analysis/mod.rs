//! Measures the input: the range in use, the kind of depth, the QP, the noise and the sampling.

pub mod facts;
pub mod noise;
pub mod qp_estimation;
pub mod sampling;

pub use facts::{Basis, percentiles, range_in_use};
pub use qp_estimation::DamageEstimate;
