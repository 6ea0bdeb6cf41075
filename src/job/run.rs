//! The fifth step: runs a plan's tasks one after another, and skips those that are up to date.

use std::path::PathBuf;

use super::identity::{self, Contents};
use super::plan::Plan;
use super::results::{Key, Saved, Store};
use super::tasks::{PlannedTask, TaskId};
use crate::error::{Error, Result, contain};
use crate::media::remove_leftovers;
use crate::pipeline::{self, Event, Machine, Outcome};
use crate::report::{Entry, Status};

/// Each has its task's label.
pub enum Progress<'a> {
    Skipped(&'a str),
    Coding(&'a str),
    Running(&'a str, Event<'a>),
    Done(&'a str),
    Failed(&'a str, &'a Error),
}

/// A task as a dry run lists it.
pub struct Surveyed {
    pub label: String,
    pub folder: PathBuf,
    pub is_current: bool,
}

struct Runner<'a> {
    plan: &'a Plan,
    store: Store,
    contents: Contents,
}

impl Plan {
    fn own_tasks(&self) -> impl Iterator<Item = TaskId> {
        self.tasks
            .iter()
            .enumerate()
            .filter(|(index, _)| self.shard.includes(*index))
            .map(|(_, &id)| id)
    }

    fn runner(&self) -> Runner<'_> {
        Runner {
            plan: self,
            store: Store::new(&self.job.output),
            contents: Contents::default(),
        }
    }

    /// The shard's tasks.
    pub fn survey(&self) -> impl Iterator<Item = Surveyed> {
        let mut runner = self.runner();
        self.own_tasks().map(move |id| {
            let (planned, _) = self.task(id);
            let key = runner.key(&planned);
            Surveyed {
                label: planned.label(),
                is_current: runner.is_current(&planned, &key),
                folder: planned.folder,
            }
        })
    }

    /// Returns how many tasks failed. An error means that the state could not be kept, or that the
    /// run was cancelled.
    pub fn run(
        &self,
        force: bool,
        machine: &Machine,
        notify: &mut dyn FnMut(Progress),
    ) -> Result<usize> {
        let mut runner = self.runner();
        let keys = self
            .tasks
            .iter()
            .map(|&id| runner.key(&self.task(id).0))
            .collect();
        runner.store.save_plan(&self.job.title, keys)?;

        let mut failed = 0;
        for id in self.own_tasks() {
            machine.cancel.check()?;
            failed += usize::from(runner.run(id, force, machine, notify)? == Status::Failed);
        }
        Ok(failed)
    }
}

impl Runner<'_> {
    /// The inputs are read only where their stamp is not that of a stored result, as after a copy.
    fn key(&mut self, planned: &PlannedTask) -> Key {
        let stamp = identity::input_stamp(planned);
        let mut key = Key {
            sequence: planned.sequence.clone(),
            level: planned.level,
            recipe: identity::recipe(&self.plan.job, planned),
            inputs: Some(stamp.clone()),
            contents: None,
        };
        key.contents = match self.store.load_any_inputs(&key) {
            Some(saved) if saved.inputs == stamp => saved.contents,
            Some(_) => self.contents.of_inputs(planned),
            None => None,
        };
        key
    }

    fn is_current(&self, planned: &PlannedTask, key: &Key) -> bool {
        let is_whole = |saved: Saved| {
            saved.entry.status == Status::Done
                && saved.outputs == identity::stamp(planned.written())
        };
        self.store.load(key).is_some_and(is_whole)
    }

    fn run(
        &mut self,
        id: TaskId,
        force: bool,
        machine: &Machine,
        notify: &mut dyn FnMut(Progress),
    ) -> Result<Status> {
        let (mut planned, soundness) = self.plan.task(id);
        let label = planned.label();
        // Stamped first, so that an input that changes meanwhile has the task run again.
        let mut key = self.key(&planned);
        let _lock = self.store.lock(&key)?;
        if !force && self.is_current(&planned, &key) {
            notify(Progress::Skipped(&label));
            return Ok(Status::Done);
        }

        if !planned.codings.is_empty() {
            notify(Progress::Coding(&label));
        }
        self.store.forget(&key)?;
        key.contents = self.contents.of_inputs(&planned);
        let written = planned.written();
        let work = || {
            code_and_run(&mut planned, machine, &mut |event| {
                notify(Progress::Running(&label, event))
            })
        };
        let result = soundness.and_then(|()| contain(work));
        match &result {
            Ok(_) => notify(Progress::Done(&label)),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => notify(Progress::Failed(&label, error)),
        }

        let entry = Entry {
            versus: planned.versus,
            ..Entry::new(&key.sequence, key.level, Some(result))
        };
        let status = entry.status;
        self.store.save(&key, identity::stamp(written), entry)?;
        Ok(status)
    }
}

fn code_and_run(
    planned: &mut PlannedTask,
    machine: &Machine,
    notify: &mut dyn FnMut(Event),
) -> Result<Outcome> {
    remove_leftovers(&planned.folder, 1);
    let PlannedTask {
        codings,
        task,
        folder,
        ..
    } = planned;
    machine.pool()?.install(|| {
        codings
            .iter()
            .try_for_each(|coding| coding.run(task, folder, machine))
    })?;
    pipeline::run(task, machine, notify)
}
