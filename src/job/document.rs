//! A job file as a tree of values, with the settings of the command line and the faults found in it.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::locate;
use super::setting::set;
use super::yaml::{parse, untabbed};
use crate::error::{Error, Result};
use crate::{limits, text};

/// The keys and indices that lead to a value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Place(Vec<String>);

impl Place {
    pub fn at(&self, key: impl ToString) -> Self {
        Self(self.0.iter().cloned().chain([key.to_string()]).collect())
    }
}

/// Everything that is wrong with a job, so that it can be listed at once.
#[derive(Default)]
pub struct Faults(Vec<(Place, String)>);

impl Faults {
    pub fn add(&mut self, place: &Place, problem: impl ToString) {
        let fault = (place.clone(), problem.to_string());
        // The same fault comes up once for each QP.
        if !self.0.iter().rev().take(64).any(|known| *known == fault) {
            self.0.push(fault);
        }
    }

    /// The value, or `None` with its error noted.
    pub fn take<T>(&mut self, place: &Place, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|problem| self.add(place, problem)).ok()
    }

    pub fn first(self) -> Option<String> {
        self.0.into_iter().next().map(|fault| fault.1)
    }

    /// Whether anything at or under `place` is at fault.
    pub fn touch(&self, place: &Place) -> bool {
        self.0.iter().any(|(known, _)| known.0.starts_with(&place.0))
    }
}

pub struct Document {
    pub path: PathBuf,
    text: String,
    pub(super) tree: Value,
}

impl Document {
    /// `settings` are `KEY=VALUE`, with a dotted key and a YAML value.
    pub fn load(path: &Path, settings: &[String]) -> Result<Self> {
        let text = text::read(path, limits::JOB_BYTES).map_err(|error| Error::Usage(error.to_string()))?;
        let usage = |problem: String| Error::Usage(format!("{}: {problem}", path.display()));
        let (text, mut tree) = match parse(&text) {
            Ok(tree) => (text, tree),
            Err(problem) => untabbed(&text).ok_or_else(|| usage(problem))?,
        };
        for setting in settings {
            set(&mut tree, setting).map_err(|problem| Error::Usage(format!("--set {setting}: {problem}")))?;
        }
        Ok(Self { path: path.to_owned(), text, tree })
    }

    pub(super) fn refuse(&self, faults: Faults) -> Result<()> {
        const SHOWN: usize = 100;
        let (name, count) = (self.path.display(), faults.0.len());
        let mut lines: Vec<_> =
            faults.0.iter().take(SHOWN).map(|(place, problem)| (locate::line(&self.text, &place.0), problem)).collect();
        lines.sort_by_key(|fault| fault.0);
        let mut lines: Vec<String> =
            lines.iter().map(|(line, problem)| format!("{name}, line {line}: {problem}")).collect();
        lines.extend((count > SHOWN).then(|| format!("and {} more", count - SHOWN)));
        match count {
            0 => Ok(()),
            1 => Err(Error::Usage(lines.concat())),
            _ => Err(Error::Usage(format!("the job has {count} faults:\n  {}", lines.join("\n  ")))),
        }
    }
}
