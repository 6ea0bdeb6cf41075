//! The last step, and the resume state: the hidden folder in which a job's output keeps its plan
//! and the result of each task.
//!
//! Every task has a file and a lock of its own, and files are replaced whole, so shards can share
//! the folder.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::media::{Staged, remove_leftovers};
use crate::report::{Entry, RatePoint, Report, Results, Summary, Tool, read_json, read_versioned};

const VERSION: u32 = 1;

/// A task in the plan.
#[derive(Clone, Serialize, Deserialize)]
pub struct Key {
    pub sequence: String,
    #[serde(flatten)]
    pub level: RatePoint,
    /// A digest of its parameters and of the program.
    pub recipe: String,
    /// The stamp of its inputs when the job was last started. The first release did not keep it.
    pub inputs: Option<String>,
    /// A digest of what they held then, where that was known.
    pub contents: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    version: u32,
    tool: Tool,
    title: String,
    tasks: Vec<Key>,
}

#[derive(Serialize, Deserialize)]
pub struct Saved {
    version: u32,
    recipe: String,
    /// The stamps of what it read and of what it wrote.
    pub inputs: String,
    pub outputs: String,
    /// A digest of what its inputs held.
    pub contents: Option<String>,
    pub entry: Entry,
}

pub struct Store {
    output: PathBuf,
    folder: PathBuf,
}

impl Store {
    pub fn new(output: &Path) -> Self {
        Self {
            output: output.to_owned(),
            folder: output.join(".depthmend"),
        }
    }

    fn write(&self, path: &Path, value: &impl Serialize) -> Result<()> {
        Staged::write(
            path,
            &serde_json::to_vec(value).map_err(|error| Error::writing(path, error.into()))?,
        )
    }

    /// Each task has a folder of its own, so that clearing what a killed run left there harms no
    /// other.
    fn task_folder(&self, key: &Key) -> PathBuf {
        let level = key.level.qp.map(|qp| qp.to_string()).or(key.level.folder());
        self.folder
            .join("tasks")
            .join(format!("{}@{}", key.sequence, level.unwrap_or_default()))
    }

    /// Waits until no other process holds `folder`'s lock. It goes with the result, or with the
    /// process.
    fn lock_folder(&self, folder: &Path) -> Result<File> {
        let path = folder.join("lock");
        let file = std::fs::create_dir_all(folder)
            .and_then(|()| File::create(&path))
            .map_err(|error| Error::writing(&self.output, error))?;
        // Some network file systems have no locks. Shards are safe without: they never share a
        // task.
        if file.lock().is_ok() {
            remove_leftovers(folder, 0);
        }
        Ok(file)
    }

    pub(super) fn lock(&self, key: &Key) -> Result<File> {
        self.lock_folder(&self.task_folder(key))
    }

    pub(super) fn save_plan(&self, title: &str, tasks: Vec<Key>) -> Result<()> {
        let _lock = self.lock_folder(&self.folder)?;
        self.write(
            &self.folder.join("plan.json"),
            &Manifest {
                version: VERSION,
                tool: Tool::this(),
                title: title.into(),
                tasks,
            },
        )
    }

    /// The task's last result, if that came from the same recipe.
    pub(super) fn load_any_inputs(&self, key: &Key) -> Option<Saved> {
        let saved: Saved =
            read_versioned(&self.task_folder(key).join("result.json"), VERSION).ok()?;
        (saved.recipe == key.recipe).then_some(saved)
    }

    /// The task's last result, if that came from the same recipe and the same inputs.
    pub(super) fn load(&self, key: &Key) -> Option<Saved> {
        self.load_any_inputs(key).filter(|saved| {
            let has_same_stamp = key
                .inputs
                .as_ref()
                .is_none_or(|stamp| *stamp == saved.inputs);
            has_same_stamp || key.contents.is_some() && key.contents == saved.contents
        })
    }

    pub(super) fn forget(&self, key: &Key) -> Result<()> {
        let path = self.task_folder(key).join("result.json");
        if path.exists() {
            std::fs::remove_file(&path).map_err(|error| Error::writing(&path, error))
        } else {
            Ok(())
        }
    }

    pub(super) fn save(&self, key: &Key, outputs: String, entry: Entry) -> Result<()> {
        let saved = Saved {
            version: VERSION,
            recipe: key.recipe.clone(),
            inputs: key.inputs.clone().unwrap_or_default(),
            outputs,
            contents: key.contents.clone(),
            entry,
        };
        self.write(&self.task_folder(key).join("result.json"), &saved)
    }

    /// Writes the three reports. A result that is not of the job as it was last started counts as
    /// missing.
    pub fn write_reports(&self) -> Result<Summary> {
        let plan = self.folder.join("plan.json");
        if !plan.exists() {
            return self.write_reports_from_json();
        }

        let _lock = self.lock_folder(&self.folder)?;
        remove_leftovers(&self.output, 0);
        let manifest: Manifest = read_versioned(&plan, VERSION)?;
        let entry = |key: &Key| {
            self.load(key).map_or_else(
                || Entry::new(&key.sequence, key.level, None),
                |saved| saved.entry,
            )
        };
        let tasks =
            || -> Box<dyn Iterator<Item = Entry>> { Box::new(manifest.tasks.iter().map(entry)) };
        let results = Results {
            title: &manifest.title,
            tool: manifest.tool.clone(),
            tasks: &tasks,
        };
        Report::write_all(self.create_reports(&["json", "csv", "html"])?, &results)
    }

    /// A folder with no state but a `report.json` gets the other two from that.
    fn write_reports_from_json(&self) -> Result<Summary> {
        let json = self.output.join("report.json");
        if !json.exists() {
            let problem = "holds no results of a job; give the `output` folder of a job that has \
                           been run";
            return Err(Error::file(&self.output, problem));
        }

        let stored = read_json(&json)?;
        let tasks =
            || -> Box<dyn Iterator<Item = Entry>> { Box::new(stored.tasks.iter().cloned()) };
        let results = Results {
            title: &stored.title,
            tool: stored.tool.clone(),
            tasks: &tasks,
        };
        Report::write_all(self.create_reports(&["csv", "html"])?, &results)
    }

    fn create_reports(&self, extensions: &[&str]) -> Result<Vec<Report>> {
        extensions
            .iter()
            .map(|extension| Report::create(&self.output.join("report").with_extension(extension)))
            .collect()
    }
}
