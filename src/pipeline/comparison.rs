//! Gathers what each of a task's slots compares, in one format.

use std::borrow::Cow;
use std::sync::Arc;

use ndarray::Array2;

use super::frames::{Frames, ViewInput};
use super::outcome::Against;
use super::render::{Textures, render};
use super::task::{Slot, Task};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture, check_covers, size_text};
use crate::metric::{Alignment, Fit, Moments, RelativeErrors, counted_pixels};
use crate::simd::Cpu;
use crate::view::Camera;

type Pictures = Vec<Arc<Picture>>;

pub struct Comparison {
    pub reference: Option<Arc<Picture>>,
    /// Which of the reference's pixels are known.
    pub known: Option<Array2<bool>>,
    /// For each method.
    pub tests: Pictures,
    /// One step of the coarser bit depth, in the samples that are compared.
    pub tolerance: f32,
    /// For each method, if depth is compared. They are found before a fit is rounded.
    pub relative: Vec<Option<RelativeErrors>>,
    /// For each method, in the first pass of an alignment.
    pub moments: Vec<Moments>,
}

impl Comparison {
    fn new(reference: Option<Arc<Picture>>, tests: Pictures) -> Self {
        Self {
            reference,
            known: None,
            tests,
            tolerance: 1.0,
            relative: Vec::new(),
            moments: Vec::new(),
        }
    }

    /// Leaves out the padding around the camera's `Crop_region`.
    fn without_padding(mut self, camera: Option<&Camera>) -> Self {
        let Some((camera, reference)) = camera.zip(self.reference.as_ref()) else {
            return self;
        };
        let Some(region) = camera
            .crop
            .filter(|_| camera.dim == Some(reference.format.dim()))
        else {
            return self;
        };
        let region = region.on_chroma_grid(reference.format.layout);
        for picture in self.reference.iter_mut().chain(&mut self.tests) {
            *picture = picture.cropped(region.corner, region.dim).into();
        }
        self.known = self.known.map(|known| region.of(&known));
        self
    }

    /// Adds the relative errors of depth, and fits it to its reference if the task aligns it.
    fn aligned(mut self, task: &Task, slot: usize) -> Self {
        let Some(reference) = &self.reference else {
            return self;
        };
        let known = self.known.as_ref();
        let fits = task.fits.get(slot);
        for (method, test) in self.tests.iter_mut().enumerate() {
            let fit = fits.map_or(Fit::IDENTITY, |fits| fits[method]);
            self.relative
                .push(RelativeErrors::of(reference, test, known, fit));
            if task.alignment == Alignment::None {
                continue;
            }
            if fits.is_none() {
                self.moments.push(Moments::of(reference, test, known));
            }
            *test = fit.apply(test, reference).into();
        }
        self
    }

    /// Scales the coarser of the reference and the tests to the other's bit depth. Both span the same
    /// range, as MIV's 16-bit depth and its 10-bit coding do.
    fn at_one_bit_depth(mut self) -> Self {
        let pictures = self.reference.iter().chain(&self.tests);
        let bits = pictures.fold(0, |most, picture| picture.format.bits.max(most));
        for picture in self.reference.iter_mut().chain(&mut self.tests) {
            let finer = Format {
                bits,
                ..picture.format
            };
            let step = f32::from(finer.peak()) / f32::from(picture.format.peak());
            self.tolerance = self.tolerance.max(step.ceil());
            *picture = converted(picture, finer);
        }
        self
    }
}

/// For each slot. `results` has, for each method, a picture for each view and then for each virtual
/// view.
pub fn gather(
    task: &Task,
    cpu: Cpu,
    frames: &Frames,
    results: &[Pictures],
) -> Result<Vec<Comparison>> {
    let from_references = |textures, is_wanted: bool| -> Result<Pictures> {
        let references = frames
            .views
            .iter()
            .filter_map(|view| view.reference.as_deref());
        let rendered = is_wanted
            .then(|| render(task, cpu, frames, references, textures))
            .transpose()?;
        Ok(rendered
            .into_iter()
            .flatten()
            .map(|view| view.picture.into())
            .collect())
    };
    let ideal = from_references(Textures::Coded, task.has_references())?;
    let original = from_references(Textures::Original, task.has_originals())?;

    let gather_slot = |(index, slot): (usize, Slot)| {
        let tests: Pictures = results
            .iter()
            .map(|pictures| pictures[slot.output].clone())
            .collect();
        let virtual_view = || slot.output - task.views.len();
        let reference = match slot.against {
            Against::Reference => {
                let input = &frames.views[slot.output];
                let depths = with_reference(input, tests, task.alignment)?;
                let depths = depths.without_padding(input.camera.as_ref());
                return Ok(depths.aligned(task, index));
            }
            Against::Rendered => ideal[virtual_view()].clone(),
            Against::Original => converted(&original[virtual_view()], tests[0].format),
            Against::Captured => captured(task, frames, virtual_view(), tests[0].format)?,
            Against::Previous => return Ok(Comparison::new(None, tests)),
        };
        let target = task.target(&task.virtuals[virtual_view()], frames.number)?;
        Ok(Comparison::new(Some(reference), tests).without_padding(Some(&target)))
    };
    task.slots()
        .into_iter()
        .enumerate()
        .map(gather_slot)
        .collect()
}

fn converted(picture: &Arc<Picture>, format: Format) -> Arc<Picture> {
    match picture.converted(format) {
        Cow::Borrowed(_) => picture.clone(),
        Cow::Owned(converted) => converted.into(),
    }
}

fn captured(task: &Task, frames: &Frames, view: usize, rendered: Format) -> Result<Arc<Picture>> {
    let (Some(picture), Some(input)) = (&frames.captured[view], &task.virtuals[view].captured)
    else {
        unreachable!("the slot says so")
    };
    if picture.format.dim() != rendered.dim() {
        let [found, wanted] = [picture.format.dim(), rendered.dim()].map(size_text);
        let problem =
            format!("is {found}, but the rendered view is {wanted}; give a picture of that size");
        return Err(Error::file(input.name(), problem));
    }
    Ok(converted(picture, rendered))
}

/// The view's reference in the layout of the results, which are enlarged to it where that is meant.
fn with_reference(
    input: &ViewInput,
    mut tests: Pictures,
    alignment: Alignment,
) -> Result<Comparison> {
    let (Some(reference), Some(file)) = (&input.reference, &input.view.reference) else {
        unreachable!("the slot says so")
    };
    let format = reference.format;
    let mut others = tests.iter().chain(&input.texture);
    let is_meant = input.view.reduced || others.any(|picture| picture.format.dim() == format.dim());

    let is_aligned = alignment != Alignment::None;
    let are_depth = reference.is_grey() && tests[0].is_grey();
    if is_aligned && !are_depth {
        let problem = "is compared in colour, but only depth can be aligned; leave out --align \
                       (`align` in a job)";
        return Err(Error::file(file.name(), problem));
    }

    for test in &mut tests {
        let are_integers = !format.is_float() && !test.format.is_float();
        // From other bit depths than 16, the samples may have been shifted as well as scaled.
        let is_scaled = input.view.depth_is_coded_here || format.bits.max(test.format.bits) == 16;
        let may_differ_in_bits = are_depth && (are_integers && is_scaled || is_aligned);
        if !is_meant
            || check_covers(format.dim(), test.format.dim()).is_err()
            || test.format.bits != format.bits && !may_differ_in_bits
        {
            let problem = format!(
                "is {format}, but it is to be compared with {} from {}; give a reference of that \
                 size and bit depth",
                test.format,
                input.view.depth.name().display()
            );
            return Err(Error::file(file.name(), problem));
        }
        if test.format.dim() != format.dim() {
            let enlarged = input.meaning.to_image_at(test, format.dim());
            *test = input.meaning.to_picture(&enlarged, test.format).into();
        }
    }

    let reference = match are_depth {
        true => reference.clone(),
        false => converted(reference, in_layout(format, tests[0].format)),
    };
    let comparison = Comparison {
        known: counted_pixels(&reference, input.meaning),
        ..Comparison::new(Some(reference), tests)
    };
    // A fit brings the tests to the reference's format by itself.
    Ok(if is_aligned {
        comparison
    } else {
        comparison.at_one_bit_depth()
    })
}

/// YCbCr planes are compared as they are, whatever their tags say.
fn in_layout(reference: Format, wanted: Format) -> Format {
    match (reference.layout, wanted.layout) {
        (Layout::Yuv { .. }, Layout::Yuv { .. }) => Format {
            layout: wanted.layout,
            ..reference
        },
        _ => wanted,
    }
}
