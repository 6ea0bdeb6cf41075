//! Multipoint local polynomial approximation (Tan, Sun and Pham): upsamples, completes and denoises
//! under a guide. The guided filter is its special case of order 0 with even weights.

mod defaults;
mod filter;
mod guided;
mod model;
mod params;
#[cfg(test)]
mod reference;
mod regress;
mod samples;
mod scan;
mod scratch;
mod strip;
mod sweep;
mod terms;
#[cfg(test)]
mod tests;
mod tile;
mod unmix;

pub use filter::MLPA;
pub use guided::GUIDED;
