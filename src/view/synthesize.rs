//! Picks the renderer that a rig needs.

use super::camera::Camera;
use super::crop::Cropped;
use super::inpaint::Fill;
use super::source::{Rendered, Source};
use super::{general, parallel};
use crate::simd::Cpu;

/// The view from `target`, in the format and the chroma siting of the first source's texture. There is at least one
/// source.
pub fn synthesize(cpu: Cpu, sources: &[Source], target: &Camera, fill: Fill) -> Rendered {
    render(cpu, sources, target, fill, false)
}

/// The same view, with its depth and the mask of what the sources show.
pub fn synthesize_with_geometry(
    cpu: Cpu,
    sources: &[Source],
    target: &Camera,
    fill: Fill,
) -> Rendered {
    render(cpu, sources, target, fill, true)
}

fn render(
    cpu: Cpu,
    sources: &[Source],
    target: &Camera,
    fill: Fill,
    keeps_geometry: bool,
) -> Rendered {
    let format = sources[0].texture.format;
    let format = format.with_dim(target.dim.unwrap_or(format.dim()));
    let cropped: Vec<Option<Cropped>> = sources.iter().map(Cropped::of).collect();
    let sources: Vec<Source> = cropped
        .iter()
        .zip(sources)
        .map(|(part, whole)| part.as_ref().map_or(*whole, Cropped::source))
        .collect();
    let mut rendered = parallel::render(cpu, &sources, target, format, fill, keeps_geometry)
        .unwrap_or_else(|| general::render(cpu, &sources, target, format, fill, keeps_geometry));
    rendered.picture.properties = sources[0].texture.properties;
    rendered
}
