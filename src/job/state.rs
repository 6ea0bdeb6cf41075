//! Resume state: the hidden folder in which a job's output keeps its plan and the result of each task.
//!
//! Every task has a file and a lock of its own, and files are replaced whole, so shards can share the folder.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};
use crate::media::Staged;
use crate::report::{Entry, Report, Results, Summary, Tool, read_json, read_versioned};

const VERSION: u32 = 1;

pub fn digest(value: &impl Serialize) -> String {
    Sha256::digest(serde_json::to_vec(value).unwrap_or_default())[..16]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// A digest of the sizes and modification times of some files, and of those in some folders.
pub fn stamp(paths: impl IntoIterator<Item = PathBuf>) -> String {
    let one = |path: &Path| path.metadata().ok().map(|found| (found.len(), found.modified().ok()));
    let all = paths.into_iter().flat_map(|path| match path.read_dir() {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).collect::<std::collections::BTreeSet<_>>(),
        Err(_) => [path].into(),
    });
    all.fold(String::new(), |chain, path| digest(&(chain, one(&path))))
}

/// A task in the plan.
#[derive(Clone, Serialize, Deserialize)]
pub struct Key {
    pub sequence: String,
    pub qp: Option<i32>,
    /// A digest of its parameters and the tool's version.
    pub recipe: String,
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
    /// The [`stamp`]s of what it read and of what it wrote.
    pub inputs: String,
    pub outputs: String,
    pub entry: Entry,
}

pub struct Store {
    output: PathBuf,
    folder: PathBuf,
}

impl Store {
    pub fn new(output: &Path) -> Self {
        Self { output: output.to_owned(), folder: output.join(".depthmend") }
    }

    fn write(&self, path: &Path, value: &impl Serialize) -> Result<()> {
        Staged::write(path, &serde_json::to_vec(value).map_err(|error| Error::writing(path, error.into()))?)
    }

    /// Each task has a folder of its own, so that clearing what a killed run left there harms no other.
    fn task_folder(&self, key: &Key) -> PathBuf {
        self.folder.join("tasks").join(format!(
            "{}@{}",
            key.sequence,
            key.qp.map(|qp| qp.to_string()).unwrap_or_default()
        ))
    }

    /// Waits until no other process holds `folder`'s lock. It goes with the result, or with the process.
    fn lock_folder(&self, folder: &Path) -> Result<File> {
        let path = folder.join("lock");
        let file = std::fs::create_dir_all(folder)
            .and_then(|()| File::create(&path))
            .map_err(|error| Error::writing(&self.output, error))?;
        // Some network file systems have no locks. Shards are safe without: they never share a task.
        if file.lock().is_ok() {
            crate::media::remove_leftovers(folder, 0);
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
            &Manifest { version: VERSION, tool: Tool::this(), title: title.into(), tasks },
        )
    }

    /// The task's last result, if that came from the same recipe.
    pub(super) fn load(&self, key: &Key) -> Option<Saved> {
        read_versioned(&self.task_folder(key).join("result.json"), VERSION)
            .ok()
            .filter(|saved: &Saved| saved.recipe == key.recipe)
    }

    pub(super) fn forget(&self, key: &Key) -> Result<()> {
        let path = self.task_folder(key).join("result.json");
        if path.exists() { std::fs::remove_file(&path).map_err(|error| Error::writing(&path, error)) } else { Ok(()) }
    }

    pub(super) fn save(&self, key: &Key, inputs: String, outputs: String, entry: Entry) -> Result<()> {
        self.write(
            &self.task_folder(key).join("result.json"),
            &Saved { version: VERSION, recipe: key.recipe.clone(), inputs, outputs, entry },
        )
    }

    /// Writes the three reports. A folder with no state but a `report.json` gets the other two from that.
    pub fn write_reports(&self) -> Result<Summary> {
        let (plan, json) = (self.folder.join("plan.json"), self.output.join("report.json"));
        let create = |kinds: &[&str]| {
            kinds.iter().map(|kind| Report::create(&json.with_extension(kind))).collect::<Result<Vec<_>>>()
        };
        if !plan.exists() {
            if !json.exists() {
                return Err(Error::file(
                    &self.output,
                    "holds no job's results; give the `output` folder of a job that has been run",
                ));
            }
            let stored = read_json(&json)?;
            let tasks = || -> Box<dyn Iterator<Item = Entry>> { Box::new(stored.tasks.iter().cloned()) };
            return Report::write_all(
                create(&["csv", "html"])?,
                &Results { title: &stored.title, tool: stored.tool.clone(), tasks: &tasks },
            );
        }
        let _lock = self.lock_folder(&self.folder)?;
        crate::media::remove_leftovers(&self.output, 0);
        let manifest: Manifest = read_versioned(&plan, VERSION)?;
        let entry =
            |key: &Key| self.load(key).map_or_else(|| Entry::new(&key.sequence, key.qp, None), |saved| saved.entry);
        let tasks = || -> Box<dyn Iterator<Item = Entry>> { Box::new(manifest.tasks.iter().map(entry)) };
        Report::write_all(
            create(&["json", "csv", "html"])?,
            &Results { title: &manifest.title, tool: manifest.tool.clone(), tasks: &tasks },
        )
    }
}
