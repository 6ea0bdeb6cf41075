//! Builds one task of a plan, and checks it against the files that it names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Plan;
use super::document::{Faults, Place};
use super::encode::Coding;
use super::file::{self, Save, Source};
use crate::error::Result;
use crate::frame::Meaning;
use crate::media::{Input, Output, Reader, Span, parse_size, too_short};
use crate::pipeline::{Method, Task, View, Virtual, check_lengths};
use crate::view::Rig;

/// One task, ready to run.
pub struct Planned {
    pub sequence: String,
    pub qp: Option<i32>,
    pub folder: PathBuf,
    /// Where inputs are to be coded first, it still names the uncompressed ones.
    pub task: Task,
    pub(super) codings: Vec<Coding>,
    /// For each of the task's inputs.
    places: Vec<Place>,
}

impl Plan {
    /// A task of a plan that has been checked. Its camera file may have gone since.
    pub fn task(&self, index: usize) -> (Planned, Result<()>) {
        let mut faults = Faults::default();
        let planned = self.build(index, &Place::default(), &mut faults);
        (planned, faults.first().map_or(Ok(()), |problem| Err(crate::Error::Failed(problem))))
    }

    pub(super) fn build(&self, index: usize, place: &Place, faults: &mut Faults) -> Planned {
        let (sequence, which) = (&self.sequences[self.tasks[index].0], self.tasks[index].1);
        let (name, qp) = (sequence.name.to_string(), sequence.qp.as_ref().map(|qps| qps.list()[which]));
        let folder = qp.iter().fold(self.output.join(&name), |folder, qp| folder.join(format!("qp{qp}")));
        let span = sequence
            .frames
            .as_ref()
            .and_then(|text| faults.take(&place.at("frames"), text.parse::<Span>()))
            .unwrap_or_default();
        let rig = sequence
            .cameras
            .as_ref()
            .and_then(|path| faults.take(&place.at("cameras"), Rig::load(&self.base.join(path))));
        let (mut places, mut codings, encode) = (Vec::new(), Vec::new(), sequence.encode.clone().unwrap_or_default());
        let qp_is_refused = faults.touch(&place.at("qp"));
        let mut input = |source: Option<&Source>, place: Place| {
            let long = source?.long();
            if long.path.contains("{qp}") && qp.is_none() && !qp_is_refused {
                faults.add(&place, "the path has {qp}, but the sequence has no `qp` to fill it; add one");
            }
            // Joined to "." where the job is in the current folder, so that `-` is a file like any other.
            let base = if long.path == "-" { self.base.join(".") } else { self.base.clone() };
            let path = base.join(qp.map_or(long.path.clone(), |qp| long.path.replace("{qp}", &qp.to_string())));
            let size = long.size.and_then(|size| faults.take(&place.at("size"), parse_size(&size)));
            if let Some(name) = &long.pix_fmt {
                faults.take(&place.at("pix_fmt"), crate::media::parse_pix_fmt(name));
            }
            places.push(place);
            let (pix_fmt, bits, range, matrix) = (long.pix_fmt, long.bits, long.range, long.matrix);
            Some(Input {
                path,
                size,
                pix_fmt,
                bits,
                content: long.content.unwrap_or_default(),
                range,
                matrix,
                qp: long.qp.map(|qp| qp.0),
                span,
            })
        };
        let mut views = Vec::new();
        for (index, view) in sequence.views.iter().enumerate() {
            let (here, is_coded_here) = (place.at("views").at(index), view.depth.is_none());
            let Some(depth) = input(
                view.depth.as_ref().or(view.reference.as_ref()),
                here.at(if is_coded_here { "reference" } else { "depth" }),
            ) else {
                continue;
            };
            let (texture, reference) = (
                input(view.texture.as_ref(), here.at("texture")),
                input(view.reference.as_ref(), here.at("reference")),
            );
            let texture_qp = encode
                .texture_qp
                .as_ref()
                .map(file::Qps::list)
                .filter(|_| texture.is_some())
                .map(|qps| qps[which.min(qps.len() - 1)]);
            let wanted = [(false, qp.filter(|_| is_coded_here)), (true, texture_qp)];
            codings.extend(
                wanted
                    .into_iter()
                    .filter_map(|(is_texture, qp)| Some(Coding::new(views.len(), is_texture, qp?, &encode))),
            );
            let bitstream = view.bitstream.as_ref().map(|path| {
                Input::new(self.base.join(path.replace("{qp}", &qp.map(|qp| qp.to_string()).unwrap_or_default())))
            });
            views.push(View {
                name: view.name.to_string(),
                depth,
                texture,
                reference,
                bitstream,
                reduced: encode.scale.is_some_and(|scale| scale < 1.0),
            });
        }
        let virtuals = sequence.virtuals.iter().enumerate();
        let virtuals: Vec<_> = virtuals
            .map(|(i, view)| Virtual {
                name: view.name.to_string(),
                captured: input(view.captured.as_ref(), place.at("virtual").at(i).at("captured")),
            })
            .collect();
        let names: Vec<&String> =
            views.iter().map(|view| &view.name).chain(virtuals.iter().map(|view| &view.name)).collect();
        let methods = [Method::anchor()].into_iter().chain(self.methods.iter().map(|(name, chain)| Method {
            name: name.clone(),
            chain: chain.clone(),
            outputs: Vec::new(),
        }));
        let methods = methods
            .map(|method| Method {
                outputs: names.iter().map(|name| self.save.output(&folder.join(&method.name), name)).collect(),
                ..method
            })
            .collect();
        let meaning = Meaning {
            invalid: sequence.invalid,
            valid_range: sequence.valid_range.map(Into::into),
            larger_is_farther: sequence.larger_is_farther.unwrap_or(false),
        };
        let rate = sequence
            .fps
            .map(|fps| if fps.fract() == 0.0 { (fps as u32, 1) } else { ((fps * 1000.0).round() as u32, 1000) });
        let task = Task {
            views,
            rig: rig.map(Arc::new),
            virtuals,
            methods,
            meaning,
            qp,
            rate,
            first_frame: span.start,
            crops: true,
            as_views: false,
        };
        Planned { sequence: name, qp, folder, task, codings, places }
    }
}

impl Save {
    fn output(self, folder: &Path, view: &str) -> Option<Output> {
        let file = |extension: &str| Output::file(&folder.join(format!("{view}.{extension}"))).ok();
        match self {
            Self::None => None,
            Self::Png => Some(Output::folder(&folder.join(view))),
            Self::Y4m => file("y4m"),
            Self::Yuv => file("yuv"),
            Self::Mkv => file("mkv"),
        }
    }
}

impl Planned {
    pub fn label(&self) -> String {
        crate::report::label(&self.sequence, self.qp)
    }

    /// A file that is there but cannot be decoded is left to fail its own task, and not the job.
    pub(super) fn check_files(&self, opens: bool, place: &Place, faults: &mut Faults) {
        let (task, mut lengths) = (&self.task, Vec::new());
        for ((.., input), place) in task.inputs().zip(&self.places) {
            let is_unfilled = self.qp.is_none() && input.path.to_string_lossy().contains("{qp}");
            let is_there = !is_unfilled
                && faults.take(place, input.files()).is_some_and(|files| files.iter().all(|file| file.is_file()));
            let facts = (opens && is_there)
                .then(|| Reader::open(&Input { content: crate::media::Content::Colour, ..input.clone() }).ok())
                .flatten()
                .map(|mut reader| reader.facts());
            let mut frames = facts.and_then(|facts| facts.frames.filter(|_| facts.counted));
            if let (Some(count), Some(wanted)) = (frames, input.span.end)
                && input.span.start + count < wanted
            {
                faults.add(place, too_short(input, input.span.start + count));
                // Not to be reported again as a length unlike the others'.
                frames = None;
            }
            lengths.push((input.path.as_path(), frames));
        }
        if let Err((index, problem)) = check_lengths(lengths.iter().copied()) {
            faults.add(&self.places[index], problem);
        }
        for (index, view) in task.views.iter().enumerate() {
            view.bitstream
                .iter()
                .for_each(|file| drop(faults.take(&place.at("views").at(index).at("bitstream"), file.files())));
        }
        faults.take(place, task.refuse_overwriting(|file| task.outputs().any(|output| output.replaces(file))));
        let Some(rig) = &task.rig else { return };
        let frames = || task.first_frame..task.first_frame + lengths.iter().find_map(|length| length.1).unwrap_or(1);
        for (index, view) in task.views.iter().enumerate() {
            faults.take(
                &place.at("views").at(index).at("name"),
                frames().try_for_each(|frame| rig.real(&view.name, frame).map(drop)),
            );
        }
        for (index, view) in task.virtuals.iter().enumerate() {
            faults.take(
                &place.at("virtual").at(index).at("name"),
                frames().try_for_each(|frame| rig.target(&view.name, frame).map(drop)),
            );
        }
    }
}
