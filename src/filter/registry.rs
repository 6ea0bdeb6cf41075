//! The one list of filters. Help, the job schema, the reference page and the contract tests are all
//! derived from it.

use super::spec::descriptor::Descriptor;
use super::{auto, bilateral, cartoon, diffusion, mlpa, refine, resize, restore, rtv, steady, stv};
use crate::error::unknown;

/// Chains leave it out.
pub const NONE: Descriptor = Descriptor::new(
    "none",
    "Leaves the samples unchanged. Use it to convert between formats.",
    &[],
    |_, _| Ok(Box::new(super::spec::descriptor::Unchanged)),
);

/// Every filter, in the order of the help.
pub static REGISTRY: &[Descriptor] = &[
    auto::AUTO,
    refine::REFINE,
    restore::RESTORE,
    steady::STEADY,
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
    let wanted = name.trim().to_lowercase().replace('_', "-");
    let found = REGISTRY
        .iter()
        .find(|filter| filter.name == wanted || filter.alias == Some(&wanted));
    found.ok_or_else(|| unknown("filter", name, REGISTRY.iter().map(|filter| filter.name)))
}
