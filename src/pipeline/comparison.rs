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
use crate::simd::Cpu;

type Pictures = Vec<Arc<Picture>>;

pub struct Comparison {
    pub reference: Option<Arc<Picture>>,
    /// Which of the reference's pixels are known.
    pub known: Option<Array2<bool>>,
    /// For each method.
    pub tests: Pictures,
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

    let gather_slot = |slot: Slot| {
        let tests: Pictures = results
            .iter()
            .map(|pictures| pictures[slot.output].clone())
            .collect();
        let virtual_view = || slot.output - task.views.len();
        let reference = match slot.against {
            Against::Reference => return with_reference(&frames.views[slot.output], tests),
            Against::Rendered => Some(ideal[virtual_view()].clone()),
            Against::Original => Some(converted(&original[virtual_view()], tests[0].format)),
            Against::Captured => Some(captured(task, frames, virtual_view(), tests[0].format)?),
            Against::Previous => None,
        };
        Ok(Comparison {
            reference,
            known: None,
            tests,
        })
    };
    task.slots().into_iter().map(gather_slot).collect()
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
fn with_reference(input: &ViewInput, mut tests: Pictures) -> Result<Comparison> {
    let (Some(reference), Some(file)) = (&input.reference, &input.view.reference) else {
        unreachable!("the slot says so")
    };
    let format = reference.format;
    let mut others = tests.iter().chain(&input.texture);
    let is_meant = input.view.reduced || others.any(|picture| picture.format.dim() == format.dim());

    for test in &mut tests {
        if !is_meant
            || check_covers(format.dim(), test.format.dim()).is_err()
            || test.format.bits != format.bits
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

    let reference = converted(reference, in_layout(format, tests[0].format));
    Ok(Comparison {
        known: input.meaning.known(&reference),
        reference: Some(reference),
        tests,
    })
}

/// YCbCr planes are compared as they are, whatever their tags say.
fn in_layout(reference: Format, wanted: Format) -> Format {
    match (reference.layout, wanted.layout) {
        (Layout::Yuv { .. }, Layout::Yuv { .. }) | (Layout::Grey, Layout::Grey) => Format {
            layout: wanted.layout,
            ..reference
        },
        _ => wanted,
    }
}
