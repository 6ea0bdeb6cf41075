//! The third step: finds everything that is wrong with a job before any work starts.

use std::collections::HashSet;
use std::path::Path;

use super::encode;
use super::keys::{Encode, Name, Sequence, View};
use super::parsed::{ParsedJob, ParsedSequence};
use super::shard::Shard;
use super::tasks::{PlannedTask, TaskId};
use super::text::{Document, Faults, Place};
use crate::error::{Error, Result};
use crate::limits;
use crate::media::{Content, Input, LossyEncoder, Reader, too_short};
use crate::pipeline::{ANCHOR, Pairing, Task, check_lengths};

/// A job without faults. Its tasks are built when they are needed, to keep memory flat.
pub struct Plan {
    pub job: ParsedJob,
    pub(super) shard: Shard,
    pub(super) tasks: Vec<TaskId>,
}

impl Plan {
    /// `output` overrides the job's. Only the tasks of `shard` have their inputs opened.
    pub fn new(document: &Document, output: Option<&Path>, shard: Shard) -> Result<Self> {
        let mut faults = Faults::default();
        let job = ParsedJob::read(document, output, &mut faults)?;
        let plan = Self {
            tasks: TaskId::all(&job).take(limits::TASKS + 1).collect(),
            job,
            shard,
        };

        if plan.tasks.len() > limits::TASKS {
            let problem = format!(
                "more tasks than the limit of {}; split the job",
                limits::TASKS
            );
            faults.add(&Place::default().at("sequences"), problem);
        } else {
            plan.check(&mut faults);
        }
        document.refuse(&faults)?;
        Ok(plan)
    }

    /// A task, and whether it is still sound: its camera file may have gone since the check.
    pub(super) fn task(&self, id: TaskId) -> (PlannedTask, Result<()>) {
        let mut faults = Faults::default();
        let planned = PlannedTask::build(&self.job, id, &mut faults);
        (
            planned,
            faults
                .first()
                .map_or(Ok(()), |problem| Err(Error::Failed(problem))),
        )
    }

    fn check(&self, faults: &mut Faults) {
        let mut names = Names::reserving(&[ANCHOR, encode::FOLDER]);
        for (name, _) in &self.job.methods {
            names.check(name, &Place::default().at("methods").at(name), faults);
        }

        let mut names = Names::reserving(&["report.json", "report.csv", "report.html"]);
        for sequence in &self.job.sequences {
            names.check(
                &sequence.keys.name.to_string(),
                &sequence.place.at("name"),
                faults,
            );
            self.check_sequence(sequence, faults);
        }

        for (index, &id) in self.tasks.iter().enumerate() {
            let planned = PlannedTask::build(&self.job, id, faults);
            check_files(
                &planned,
                self.shard.includes(index),
                &self.job.sequences[id.sequence].place,
                faults,
            );
        }
    }

    fn check_sequence(&self, ParsedSequence { place, keys }: &ParsedSequence, faults: &mut Faults) {
        check_levels(keys, place, faults);
        faults.take(&place.at("encode").at("bits"), check_bits(keys));
        faults.take(&place.at("pair"), check_pairing(keys));
        faults.take(&place.at("versus"), self.check_versus(keys));

        let mut names = Names::reserving(&[]);
        for (index, view) in keys.views.iter().enumerate() {
            let here = place.at("views").at(index);
            names.check(&view.name.to_string(), &here.at("name"), faults);
            // A key that was refused has been taken out, and its absence is no second fault.
            if view.depth.is_none() && !faults.touch(&here) {
                let has_levels = !keys.levels().is_empty() || levels_were_refused(place, faults);
                faults.take(&here, check_coded_here(keys, view, has_levels));
            }
            if view.texture.is_none() && !faults.touch(&here) {
                self.check_without_texture(keys, view, &here, faults);
            }
        }

        for (index, view) in keys.virtuals.iter().enumerate() {
            let here = place.at("virtual").at(index).at("name");
            names.check(&view.name.to_string(), &here, faults);
            for name in view.geometry_names().iter().flatten() {
                names.check(name, &here, faults);
            }
        }
        if !keys.virtuals.is_empty()
            && keys.cameras.is_none()
            && !faults.touch(&place.at("cameras"))
        {
            faults.add(
                &place.at("virtual"),
                "virtual views need `cameras`; add the camera file",
            );
        }
    }

    fn check_versus(&self, sequence: &Sequence) -> Result<(), String> {
        let Some(wanted) = sequence.versus.as_ref().map(Name::to_string) else {
            return Ok(());
        };
        let names = self
            .job
            .sequences
            .iter()
            .map(|other| other.keys.name.to_string());
        let others: Vec<String> = names
            .filter(|name| *name != sequence.name.to_string())
            .collect();
        if others.contains(&wanted) {
            return Ok(());
        }
        Err(format!(
            "`versus` must name another sequence of the job, but there is no other sequence \
             `{wanted}`"
        ))
    }

    fn check_without_texture(
        &self,
        sequence: &Sequence,
        view: &View,
        place: &Place,
        faults: &mut Faults,
    ) {
        for (name, chain) in &self.job.methods {
            faults.take(
                place,
                chain
                    .check_without_texture()
                    .map_err(|problem| format!("method `{name}`: {problem}")),
            );
        }
        if !sequence.virtuals.is_empty() {
            faults.add(
                place,
                format!(
                    "view `{}` needs a `texture` to render the virtual views from",
                    view.name
                ),
            );
        }
    }
}

/// Names become files and folders, so each must be one harmless path component, distinct on any
/// file system.
struct Names(HashSet<String>);

impl Names {
    fn reserving(reserved: &[&str]) -> Self {
        Self(reserved.iter().map(|name| name.to_string()).collect())
    }

    fn check(&mut self, name: &str, place: &Place, faults: &mut Faults) {
        let is_hidden = name.trim().is_empty() || name.starts_with('.');
        if is_hidden || name.contains(['/', '\\']) || name.contains(char::is_control) {
            let remedy = "use no slash and no leading dot";
            faults.add(
                place,
                format!(
                    "the name {name:?} would put files outside the output folder, or make them \
                     hidden; {remedy}"
                ),
            );
        } else if name.len() > 200 {
            faults.add(place, "a name is longer than 200 bytes; shorten it");
        } else if !self.0.insert(name.to_lowercase()) {
            faults.add(
                place,
                format!("the name `{name}` is already used or reserved here; choose another"),
            );
        }
    }
}

fn levels_were_refused(sequence: &Place, faults: &Faults) -> bool {
    faults.touch(&sequence.at("qp")) || faults.touch(&sequence.at("encode").at("crf"))
}

fn check_levels(sequence: &Sequence, place: &Place, faults: &mut Faults) {
    let Encode {
        crf, texture_qp, ..
    } = &sequence.encode();
    let levels = sequence.levels();
    if levels.iter().collect::<HashSet<_>>().len() < levels.len() {
        match crf {
            Some(_) => faults.add(
                &place.at("encode").at("crf"),
                "a CRF is listed twice; keep one",
            ),
            None => faults.add(&place.at("qp"), "a QP is listed twice; keep one"),
        }
    }
    if crf.is_some() && sequence.qp.is_some() {
        faults.add(
            &place.at("encode").at("crf"),
            "`crf` and the sequence's `qp` are alternatives; keep only one of them",
        );
    } else if crf.is_some() && sequence.views.iter().all(|view| view.depth.is_some()) {
        faults.add(
            &place.at("encode").at("crf"),
            "`crf` applies only to views without a `depth`, but every view has one; remove `crf`",
        );
    }

    let Some(texture_qps) = texture_qp else {
        return;
    };
    faults.take(&place.at("encode"), LossyEncoder::X265.require());
    if ![1, levels.len()].contains(&texture_qps.list().len()) && !levels_were_refused(place, faults)
    {
        let key = if crf.is_some() { "crf" } else { "qp" };
        let problem = format!(
            "`texture_qp` needs one QP, or one for each of the {} in `{key}`",
            levels.len()
        );
        faults.add(&place.at("encode").at("texture_qp"), problem);
    }
}

fn check_bits(sequence: &Sequence) -> Result<(), String> {
    let encode = sequence.encode();
    let Some(bits) = encode.bits else {
        return Ok(());
    };
    if sequence.views.iter().all(|view| view.depth.is_some()) {
        return Err(
            "`bits` applies only to views without a `depth`, but every view has one; remove \
             `bits`"
                .into(),
        );
    }
    let checked = encode.encoder().check_bits(bits);
    checked.map_err(|problem| format!("{problem}, not {bits}; give one of those"))
}

/// A stream that a job codes has a constant rate and starts at 0, whatever its source's times.
fn check_pairing(sequence: &Sequence) -> Result<(), String> {
    let codes_depth = sequence.views.iter().any(|view| view.depth.is_none());
    let codes_inputs = codes_depth || sequence.encode().texture_qp.is_some();
    if sequence.pair == Some(Pairing::Time) && codes_inputs {
        return Err(
            "streams that the job codes have no time stamps, so they cannot be paired by time; \
             give every view a `depth` and remove `texture_qp`, or pair by index"
                .into(),
        );
    }
    Ok(())
}

fn check_coded_here(sequence: &Sequence, view: &View, has_levels: bool) -> Result<(), String> {
    if view.reference.is_none() || !has_levels {
        let name = &view.name;
        return Err(format!(
            "view `{name}` needs `depth`; to have the job code it instead, give a `reference` \
             and the sequence's `qp` or `encode.crf`"
        ));
    }
    let encoder = sequence.encode().encoder();
    encoder.require()?;
    sequence
        .levels()
        .into_iter()
        .filter_map(encode::rate_control)
        .try_for_each(|control| encoder.check(control))
}

/// A file that is there but cannot be decoded is left to fail its own task, and not the job.
fn check_files(planned: &PlannedTask, opens: bool, place: &Place, faults: &mut Faults) {
    let task = &planned.task;
    let mut lengths = Vec::new();
    for (index, (named, place)) in task.inputs().zip(&planned.places).enumerate() {
        let sets_length = task.pairing == Pairing::Index || index == task.leader();
        let is_unfilled =
            planned.level.qp.is_none() && named.input.path.to_string_lossy().contains("{qp}");
        let files = if is_unfilled
            || faults.touch(place) && named.input.path.to_string_lossy().contains('#')
        {
            None
        } else {
            faults.take(place, named.input.files())
        };
        let is_there = files.is_some_and(|files| files.iter().all(|file| file.is_file()));
        let frames = if opens && is_there && sets_length {
            faults.take(place, count_frames(named.input)).flatten()
        } else {
            None
        };
        lengths.push((named.input.path.as_path(), frames));
    }
    if let Err((index, problem)) = check_lengths(lengths.iter().copied()) {
        faults.add(&planned.places[index], problem);
    }

    for (index, view) in task.views.iter().enumerate() {
        if let Some(bitstream) = &view.bitstream {
            faults.take(
                &place.at("views").at(index).at("bitstream"),
                bitstream.files(),
            );
        }
    }
    faults.take(place, task.refuse_own_outputs());
    check_cameras(
        task,
        lengths.iter().find_map(|(_, frames)| *frames).unwrap_or(1),
        place,
        faults,
    );
}

/// `None` where that would take decoding. It is an error to have fewer than are asked for.
fn count_frames(input: &Input) -> Result<Option<usize>> {
    let reader = Reader::open(&Input {
        content: Content::Colour,
        ..input.clone()
    });
    let frames = reader
        .ok()
        .and_then(|reader| reader.facts().certain_frames());
    match (frames.map(|count| input.span.start + count), input.span.end) {
        (Some(found), Some(wanted)) if found < wanted => Err(too_short(input, found)),
        _ => Ok(frames),
    }
}

fn check_cameras(task: &Task, count: usize, place: &Place, faults: &mut Faults) {
    let Some(rig) = &task.rig else { return };
    let frames = || task.first_frame..task.first_frame + count;
    for (index, view) in task.views.iter().enumerate() {
        let found = frames().try_for_each(|frame| rig.real(&view.name, frame).map(drop));
        faults.take(&place.at("views").at(index).at("name"), found);
    }
    for (index, view) in task.virtuals.iter().enumerate() {
        let found = frames().try_for_each(|frame| rig.target(&view.name, frame).map(drop));
        let here = place.at("virtual").at(index);
        if faults.take(&here.at("name"), found).is_some() {
            let moved = frames().try_for_each(|frame| task.target(view, frame).map(drop));
            faults.take(&here.at("pose_trace"), moved);
        }
    }
}
