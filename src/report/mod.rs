//! The reports: JSON, CSV and HTML. Each is written a task at a time, so memory does not grow with the job.

mod chart;
mod csv;
mod html;
mod json;
mod summary;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use self::json::{read as read_json, read_versioned};
pub use self::summary::Summary;
use crate::error::{Error, Result};
use crate::media::Staged;
use crate::pipeline::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Done,
    Failed,
    /// Not run yet, or not with the present job.
    Missing,
}

/// One task as the reports and the resume state hold it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub sequence: String,
    pub qp: Option<i32>,
    pub status: Status,
    pub error: Option<String>,
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// A task's name in messages.
pub fn label(sequence: &str, qp: Option<i32>) -> String {
    qp.map_or_else(|| sequence.to_owned(), |qp| format!("{sequence} at QP {qp}"))
}

impl Entry {
    pub fn new(sequence: &str, qp: Option<i32>, result: Option<Result<Outcome>>) -> Self {
        let (status, error, outcome) = match result {
            Some(Ok(outcome)) => (Status::Done, None, outcome),
            Some(Err(error)) => (Status::Failed, Some(error.to_string()), Outcome::default()),
            None => (Status::Missing, None, Outcome::default()),
        };
        Self { sequence: sequence.to_owned(), qp, status, error, outcome }
    }

    pub fn label(&self) -> String {
        label(&self.sequence, self.qp)
    }
}

/// The program that made the figures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tool {
    pub name: String,
    pub version: String,
}

impl Tool {
    pub fn this() -> Self {
        Self { name: env!("CARGO_PKG_NAME").into(), version: env!("CARGO_PKG_VERSION").into() }
    }
}

/// What a report is made from. The tasks are gone through several times.
pub struct Results<'a> {
    pub title: &'a str,
    pub tool: Tool,
    pub tasks: &'a dyn Fn() -> Box<dyn Iterator<Item = Entry> + 'a>,
}

type Format = fn(&Results, &Summary, &mut dyn Write) -> std::io::Result<()>;

/// A report that is open for writing, so that a bad path shows before the work and not after.
pub struct Report {
    path: PathBuf,
    format: Format,
    staged: Staged,
    file: File,
}

impl Report {
    pub fn create(path: &Path) -> Result<Self> {
        let format: Format = match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "json" => json::write,
            "csv" => csv::write,
            "html" | "htm" => html::write,
            _ => {
                return Err(Error::Usage(format!(
                    "{}: cannot tell which report to write; end the name in .json, .csv or .html",
                    path.display()
                )));
            }
        };
        Staged::file(path).map(|(staged, file)| Self { path: path.to_owned(), format, staged, file })
    }

    pub fn write_all(reports: Vec<Self>, results: &Results) -> Result<Summary> {
        let (summary, mut staged) = (Summary::of((results.tasks)()), Vec::new());
        for report in reports {
            let mut out = BufWriter::new(report.file);
            (report.format)(results, &summary, &mut out)
                .and_then(|()| out.flush())
                .map_err(|error| Error::writing(&report.path, error))?;
            staged.push(report.staged);
        }
        Staged::commit(staged).map(|()| summary)
    }
}
