//! The fourth stage: scores each method's pictures of one frame.

use std::borrow::Cow;
use std::sync::Arc;

use ndarray::Array2;

use super::crop::Candidate;
use super::frames::{Frames, ViewInput};
use super::outcome::Against;
use super::render::render;
use super::task::{Slot, Task};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture, check_covers, size_text};
use crate::metric::{self, FrameScore};
use crate::simd::Cpu;

/// The scores of one of the task's slots.
pub struct Scored {
    /// For each method.
    pub methods: Vec<FrameScore>,
    /// The samples' peak.
    pub peak: f64,
    pub crop: Option<Candidate>,
}

/// What a slot compares.
struct Comparison<'a> {
    reference: Cow<'a, Picture>,
    known: Option<Array2<bool>>,
    /// For each method.
    tests: Vec<Cow<'a, Picture>>,
}

/// `results` has, for each method, a picture for each view and then for each virtual view.
pub fn score(
    task: &Task,
    cpu: Cpu,
    frames: &Frames,
    results: &[Vec<Arc<Picture>>],
) -> Result<Vec<Scored>> {
    let references = frames
        .views
        .iter()
        .filter_map(|view| view.reference.as_ref());
    let ideal = if task.has_references() {
        render(task, cpu, frames, references)?
    } else {
        Vec::new()
    };

    let score_slot = |slot: Slot| {
        let tests: Vec<_> = results
            .iter()
            .map(|pictures| Cow::Borrowed(&*pictures[slot.output]))
            .collect();
        let virtual_view = || slot.output - task.views.len();
        let comparison = match slot.against {
            Against::Reference => with_reference(&frames.views[slot.output], tests)?,
            Against::Rendered => Comparison {
                reference: Cow::Borrowed(&ideal[virtual_view()]),
                known: None,
                tests,
            },
            Against::Captured => with_captured(task, frames, virtual_view(), tests)?,
        };
        Ok(comparison.score(task, cpu, &slot, frames.number))
    };
    task.slots().into_iter().map(score_slot).collect()
}

impl Comparison<'_> {
    fn score(&self, task: &Task, cpu: Cpu, slot: &Slot, frame: usize) -> Scored {
        let reference = metric::Reference::new(&self.reference, self.known.as_ref());
        let is_view = (task.as_views || slot.against != Against::Reference)
            && !self.reference.format.is_float();
        let methods = self.tests.iter().map(|test| FrameScore {
            iv_psnr: is_view.then(|| metric::iv_psnr(cpu, &self.reference, test)),
            ..reference.score(cpu, test)
        });

        let wants_crop = task.crops && slot.against != Against::Captured;
        let crop = wants_crop
            .then(|| Candidate::find(slot.name, slot.against, frame, &self.reference, &self.tests));
        Scored {
            methods: methods.collect(),
            peak: reference.peak,
            crop,
        }
    }
}

fn with_captured<'a>(
    task: &Task,
    frames: &'a Frames,
    view: usize,
    tests: Vec<Cow<'a, Picture>>,
) -> Result<Comparison<'a>> {
    let (Some(picture), Some(input)) = (&frames.captured[view], &task.virtuals[view].captured)
    else {
        unreachable!("the slot says so")
    };
    let rendered = tests[0].format;
    if picture.format.dim() != rendered.dim() {
        let [found, wanted] = [picture.format.dim(), rendered.dim()].map(size_text);
        let problem =
            format!("is {found}, but the rendered view is {wanted}; give a picture of that size");
        return Err(Error::file(input.name(), problem));
    }
    Ok(Comparison {
        reference: picture.converted(rendered),
        known: None,
        tests,
    })
}

/// The view's reference in the layout of the results, which are enlarged to it where that is meant.
fn with_reference<'a>(
    input: &'a ViewInput,
    mut tests: Vec<Cow<'a, Picture>>,
) -> Result<Comparison<'a>> {
    let (Some(reference), Some(file)) = (&input.reference, &input.view.reference) else {
        unreachable!("the slot says so")
    };
    let format = reference.format;
    let mut others = tests.iter().map(|test| &**test).chain(&input.texture);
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
            *test = Cow::Owned(
                input
                    .meaning
                    .to_picture(&input.meaning.to_image_at(test, format.dim()), test.format),
            );
        }
    }

    let reference = in_layout(reference, tests[0].format);
    Ok(Comparison {
        known: input.meaning.known(&reference),
        reference,
        tests,
    })
}

/// YCbCr planes are compared as they are, whatever their tags say.
fn in_layout(reference: &Picture, wanted: Format) -> Cow<'_, Picture> {
    match (reference.format.layout, wanted.layout) {
        (Layout::Yuv { .. }, Layout::Yuv { .. }) | (Layout::Grey, Layout::Grey) => reference
            .converted(Format {
                layout: wanted.layout,
                ..reference.format
            }),
        _ => reference.converted(wanted),
    }
}
