//! The filters, their one registry, and chains of them. Knows nothing of files.
//!
//! A filter is a [`Descriptor`]: its name, its parameters and a function. Help, the job schema, the reference page and
//! the contract tests are all derived from [`REGISTRY`].

mod activity;
mod bilateral;
mod cartoon;
mod chain;
mod context;
#[cfg(test)]
mod contract;
mod descriptor;
mod diffusion;
mod gaussian;
mod mlpa;
mod noise;
mod resize;
mod restore;
mod rtv;
mod step;
mod stv;

pub use chain::Chain;
pub use context::{Context, Neighbour, Record, Setting};
pub use descriptor::{Descriptor, Kind, Param, Value};
pub use step::Step;

use crate::error::unknown;

const NONE: Descriptor =
    Descriptor::new("none", "Passes samples through untouched.", &[], |_, image, _| Ok(image.clone()));

/// Every filter, in the order of the help.
pub static REGISTRY: &[Descriptor] = &[
    diffusion::AUTO,
    restore::RESTORE,
    diffusion::FLAT,
    diffusion::TLAT,
    diffusion::PLAT,
    diffusion::FLAT_I,
    diffusion::TLAT_I,
    diffusion::PLAT_I,
    mlpa::MLPA,
    rtv::RTV,
    rtv::LAT_RTV,
    rtv::LAT_RTVD,
    rtv::DC_RTV,
    rtv::LAD_RTVS,
    rtv::LAD_RTVD,
    rtv::GRTV,
    stv::STV,
    cartoon::CARTOON,
    diffusion::PERONA_MALIK,
    rtv::TV,
    bilateral::BILATERAL,
    mlpa::GUIDED,
    resize::RESIZE,
    NONE,
];

/// The filter with this name or alias, in any letter case.
pub fn find(name: &str) -> Result<&'static Descriptor, String> {
    if let Some((filter, key)) = name.split_once(':') {
        return Err(format!("`=` comes between a filter and its first parameter; write {filter}={key}=VALUE"));
    }
    let wanted = name.trim().to_lowercase().replace('_', "-");
    let found = REGISTRY.iter().find(|filter| filter.name == wanted || filter.alias == Some(&wanted));
    found.ok_or_else(|| unknown("filter", name, REGISTRY.iter().map(|filter| filter.name)))
}
