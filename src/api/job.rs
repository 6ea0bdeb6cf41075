//! Runs a job file.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::job::{self, Document, Plan, Shard, Store};
use crate::pipeline::{Cancel, Event, Machine};
use crate::simd::SimdLevel;

/// The most threads that a job takes.
const MAX_THREADS: usize = 1024;

/// What the options of `depthmend run` say.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct JobOptions {
    output: Option<PathBuf>,
    settings: Vec<String>,
    force: bool,
    shard: Option<(usize, usize)>,
    threads: Option<usize>,
    memory: Option<u64>,
    simd: Option<SimdLevel>,
}

impl JobOptions {
    /// The job as its file has it, on all cores and within half of the machine's memory.
    pub fn new() -> Self {
        Self::default()
    }

    /// The folder for results, in place of the job's.
    pub fn output(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            output: Some(folder.into()),
            ..self
        }
    }

    /// Changes a value of the job. `key` is dotted and `value` is YAML, as for `--set`.
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.settings.push(format!("{key}={value}"));
        self
    }

    /// Whether to redo tasks that are up to date.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Runs only every `count`th task, from `index`.
    pub fn shard(self, index: usize, count: usize) -> Self {
        Self {
            shard: Some((index, count)),
            ..self
        }
    }

    /// The threads to filter with. The results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
    }

    /// The bytes that the frames in flight may take.
    pub fn memory(self, bytes: u64) -> Self {
        Self {
            memory: Some(bytes),
            ..self
        }
    }

    /// Caps the vector instructions used.
    pub fn simd(self, cap: SimdLevel) -> Self {
        Self {
            simd: Some(cap),
            ..self
        }
    }
}

/// What has happened to a task.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// It is up to date.
    Skipped,
    /// Its inputs are being coded.
    Coding,
    /// Its first frames have been read. This is how many there are, where that is known.
    Started(Option<usize>),
    /// One more frame is done.
    Frame,
    /// Something that the caller should know.
    Warning(&'a str),
    /// Its results are stored.
    Done,
    /// It failed. The other tasks go on.
    Failed(&'a Error),
}

/// How a job stands, over all its shards.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobSummary {
    /// The number of tasks that have finished.
    pub done: usize,
    /// The label and the error of each task that failed.
    pub failed: Vec<(String, String)>,
    /// The labels of the tasks that have no result yet.
    pub missing: Vec<String>,
    /// The method with the greatest gain, if anything was scored.
    pub best: Option<String>,
    /// The folder that holds `report.json`, `report.csv` and `report.html`.
    pub output: PathBuf,
}

/// A job file that has been checked.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("job.yaml");
/// # std::fs::write(folder.path().join("depth_16x16.gray"), [90; 16 * 16 * 50]).unwrap();
/// # std::fs::write(&path, "{version: 1, sequences: [{name: a, views: [{name: 1, depth:
/// depth_16x16.gray}]}]}").unwrap(); use depthmend::{Cancel, Error, Job, JobOptions, Progress};
///
/// let job = Job::load(&path, &JobOptions::new().threads(2))?;
///
/// // A clone of `cancel` could as well go to another thread.
/// let cancel = Cancel::new();
/// let stopped = job.run(&cancel, |_, progress| {
///     if let Progress::Frame = progress {
///         cancel.cancel();
///     }
/// });
/// assert!(matches!(stopped, Err(Error::Cancelled)));
///
/// let summary = job.run(&Cancel::new(), |task, progress| println!("{task}: {progress:?}"))?;
/// assert_eq!(summary.done, 1);
/// # Ok::<(), depthmend::Error>(())
/// ```
pub struct Job {
    plan: Plan,
    machine: Machine,
    force: bool,
}

impl Job {
    /// Reads a job file and checks it against the files that it names.
    ///
    /// # Errors
    /// With every fault of the job, or if an option is out of its range.
    pub fn load(path: impl AsRef<Path>, options: &JobOptions) -> Result<Self> {
        let (index, count) = options.shard.unwrap_or((0, 1));
        let shard = Shard::new(index, count);
        let shard = shard.ok_or_else(|| {
            Error::Usage(format!(
                "a shard's index must be below its count, {count}, not {index}"
            ))
        })?;
        if let Some(threads) = options
            .threads
            .filter(|threads| !(1..=MAX_THREADS).contains(threads))
        {
            return Err(Error::Usage(format!(
                "threads must be from 1 to {MAX_THREADS}, not {threads}"
            )));
        }

        let document = Document::load(path.as_ref(), &options.settings)?;
        Ok(Self {
            plan: Plan::new(&document, options.output.as_deref(), shard)?,
            machine: Machine::new(options.simd, options.threads, options.memory),
            force: options.force,
        })
    }

    /// Runs the tasks that are not up to date, and writes the reports. `progress` is called on this
    /// thread, with a task's label. A task that fails is no error: see [`JobSummary::failed`].
    ///
    /// # Errors
    /// [`Error::Cancelled`], after which finished tasks are kept; or if the output folder cannot be
    /// written.
    pub fn run(
        &self,
        cancel: &Cancel,
        mut progress: impl FnMut(&str, Progress),
    ) -> Result<JobSummary> {
        let machine = Machine {
            cancel: cancel.clone(),
            ..self.machine.clone()
        };
        self.plan
            .run(self.force, &machine, &mut |step| match step {
                job::Progress::Skipped(task) => progress(task, Progress::Skipped),
                job::Progress::Coding(task) => progress(task, Progress::Coding),
                job::Progress::Running(task, Event::Started(frames)) => {
                    progress(task, Progress::Started(frames))
                }
                job::Progress::Running(task, Event::Frame) => progress(task, Progress::Frame),
                job::Progress::Running(task, Event::Warning(text)) => {
                    progress(task, Progress::Warning(text))
                }
                job::Progress::Done(task) => progress(task, Progress::Done),
                job::Progress::Failed(task, error) => progress(task, Progress::Failed(error)),
            })?;

        let output = self.plan.job.output.clone();
        let summary = Store::new(&output).write_reports()?;
        Ok(JobSummary {
            done: summary.done,
            failed: summary.failed,
            missing: summary.missing,
            best: summary.best,
            output,
        })
    }
}
