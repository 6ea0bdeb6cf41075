//! What reports are made from. These types are stored in `report.json` and in resume state: see
//! `docs/reports.md`.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::pipeline::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Done,
    Failed,
    /// Not run yet, or not with the present job, inputs and program.
    Missing,
}

/// What sets the tasks of one sequence apart: a QP, a CRF, or neither.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct RatePoint {
    pub qp: Option<i32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crf: Option<i32>,
}

impl RatePoint {
    /// Like `QP 31`.
    pub fn title(self) -> Option<String> {
        self.qp
            .map(|qp| format!("QP {qp}"))
            .or(self.crf.map(|crf| format!("CRF {crf}")))
    }

    /// Like `qp31`.
    pub fn folder(self) -> Option<String> {
        self.title()
            .map(|title| title.to_lowercase().replace(' ', ""))
    }

    /// A task's name in messages.
    pub fn label(self, sequence: &str) -> String {
        self.title().map_or_else(
            || sequence.to_owned(),
            |title| format!("{sequence} at {title}"),
        )
    }
}

/// One task as the reports and the resume state hold it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub sequence: String,
    /// The sequence that its own is compared with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub versus: Option<String>,
    #[serde(flatten)]
    pub level: RatePoint,
    pub status: Status,
    pub error: Option<String>,
    #[serde(flatten)]
    pub outcome: Outcome,
}

impl Entry {
    pub fn new(sequence: &str, level: RatePoint, result: Option<Result<Outcome>>) -> Self {
        let (status, error, outcome) = match result {
            Some(Ok(outcome)) => (Status::Done, None, outcome),
            Some(Err(error)) => (Status::Failed, Some(error.to_string()), Outcome::default()),
            None => (Status::Missing, None, Outcome::default()),
        };
        Self {
            sequence: sequence.to_owned(),
            versus: None,
            level,
            status,
            error,
            outcome,
        }
    }

    pub fn label(&self) -> String {
        self.level.label(&self.sequence)
    }
}

/// The program that made the figures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tool {
    pub name: String,
    pub version: String,
    /// A fingerprint of its code and weights. The first release had none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub build: Option<String>,
}

impl Tool {
    pub fn this() -> Self {
        Self {
            name: env!("CARGO_PKG_NAME").into(),
            version: env!("CARGO_PKG_VERSION").into(),
            build: Some(env!("DEPTHMEND_BUILD").into()),
        }
    }
}

/// What a report is made from. The tasks are gone through several times.
pub struct Results<'a> {
    pub title: &'a str,
    pub tool: Tool,
    pub tasks: &'a dyn Fn() -> Box<dyn Iterator<Item = Entry> + 'a>,
}
