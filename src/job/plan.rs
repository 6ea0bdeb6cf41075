//! Turns a job file into tasks, and finds everything that is wrong with it before any work starts.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::document::{Document, Faults, Place};
use super::file::{self, Save, Sequence};
use super::{Shard, methods, validate};
use crate::error::Result;
use crate::filter::Chain;
use crate::limits;
use crate::media::require_x265;
use crate::pipeline::ANCHOR;

pub struct Plan {
    pub title: String,
    pub output: PathBuf,
    /// The job file's folder.
    pub(super) base: PathBuf,
    pub(super) save: Save,
    pub methods: Vec<(String, Chain)>,
    pub(super) sequences: Vec<Sequence>,
    /// Each task as its sequence's place and its QP's. Tasks are built when they are needed, to keep memory flat.
    pub(super) tasks: Vec<(usize, usize)>,
}

/// Names become files and folders, so each must be one harmless path component, distinct on any file system.
fn check_name(name: &str, taken: &mut HashSet<String>, place: &Place, faults: &mut Faults) {
    if name.trim().is_empty() || name.starts_with('.') || name.contains(['/', '\\']) || name.contains(char::is_control)
    {
        faults.add(
            place,
            format!("the name {name:?} would leave the output folder or hide in it; use no slash and no leading dot"),
        );
    } else if name.len() > 200 {
        faults.add(place, "a name is longer than 200 bytes; shorten it");
    } else if !taken.insert(name.to_lowercase()) {
        faults.add(place, format!("the name `{name}` is already used or reserved here; choose another"));
    }
}

impl Plan {
    /// `output` overrides the job's. Only the tasks of `shard` have their inputs opened.
    pub fn new(mut document: Document, output: Option<&Path>, shard: Shard) -> Result<Self> {
        let (mut tree, mut faults, root) = (document.tree.take(), Faults::default(), Place::default());
        if let Some(version) = tree["version"].as_u64().filter(|&version| version > file::VERSION) {
            faults.add(
                &root.at("version"),
                format!("version {version} is for a later depthmend, which this one cannot read; upgrade"),
            );
            document.refuse(std::mem::take(&mut faults))?;
        }
        // A sequence that cannot be read must not hide the faults of the others.
        let schema = file::schema();
        let mut listed = tree
            .as_object()
            .and_then(|map| map.iter().find(|(key, _)| validate::canonical(key) == "sequences"))
            .and_then(|(_, list)| list.as_array().cloned())
            .unwrap_or_default();
        validate::check(&mut tree, &schema, "the job", &root, &mut faults);
        let mut sequences = Vec::new();
        for (index, item) in listed.iter_mut().enumerate() {
            if validate::check(
                item,
                &schema["properties"]["sequences"]["items"],
                "sequences",
                &root,
                &mut Faults::default(),
            ) {
                sequences.extend(
                    faults
                        .take(&root.at("sequences").at(index), serde_json::from_value::<Sequence>(item.take()))
                        .map(|sequence| (index, sequence)),
                );
            }
        }
        let base = document.path.parent().unwrap_or(Path::new("")).to_owned();
        let (indices, sequences): (Vec<usize>, Vec<Sequence>) = sequences.into_iter().unzip();
        let count = |sequence: &Sequence| sequence.qp.as_ref().map_or(1, |qps| qps.list().len());
        let plan = Self {
            title: document.path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            output: output.map_or_else(
                || base.join(tree["output"].as_str().unwrap_or("out")).components().collect(),
                Path::to_owned,
            ),
            base,
            save: serde_json::from_value(tree["save"].clone()).unwrap_or(Save::Y4m),
            methods: methods::read(&tree["methods"], &root.at("methods"), &mut faults),
            tasks: sequences
                .iter()
                .enumerate()
                .flat_map(|(s, sequence)| (0..count(sequence)).map(move |q| (s, q)))
                .take(limits::TASKS + 1)
                .collect(),
            sequences,
        };
        if plan.tasks.len() > limits::TASKS {
            faults.add(&root.at("sequences"), format!("more tasks than the limit of {}; split the job", limits::TASKS));
        } else {
            plan.check(&indices, shard, &mut faults);
        }
        document.refuse(faults).map(|()| plan)
    }

    pub fn task_count(&self) -> usize {
        self.tasks.len()
    }

    fn check(&self, indices: &[usize], shard: Shard, faults: &mut Faults) {
        let (root, mut taken) = (Place::default(), HashSet::from([ANCHOR, super::encode::FOLDER].map(String::from)));
        self.methods.iter().for_each(|(name, _)| check_name(name, &mut taken, &root.at("methods").at(name), faults));
        let mut taken = HashSet::from(["report.json", "report.csv", "report.html"].map(String::from));
        for (sequence, &index) in self.sequences.iter().zip(indices) {
            let place = root.at("sequences").at(index);
            check_name(&sequence.name.to_string(), &mut taken, &place.at("name"), faults);
            self.check_sequence(sequence, &place, faults);
        }
        for (index, &(sequence, _)) in self.tasks.iter().enumerate() {
            let place = root.at("sequences").at(indices[sequence]);
            let planned = self.build(index, &place, faults);
            planned.check_files(shard.includes(index), &place, faults);
        }
    }

    fn check_sequence(&self, sequence: &Sequence, place: &Place, faults: &mut Faults) {
        let (mut taken, qps) = (HashSet::new(), sequence.qp.as_ref().map(file::Qps::list).unwrap_or_default());
        // A key that was refused has been taken out, and its absence is no second fault.
        let lacks = |key: &str, faults: &Faults| !faults.touch(&place.at(key));
        if qps.iter().collect::<HashSet<_>>().len() < qps.len() {
            faults.add(&place.at("qp"), "a QP is listed twice; keep one");
        }
        if let Some(texture_qps) = sequence.encode.as_ref().and_then(|encode| encode.texture_qp.as_ref()) {
            faults.take(&place.at("encode"), require_x265());
            if ![1, qps.len()].contains(&texture_qps.list().len()) && lacks("qp", faults) {
                faults.add(
                    &place.at("encode").at("texture_qp"),
                    format!("`texture_qp` needs one QP, or one for each of the {} in `qp`", qps.len()),
                );
            }
        }
        for (index, view) in sequence.views.iter().enumerate() {
            let here = place.at("views").at(index);
            check_name(&view.name.to_string(), &mut taken, &here.at("name"), faults);
            match (&view.depth, &view.reference) {
                (None, _) if faults.touch(&here) => {}
                (None, Some(_)) if !qps.is_empty() || !lacks("qp", faults) => drop(faults.take(&here, require_x265())),
                (None, _) => faults.add(
                    &here,
                    format!(
                        "view `{}` needs `depth`, or a `reference` and the sequence's `qp` to code it at",
                        view.name
                    ),
                ),
                _ => {}
            }
            if view.texture.is_none() && !faults.touch(&here) {
                for (name, chain) in &self.methods {
                    faults.take(
                        &here,
                        chain.check_without_texture().map_err(|problem| format!("method `{name}`: {problem}")),
                    );
                }
                if !sequence.virtuals.is_empty() {
                    faults
                        .add(&here, format!("view `{}` needs a `texture` to render the virtual views from", view.name));
                }
            }
        }
        for (index, view) in sequence.virtuals.iter().enumerate() {
            check_name(&view.name.to_string(), &mut taken, &place.at("virtual").at(index).at("name"), faults);
        }
        if !sequence.virtuals.is_empty() && sequence.cameras.is_none() && lacks("cameras", faults) {
            faults.add(&place.at("virtual"), "virtual views need `cameras`; add the camera file");
        }
    }
}
