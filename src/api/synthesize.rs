//! Renders a virtual view from arrays.

use ndarray::{Array2, Array3};

use super::camera::Camera;
use super::frame::{Checked, Frame};
use super::options::Options;
use super::sample::{AnySample, to_colour};
use crate::error::{Error, Result};
use crate::frame::{Image, Layout, check_same_shape};
use crate::simd::Cpu;
use crate::view::{self, Source};

/// The view from `target`, as (rows, columns, channels): RGB, or one channel if the first view's
/// texture is grey. Its samples span their whole type. Every view needs a texture and a camera. Any
/// number are blended, by what they see. [`render`] also tells how much none of them sees.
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
pub fn synthesize<T: AnySample, C: AnySample>(
    views: impl IntoIterator<Item = Frame<T>>,
    target: &Camera,
    options: &Options,
) -> Result<Array3<C>> {
    render(views, target, options).map(|rendered| rendered.samples)
}

/// A virtual view, with what is known of its quality.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rendered<C> {
    /// As [`synthesize`] gives them.
    pub samples: Array3<C>,
    /// The share of the pixels that no view shows, and that are filled from the background.
    pub unseen: f32,
    /// With [`Options::geometry`], each pixel's distance in the cameras' units. Holes have that of
    /// the background.
    pub depth: Option<Array2<f32>>,
    /// With [`Options::geometry`], whether a view shows each pixel.
    pub mask: Option<Array2<bool>>,
    /// What the caller should know, such as that this share is large.
    pub warnings: Vec<String>,
}

/// As [`synthesize`], with more than the samples.
///
/// ```
/// use depthmend::ndarray::{Array2, Array3};
/// use depthmend::{Camera, Frame, Options, Rendered, render};
///
/// let (wall, grey) = (Array2::from_elem((8, 64), 255u8), Array3::from_elem((8, 64, 1), 99u8));
/// let camera = |position| Camera::parallel(100.0, position, 0.0, [1.0, 10.0]);
/// let view = Frame::new(wall.view()).texture(grey.view()).camera(camera(0.0)?);
/// let moved: Rendered<u8> = render([view], &camera(0.16)?, &Options::new())?;
/// assert!((moved.unseen - 0.25).abs() < 0.02 && moved.warnings.len() == 1);
/// # Ok::<(), depthmend::Error>(())
/// ```
///
/// # Errors
/// As [`synthesize`].
pub fn render<T: AnySample, C: AnySample>(
    views: impl IntoIterator<Item = Frame<T>>,
    target: &Camera,
    options: &Options,
) -> Result<Rendered<C>> {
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

    let synthesize = match options.keeps_geometry {
        true => view::synthesize_with_geometry,
        false => view::synthesize,
    };
    let view::Rendered {
        picture,
        unseen,
        geometry,
    } = synthesize(
        Cpu::detect(options.simd),
        &sources.collect::<Vec<_>>(),
        &target.0,
        options.fill,
    );
    let layout = if picture.format.layout == Layout::Grey {
        Layout::Grey
    } else {
        Layout::Rgb
    };
    let clipping = views.iter().find_map(|view| view.clipping.clone());
    Ok(Rendered {
        samples: to_colour(picture, layout),
        unseen,
        depth: geometry
            .as_ref()
            .map(|geometry| geometry.distances(&target.0)),
        mask: geometry.map(|geometry| geometry.seen),
        warnings: view::Rendered::warning(unseen)
            .into_iter()
            .chain(clipping)
            .collect(),
    })
}

fn depth_at_texture_size(view: &Checked, first: &Checked) -> Result<Image> {
    let (Some(texture), Some(camera), true) = (&view.texture, &view.camera, view.depth.is_grey())
    else {
        return Err(Error::Usage(
            "every view needs depth, a texture and a camera".into(),
        ));
    };
    let dim = texture.format.dim();
    check_same_shape(dim, view.depth.format.dim()).map_err(Error::Failed)?;
    if let Some(first) = &first.texture {
        camera
            .check_size_beside(dim, first.format.dim())
            .map_err(Error::Failed)?;
    }
    Ok(view::levels(&view.depth, view.meaning, camera, dim))
}
