//! What a finished task found. These types are stored in `report.json` and in resume state: see `docs/reports.md`.

use serde::{Deserialize, Serialize};

use super::{Crop, InputFacts};
use crate::filter::Setting;
use crate::metric::{PerFrame, Pooled};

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
}

impl Against {
    pub const ALL: [Self; 3] = [Self::Reference, Self::Rendered, Self::Captured];

    pub fn name(self) -> &'static str {
        ["reference", "rendered", "captured"][self as usize]
    }

    pub fn title(self) -> &'static str {
        ["Depth", "Synthesized view", "View against the camera"][self as usize]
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
    /// Kept in resume state, for the HTML report alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub crops: Vec<Crop>,
}
