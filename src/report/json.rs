//! `report.json`. Fields may be added within a version, never changed or removed.

use std::io::{self, BufReader, Write};
use std::path::Path;

use serde::{Deserialize, Serialize, Serializer};

use super::entry::{Entry, Results, Tool};
use super::summary::Summary;
use crate::error::{Error, Result};
use crate::metric::DEFINITIONS;

const VERSION: u32 = 1;

#[derive(Serialize)]
struct Document<'a, 'b> {
    version: u32,
    tool: &'a Tool,
    title: &'a str,
    metrics: serde_json::Map<String, serde_json::Value>,
    summary: &'a Summary,
    #[serde(serialize_with = "tasks")]
    tasks: &'a Results<'b>,
}

fn tasks<S: Serializer>(results: &Results, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq((results.tasks)().map(|mut entry| {
        entry.outcome.crops.clear();
        entry
    }))
}

pub fn write(results: &Results, summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
    let metrics = DEFINITIONS
        .iter()
        .map(|&(name, text)| (name.into(), text.into()))
        .collect();
    serde_json::to_writer_pretty(
        &mut *out,
        &Document {
            version: VERSION,
            tool: &results.tool,
            title: results.title,
            metrics,
            summary,
            tasks: results,
        },
    )?;
    writeln!(out)
}

/// A stored report. Its summary follows from its tasks.
#[derive(Deserialize)]
pub struct Stored {
    pub tool: Tool,
    pub title: String,
    pub tasks: Vec<Entry>,
}

/// Reads any of our versioned JSON files, and refuses one from a later release.
pub fn read_versioned<T: serde::de::DeserializeOwned>(path: &Path, newest: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        version: u32,
    }
    fn parse<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
        let file = std::fs::File::open(path).map_err(|error| Error::reading(path, error))?;
        serde_json::from_reader(BufReader::new(file)).map_err(|error| {
            Error::file(
                path,
                format!(
                    "is truncated, or was not written by depthmend ({error}); run the job again"
                ),
            )
        })
    }

    match parse::<Header>(path)?.version {
        version if version > newest => Err(Error::file(
            path,
            format!(
                "has format version {version}, from a later release of depthmend; upgrade to \
                 read it"
            ),
        )),
        _ => parse(path),
    }
}

pub fn read(path: &Path) -> Result<Stored> {
    read_versioned(path, VERSION)
}
