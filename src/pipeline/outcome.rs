//! What a finished task found. These types are stored in `report.json` and in resume state: see
//! `docs/reports.md`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::shots::ShotSummary;
use crate::filter::{Noted, Notes};
use crate::metric::{Alignment, Moments, PerFrame, Pooled};

/// What a score compares.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Against {
    /// Depth, with its uncompressed reference.
    Reference,
    /// A virtual view, with the one rendered from uncompressed depth.
    Rendered,
    /// A virtual view, with a camera's picture.
    Captured,
    /// A virtual view, with the one rendered from uncompressed depth and uncompressed textures.
    Original,
    /// Depth that has no reference, with the frame before it. Only flicker is scored.
    Previous,
}

impl Against {
    pub const ALL: [Self; 5] = [
        Self::Reference,
        Self::Rendered,
        Self::Captured,
        Self::Original,
        Self::Previous,
    ];

    pub fn name(self) -> &'static str {
        ["reference", "rendered", "captured", "original", "previous"][self as usize]
    }

    pub fn title(self) -> &'static str {
        [
            "Depth",
            "Synthesized view",
            "View against the camera",
            "View against the uncoded sources'",
            "Depth against the frame before",
        ][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    pub view: String,
    pub against: Against,
    #[serde(flatten)]
    pub pooled: Pooled,
    pub per_frame: PerFrame,
}

/// How an input was read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputFacts {
    pub role: String,
    pub view: String,
    pub path: String,
    pub codec: String,
    pub width: usize,
    pub height: usize,
    pub bits: u8,
    pub pix_fmt: String,
    /// The lowest and highest of its frames' QPs.
    pub qp: Option<[i32; 2]>,
    pub kbps: Option<f64>,
}

/// The place where the methods differ most.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Crop {
    pub view: String,
    pub against: Against,
    pub frame: usize,
    pub x: usize,
    pub y: usize,
    /// The error, in 8-bit levels, that the error pictures show in full colour.
    pub error_scale: u8,
    /// PNG files in base64: the reference, and for each method its picture and its error.
    pub reference: String,
    pub methods: Vec<[String; 2]>,
}

/// The parameters with which a filter ran, defaults included, and what it concluded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub filter: String,
    pub parameters: BTreeMap<String, serde_json::Value>,
}

impl Setting {
    pub fn of(notes: &Notes) -> Self {
        let json = |noted: &Noted| match *noted {
            Noted::Number(number) if number.fract() == 0.0 => {
                serde_json::Value::from(number as i64)
            }
            Noted::Number(number) => number.into(),
            Noted::Switch(switch) => switch.into(),
            Noted::Word(word) => word.into(),
            Noted::Words(ref words) => words.clone().into(),
        };
        let parameters = notes
            .settings
            .iter()
            .map(|(&name, noted)| (name.to_owned(), json(noted)));
        Self {
            filter: notes.filter.to_owned(),
            parameters: parameters.collect(),
        }
    }

    /// What the filter judged its input to be, if it is one that does.
    pub fn conclusion(&self) -> Option<String> {
        let word = |name: &str| self.parameters.get(name)?.as_str();
        let source = match word("qp_from")? {
            "given" => "as given".to_owned(),
            source => format!("going by the {source}"),
        };
        Some(match self.parameters.get("damaged")?.as_bool()? {
            true => format!(
                "{} depth, damaged about as by HEVC at QP {}, {source}",
                word("depth")?,
                self.parameters.get("qp")?
            ),
            false => format!(
                "{} depth, with no coding damage to undo, {source}",
                word("depth")?
            ),
        })
    }
}

/// One set of parameters, and how many frames of all views were filtered with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    #[serde(flatten)]
    pub setting: Setting,
    pub frames: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MethodOutcome {
    pub name: String,
    pub chain: String,
    pub settings: Vec<Usage>,
    pub ms_per_frame: f64,
    pub scores: Vec<Score>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub first_frame: usize,
    pub frames: usize,
    /// The bitrate of all views' depth together, where all are known.
    pub depth_kbps: Option<f64>,
    pub inputs: Vec<InputFacts>,
    pub warnings: Vec<String>,
    pub methods: Vec<MethodOutcome>,
    /// The score by which the methods are to be ranked, where a photograph was given. Results of the
    /// first two releases have none, and keep the ranking that they were reported with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ranked_by: Option<Against>,
    /// View by view. The first two releases had none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shots: Vec<ShotSummary>,
    /// How depth was fitted to its reference, if at all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub align: Option<Alignment>,
    /// For each slot and method, what an alignment's first pass has summed up.
    #[serde(skip)]
    pub moments: Vec<Vec<Moments>>,
    /// Kept in resume state, for the HTML report alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub crops: Vec<Crop>,
}
