//! Files and folders that get their final name only once they are whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use crate::error::{Error, Result};
use crate::media::formats::names::parent;

const PREFIX: &str = ".depthmend-part-";

/// Every temporary path of the process. Paths are created and renamed under this lock, so that a
/// signal handler that holds it sees all of them and no rename half done.
static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    LIVE.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

fn remove(path: &Path) {
    // Nothing more can be done about a temporary path that will not go.
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// Removes every temporary path. No other is made or committed while the result lives, so hold it
/// and exit.
#[must_use]
pub fn abandon_all() -> impl Sized {
    let live = live();
    live.iter().for_each(|path| remove(path));
    live
}

/// Removes what a killed process left in `folder` and, `depth` levels down, in its folders.
pub fn remove_leftovers(folder: &Path, depth: usize) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(PREFIX) {
            remove(&entry.path());
        } else if depth > 0 && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            remove_leftovers(&entry.path(), depth - 1);
        }
    }
}

enum Kind {
    File(File),
    /// A folder that replaces the target.
    Folder,
    /// A folder whose files move into the target's folder.
    Loose,
}

/// Dropped without [`Self::commit`], it leaves no trace.
pub struct Staged {
    temporary: PathBuf,
    target: PathBuf,
    kind: Kind,
}

impl Staged {
    fn create(target: &Path, make: impl Fn(&Path) -> io::Result<Kind>) -> Result<Self> {
        // Through a link, the file it points to is replaced.
        let target = if target.is_symlink() {
            fs::canonicalize(target).unwrap_or(target.to_owned())
        } else {
            target.to_owned()
        };
        let folder = parent(&target);
        let failed = |error| Error::writing(&target, error);

        let mut live = live();
        fs::create_dir_all(folder).map_err(failed)?;
        let made = tempfile::Builder::new()
            .prefix(PREFIX)
            .make_in(folder, make)
            .map_err(failed)?;
        let (kind, temporary) = made.keep().map_err(|error| failed(error.error))?;
        live.push(temporary.clone());
        Ok(Self {
            temporary,
            target,
            kind,
        })
    }

    pub fn file(target: &Path) -> Result<(Self, File)> {
        if target.is_dir() {
            return Err(Error::file(
                target,
                "is a folder; give a file name, or a pattern like out/%04d.png",
            ));
        }
        let staged = Self::create(target, |path| File::create_new(path).map(Kind::File))?;
        let Kind::File(file) = &staged.kind else {
            unreachable!("it was made as a file")
        };
        let file = file
            .try_clone()
            .map_err(|error| Error::writing(target, error))?;
        Ok((staged, file))
    }

    /// A folder to fill with [`Self::add`]. With `loose`, its files end up beside `target`, not in
    /// it.
    pub fn folder(target: &Path, loose: bool) -> Result<Self> {
        Self::create(target, |path| {
            fs::create_dir(path).map(|()| if loose { Kind::Loose } else { Kind::Folder })
        })
    }

    pub fn add(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let mut file = {
            let _live = live();
            File::create_new(self.temporary.join(name))?
        };
        file.write_all(bytes)?;
        file.sync_data()
    }

    /// Writes a whole file.
    pub fn write(target: &Path, bytes: &[u8]) -> Result<()> {
        let (staged, mut file) = Self::file(target)?;
        file.write_all(bytes)
            .map_err(|error| Error::writing(target, error))?;
        Self::commit(vec![staged])
    }

    /// Gives all their final names, once all have reached the disk.
    pub fn commit(all: Vec<Self>) -> Result<()> {
        for staged in &all {
            if let Kind::File(file) = &staged.kind {
                file.sync_data()
                    .map_err(|error| Error::writing(&staged.target, error))?;
            }
        }

        // The lock is let go before the values are dropped, which takes it again.
        let live = live();
        let renamed = all.iter().try_for_each(|staged| {
            staged
                .rename()
                .map_err(|error| Error::writing(&staged.target, error))
        });
        drop(live);
        renamed
    }

    fn rename(&self) -> io::Result<()> {
        match &self.kind {
            Kind::File(file) => {
                if let Ok(old) = fs::metadata(&self.target) {
                    // Some file systems have no permissions to keep.
                    let _ = file.set_permissions(old.permissions());
                }
                fs::rename(&self.temporary, &self.target)
            }
            Kind::Folder => {
                let old = self.temporary.with_extension("old");
                if self.target.exists() {
                    fs::rename(&self.target, &old)?;
                }
                fs::rename(&self.temporary, &self.target)?;
                remove(&old);
                Ok(())
            }
            Kind::Loose => {
                let names = fs::read_dir(&self.temporary)?
                    .map(|entry| Ok(entry?.file_name()))
                    .collect::<io::Result<Vec<_>>>()?;
                names.iter().try_for_each(|name| {
                    fs::rename(self.temporary.join(name), parent(&self.target).join(name))
                })
            }
        }
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut live = live();
        remove(&self.temporary);
        live.retain(|path| *path != self.temporary);
    }
}
