//! Runs a plan's tasks one after another, skipping those that are up to date.

use std::path::{Path, PathBuf};

use super::planned::Planned;
use super::state::{Key, digest, stamp};
use super::{Plan, Store};
use crate::error::{Error, Result, contain};
use crate::pipeline::{self, Event, Machine, Outcome};
use crate::report::{Entry, Status, Tool};

/// Every `count`th task, from `index`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub const ALL: Self = Self { index: 0, count: 1 };

    pub fn includes(self, task: usize) -> bool {
        task % self.count == self.index
    }
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        shard
            .filter(|shard| shard.index < shard.count)
            .ok_or_else(|| "write I/N with I from 0 to N - 1, like 0/4".into())
    }
}

pub enum Progress<'a> {
    Skipped(&'a str),
    Coding(&'a str),
    Running(Event<'a>),
    Done(&'a str),
    Failed(&'a str, &'a Error),
}

impl Plan {
    fn key(&self, planned: &Planned) -> Key {
        let task = &planned.task;
        // Paths as the job spells them, so that the folder may move and shards may start anywhere.
        let spelt = |path: &Path| path.strip_prefix(&self.base).unwrap_or(path).to_string_lossy().into_owned();
        let paths: Vec<String> = planned.named_files().iter().map(|path| spelt(path)).collect();
        let methods: Vec<_> = task.methods.iter().map(|method| (&method.name, method.chain.to_string())).collect();
        let recipe = (
            Tool::this(),
            self.save,
            paths,
            &task.views,
            &task.virtuals,
            methods,
            task.meaning,
            task.rate,
            &planned.codings,
        );
        Key { sequence: planned.sequence.clone(), qp: planned.qp, recipe: digest(&recipe) }
    }

    fn is_current(&self, planned: &Planned) -> bool {
        let saved = Store::new(&self.output).load(&self.key(planned));
        saved.is_some_and(|saved| {
            saved.entry.status == Status::Done
                && saved.inputs == planned.input_stamp()
                && saved.outputs == stamp(planned.written())
        })
    }

    /// The shard's tasks with their folders, and whether each is up to date.
    pub fn survey(&self, shard: Shard) -> impl Iterator<Item = (String, PathBuf, bool)> {
        let tasks = (0..self.task_count()).filter(move |&index| shard.includes(index)).map(|index| self.task(index).0);
        tasks.map(|planned| (planned.label(), planned.folder.clone(), self.is_current(&planned)))
    }

    /// Returns how many tasks failed. An error means that the state itself could not be kept.
    pub fn run(&self, shard: Shard, force: bool, machine: Machine, notify: &dyn Fn(Progress)) -> Result<usize> {
        let (store, mut failed) = (Store::new(&self.output), 0);
        store.save_plan(&self.title, (0..self.task_count()).map(|index| self.key(&self.task(index).0)).collect())?;
        for (mut planned, sound) in
            (0..self.task_count()).filter(|&index| shard.includes(index)).map(|index| self.task(index))
        {
            let (key, label) = (self.key(&planned), planned.label());
            let _lock = store.lock(&key)?;
            if !force && self.is_current(&planned) {
                notify(Progress::Skipped(&label));
                continue;
            }
            if !planned.codings.is_empty() {
                notify(Progress::Coding(&label));
            }
            store.forget(&key)?;
            // Stamped first, so that an input that changes meanwhile has the task run again.
            let (inputs, written) = (planned.input_stamp(), planned.written());
            let result =
                sound.and_then(|()| contain(|| planned.run(machine, &|event| notify(Progress::Running(event)))));
            notify(result.as_ref().map_or_else(|error| Progress::Failed(&label, error), |_| Progress::Done(&label)));
            failed += usize::from(result.is_err());
            store.save(&key, inputs, stamp(written), Entry::new(&key.sequence, key.qp, Some(result)))?;
        }
        Ok(failed)
    }
}

impl Planned {
    fn named_files(&self) -> Vec<&Path> {
        let bitstreams = self.task.views.iter().filter_map(|view| view.bitstream.as_ref());
        let inputs = self.task.inputs().map(|(.., input)| input).chain(bitstreams);
        inputs.map(|input| input.path.as_path()).chain(self.task.rig.iter().map(|rig| rig.path())).collect()
    }

    fn input_stamp(&self) -> String {
        stamp(
            self.named_files().into_iter().flat_map(|path| crate::media::Input::new(path).files().unwrap_or_default()),
        )
    }

    fn written(&self) -> Vec<PathBuf> {
        let outputs = self.task.outputs().map(|output| output.path().to_owned());
        outputs.chain(self.codings.iter().map(|coding| coding.path(&self.task, &self.folder))).collect()
    }

    fn run(&mut self, machine: Machine, notify: &dyn Fn(Event)) -> Result<Outcome> {
        crate::media::remove_leftovers(&self.folder, 1);
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(machine.threads).build().map_err(pipeline::no_threads)?;
        pool.install(|| {
            self.codings.iter().try_for_each(|coding| coding.run(&mut self.task, &self.folder, machine.threads))
        })?;
        pipeline::run(&self.task, machine, notify)
    }
}
