//! The variational filters that reweight and solve: RTV (Xu et al.), its local-activity forms (Zhao
//! et al.), GRTV (Liu et al.) and plain total variation. Each is a choice of weights for the one
//! loop in `smoother`.

mod coarsen;
mod family;
mod grid;
mod level;
mod smoother;
mod solver;
#[cfg(test)]
mod tests;
mod weights;

pub use family::{DC_RTV, GRTV, LAD_RTVD, LAD_RTVS, LAT_RTV, LAT_RTVD, RTV, TV};
