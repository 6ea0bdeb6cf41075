//! A job file as a tree of values, with the settings of the command line.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::faults::{Fault, Faults, Place};
use super::locate;
use super::setting::set;
use super::yaml::{parse, untabbed};
use crate::error::{Error, Result};
use crate::{limits, text};

/// Of more faults than this, the rest are only counted.
const SHOWN: usize = 100;

pub struct Document {
    pub path: PathBuf,
    text: String,
    pub tree: Value,
    /// Each setting, with the places that it made or changed.
    settings: Vec<(String, Vec<Place>)>,
}

impl Document {
    /// `settings` are `KEY=VALUE`, with a dotted key and a YAML value.
    pub fn load(path: &Path, settings: &[String]) -> Result<Self> {
        let text =
            text::read(path, limits::JOB_BYTES).map_err(|error| Error::Usage(error.to_string()))?;
        Self::parse(path, text, settings)
    }

    /// `text` is what the file at `path` holds.
    pub fn parse(path: &Path, text: String, settings: &[String]) -> Result<Self> {
        let (text, tree) = match parse(&text) {
            Ok(tree) => (text, tree),
            Err(problem) => untabbed(&text)
                .ok_or_else(|| Error::Usage(format!("{}: {problem}", path.display())))?,
        };

        let mut document = Self {
            path: path.to_owned(),
            text,
            tree,
            settings: Vec::new(),
        };
        for setting in settings {
            let places = set(&mut document.tree, setting);
            let places =
                places.map_err(|problem| Error::Usage(format!("--set {setting}: {problem}")))?;
            document.settings.push((setting.clone(), places));
        }
        Ok(document)
    }

    /// The error that lists `faults`, if there are any.
    pub fn refuse(&self, faults: &Faults) -> Result<()> {
        let count = faults.0.len();
        let mut described: Vec<_> = faults
            .0
            .iter()
            .take(SHOWN)
            .map(|fault| self.describe(fault))
            .collect();
        described.sort_by_key(|(line, _)| *line);

        let mut lines: Vec<String> = described.into_iter().map(|(_, text)| text).collect();
        lines.extend((count > SHOWN).then(|| format!("and {} more", count - SHOWN)));
        match count {
            0 => Ok(()),
            1 => Err(Error::Usage(lines.concat())),
            _ => Err(Error::Usage(format!(
                "the job has {count} errors:\n  {}",
                lines.join("\n  ")
            ))),
        }
    }

    /// Its line, which is 0 for a setting, and its message.
    fn describe(&self, Fault { place, problem }: &Fault) -> (usize, String) {
        let mut settings = self.settings.iter().rev();
        if let Some((setting, _)) =
            settings.find(|(_, changed)| changed.iter().any(|other| place.is_within(other)))
        {
            return (0, format!("--set {setting}: {problem}"));
        }
        let line = locate::line(&self.text, &place.0);
        (
            line,
            format!("{}, line {line}: {problem}", self.path.display()),
        )
    }
}
