//! Total variation guided by a steerable filter (Zhang et al. 2014).

mod energy;
mod filter;
mod flow;
#[cfg(test)]
mod tests;

pub use filter::STV;
