//! Picks the renderer that a rig needs.

use super::camera::Camera;
use super::inpaint::Fill;
use super::source::{Rendered, Source};
use super::{general, parallel};
use crate::simd::Cpu;

/// The view from `target`, in the format and the chroma siting of the first source's texture. There is at least one
/// source.
pub fn synthesize(cpu: Cpu, sources: &[Source], target: &Camera, fill: Fill) -> Rendered {
    let format = sources[0].texture.format;
    let format = format.with_dim(target.dim.unwrap_or(format.dim()));
    let mut rendered = parallel::render(cpu, sources, target, format, fill)
        .unwrap_or_else(|| general::render(cpu, sources, target, format, fill));
    rendered.picture.properties = sources[0].texture.properties;
    rendered
}
