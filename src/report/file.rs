//! A report's file, in the format that its name asks for.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::entry::Results;
use super::summary::Summary;
use super::{csv, html, json};
use crate::error::{Error, Result};
use crate::media::Staged;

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
        let format: Format = match path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
            .as_str()
        {
            "json" => json::write,
            "csv" => csv::write,
            "html" | "htm" => html::write,
            _ => {
                return Err(Error::Usage(format!(
                    "{}: the extension is not that of a report; end the name in .json, .csv or \
                     .html",
                    path.display()
                )));
            }
        };
        Staged::file(path).map(|(staged, file)| Self {
            path: path.to_owned(),
            format,
            staged,
            file,
        })
    }

    pub fn write_all(reports: Vec<Self>, results: &Results) -> Result<Summary> {
        let summary = Summary::of((results.tasks)());
        let mut staged = Vec::new();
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
