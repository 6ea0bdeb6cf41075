//! Renders a virtual view from arrays.

use ndarray::Array3;

use super::camera::Camera;
use super::frame::{Checked, Frame};
use super::options::Options;
use super::sample::{Sample, to_colour};
use crate::error::{Error, Result};
use crate::frame::{Image, Layout, check_covers};
use crate::simd::Cpu;
use crate::view::{self, Source};

/// The view from `target`, as (rows, columns, channels): RGB, or one channel if the first view's
/// texture is grey. Its samples span their whole type. Every view needs a texture and a camera; the
/// nearest on either side are used.
///
/// ```
/// use depthmend::ndarray::{Array2, Array3};
/// use depthmend::{Camera, Frame, Options, synthesize};
///
/// // Seen from a step to the right, a wall at the near plane moves 100 * 0.05 / 1 pixels left.
/// let wall = Array2::from_elem((8, 64), 255u8);
/// let ramp = Array3::from_shape_fn((8, 64, 3), |(_, x, _)| x as u8);
/// let camera = |position| Camera::parallel(100.0, position, 0.0, [1.0, 10.0]);
///
/// let view = Frame::new(wall.view()).texture(ramp.view()).camera(camera(0.0)?);
/// let moved: Array3<u8> = synthesize([view], &camera(0.05)?, &Options::new())?;
/// assert_eq!(moved[(4, 20, 0)], 25);
/// # Ok::<(), depthmend::Error>(())
/// ```
///
/// # Errors
/// If there is no view, or one lacks a texture or a camera, does not fit the options, or has sizes
/// that do not go together.
pub fn synthesize<T: Sample, C: Sample>(
    views: impl IntoIterator<Item = Frame<T>>,
    target: &Camera,
    options: &Options,
) -> Result<Array3<C>> {
    let views: Vec<Checked> = views
        .into_iter()
        .map(|view| view.check(options))
        .collect::<Result<_>>()?;
    let first = views
        .first()
        .ok_or_else(|| Error::Usage("there is no view to render from; give at least one".into()))?;
    let depths: Vec<Image> = views
        .iter()
        .map(|view| depth_at_texture_size(view, first))
        .collect::<Result<_>>()?;
    let sources = views.iter().zip(&depths).filter_map(|(view, depth)| {
        Some(Source {
            camera: view.camera.as_ref()?,
            texture: view.texture.as_ref()?,
            depth,
        })
    });

    let rendered = view::synthesize(
        Cpu::detect(options.simd),
        &sources.collect::<Vec<_>>(),
        &target.0,
    );
    let layout = if rendered.format.layout == Layout::Grey {
        Layout::Grey
    } else {
        Layout::Rgb
    };
    Ok(to_colour(rendered, layout))
}

fn depth_at_texture_size(view: &Checked, first: &Checked) -> Result<Image> {
    let (Some(texture), Some(camera), true) = (&view.texture, &view.camera, view.depth.is_grey())
    else {
        return Err(Error::Usage(
            "every view needs depth, a texture and a camera".into(),
        ));
    };
    let dim = texture.format.dim();
    check_covers(dim, view.depth.format.dim()).map_err(Error::Failed)?;
    if let Some(first) = &first.texture {
        camera
            .check_size_beside(dim, first.format.dim())
            .map_err(Error::Failed)?;
    }
    Ok(view::levels(&view.depth, view.meaning, camera, dim))
}
