//! Digests that tell whether a stored result belongs to a task as it is now.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::parsed::ParsedJob;
use super::tasks::PlannedTask;
use crate::media::{Input, ffmpeg_version};
use crate::report::Tool;

fn hexadecimal(digest: &[u8]) -> String {
    digest[..16]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

fn digest(value: &impl Serialize) -> String {
    hexadecimal(&Sha256::digest(
        serde_json::to_vec(value).unwrap_or_default(),
    ))
}

/// Of a task's parameters, and of the program: its code, its defaults and its weights.
pub fn recipe(job: &ParsedJob, planned: &PlannedTask) -> String {
    let task = &planned.task;
    // Paths as the job spells them, so that the folder may move and shards may start anywhere.
    let spelt = |path: &Path| {
        path.strip_prefix(&job.base)
            .unwrap_or(path)
            .to_string_lossy()
            .into_owned()
    };
    let paths: Vec<String> = planned.named_files().into_iter().map(spelt).collect();
    let methods: Vec<_> = task
        .methods
        .iter()
        .map(|method| (&method.name, method.chain.to_string()))
        .collect();
    let encoders = (!planned.codings.is_empty()).then(ffmpeg_version);
    let choices: Vec<_> = task.outputs().map(|output| &output.choice).collect();
    let saved: Vec<bool> = task.methods[0]
        .outputs
        .iter()
        .map(Option::is_some)
        .collect();
    digest(&(
        Tool::this(),
        job.save,
        paths,
        &task.views,
        &task.virtuals,
        methods,
        task.meaning,
        task.rate,
        &planned.codings,
        encoders,
        &planned.versus,
        task.outputs().find_map(|output| output.per_unit()),
        (task.pairing, task.tracks, choices, task.alignment, saved),
    ))
}

/// Of the sizes and modification times of some files, and of those in some folders. It is cheap,
/// but a copy has another.
pub fn stamp(paths: impl IntoIterator<Item = PathBuf>) -> String {
    let of_file = |path: &Path| {
        path.metadata()
            .ok()
            .map(|found| (found.len(), found.modified().ok()))
    };
    let files = paths.into_iter().flat_map(|path| match path.read_dir() {
        Ok(entries) => entries
            .flatten()
            .map(|entry| entry.path())
            .collect::<BTreeSet<_>>(),
        Err(_) => [path].into(),
    });
    files.fold(String::new(), |chain, path| {
        digest(&(chain, of_file(&path)))
    })
}

fn input_files(planned: &PlannedTask) -> impl Iterator<Item = PathBuf> {
    planned
        .named_files()
        .into_iter()
        .flat_map(|path| Input::new(path).files().unwrap_or_default())
}

pub fn input_stamp(planned: &PlannedTask) -> String {
    stamp(input_files(planned))
}

/// Digests of what files hold. Tasks share inputs, so each file is read once for as long as its
/// stamp stays.
#[derive(Default)]
pub struct Contents(HashMap<(PathBuf, String), Option<String>>);

impl Contents {
    /// `None` if an input is a pipe, or cannot be read.
    pub fn of_inputs(&mut self, planned: &PlannedTask) -> Option<String> {
        input_files(planned).try_fold(String::new(), |chain, path| {
            let known = self.0.entry((path.clone(), stamp([path.clone()])));
            Some(digest(&(
                chain,
                known.or_insert_with(|| content(&path)).as_ref()?,
            )))
        })
    }
}

fn content(path: &Path) -> Option<String> {
    if !path.is_file() {
        return None;
    }
    let mut file = File::open(path).ok()?;
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 1 << 18];
    loop {
        match file.read(&mut buffer).ok()? {
            0 => return Some(hexadecimal(&hasher.finalize())),
            length => hasher.update(&buffer[..length]),
        }
    }
}
