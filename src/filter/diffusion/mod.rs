//! Anisotropic diffusion: the six LAT-AD variants (Zhao et al.), and Perona-Malik.

mod kernel;
#[cfg(test)]
mod reference;
mod schedule;
mod settings;
mod variants;

pub use settings::Diffusion;
pub use variants::{FLAT, FLAT_I, PERONA_MALIK, PLAT, PLAT_I, TLAT, TLAT_I};
