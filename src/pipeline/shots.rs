//! Lists the shots of a sequence with their facts, for `probe` and the reports.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::analysis::{FrameAnalysis, Sampling, ShotFacts};

/// One shot of one view. It is stored in `report.json` and in resume state: see `docs/reports.md`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ShotSummary {
    pub view: String,
    pub first_frame: usize,
    pub frames: usize,
    /// The sample values in use. `None` if every frame is blank.
    pub range: Option<[f64; 2]>,
    pub range_gain: f64,
    pub depth: Option<String>,
    pub qp: Option<i32>,
    pub qp_from: Option<String>,
    /// In 8-bit levels of the format's range, or of the range in use for floats.
    pub noise: Option<f64>,
    pub sampling: Option<String>,
    pub holes: bool,
    pub texture_fits: Option<bool>,
    /// The names of the other views that line up with this one.
    pub other_views: Vec<String>,
}

/// The number that prints as the float does.
fn widened(value: f32) -> f64 {
    value.to_string().parse().unwrap_or_default()
}

impl ShotSummary {
    /// The facts in words.
    pub fn description(&self) -> String {
        let Some([low, high]) = self.range else {
            return "blank".into();
        };
        let qp = match (self.qp, self.qp_from.as_deref()) {
            (Some(qp), Some("pixels")) => format!("QP about {qp} (guessed)"),
            (Some(qp), _) => format!("QP {qp}"),
            (None, _) => "no coding damage".into(),
        };
        let fit = |fits| format!("the texture {}", if fits { "fits" } else { "does not fit" });
        let has_others = !self.other_views.is_empty();
        let parts = [
            self.depth
                .as_ref()
                .map(|kind| format!("{kind} depth, {qp}")),
            Some(format!("samples {low} to {high}")),
            self.noise.map(|noise| format!("noise {noise}")),
            self.sampling
                .as_ref()
                .map(|kind| format!("sampled as {kind}")),
            self.holes.then(|| "holes".into()),
            self.texture_fits.map(fit),
            has_others.then(|| format!("lines up with {}", self.other_views.join(" and "))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub fn last_frame(&self) -> usize {
        (self.first_frame + self.frames).saturating_sub(1)
    }
}

impl fmt::Display for ShotSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = (self.first_frame, self.last_frame());
        write!(f, "frames {first} to {last}: {}", self.description())
    }
}

/// Facts may be corrected during a shot. Those that held for the most frames are listed.
struct Shot {
    start: usize,
    /// The facts of the longest run of frames, and of the latest run, each with its length.
    longest: (Arc<ShotFacts>, usize),
    latest: (Arc<ShotFacts>, usize),
}

/// Takes the analysis of one view's frames in order.
#[derive(Default)]
pub struct ShotLog {
    shots: Vec<Shot>,
    frames: usize,
}

impl ShotLog {
    pub fn add(&mut self, analysis: &FrameAnalysis) {
        self.frames += 1;
        // What was taken for a cut may turn out to have been a flash.
        while self
            .shots
            .pop_if(|shot| shot.start > analysis.shot_start)
            .is_some()
        {}
        let facts = &analysis.facts;
        let counted = usize::from(!analysis.is_blank);
        let Some(shot) = self
            .shots
            .last_mut()
            .filter(|shot| shot.start == analysis.shot_start)
        else {
            let run = (facts.clone(), counted);
            return self.shots.push(Shot {
                start: analysis.shot_start,
                longest: run.clone(),
                latest: run,
            });
        };

        // The range may grow without ending a run.
        let earlier = ShotFacts {
            range: facts.range,
            ..ShotFacts::clone(&shot.latest.0)
        };
        let before = if earlier == **facts { shot.latest.1 } else { 0 };
        shot.latest = (facts.clone(), before + counted);
        if shot.latest.1 >= shot.longest.1 {
            shot.longest = shot.latest.clone();
        }
    }

    /// Each shot's first frame, its length and its facts.
    fn shots(&self) -> impl Iterator<Item = (usize, usize, &ShotFacts)> {
        let ends = self
            .shots
            .iter()
            .skip(1)
            .map(|shot| shot.start)
            .chain([self.frames]);
        let shots = self.shots.iter().zip(ends);
        shots.map(|(shot, end)| (shot.start, end - shot.start, &*shot.longest.0))
    }

    /// The facts of the longest shot, or of the first of the longest.
    pub fn main_facts(&self) -> Option<&ShotFacts> {
        let longest = self
            .shots()
            .min_by_key(|&(_, frames, _)| std::cmp::Reverse(frames));
        longest.map(|(.., facts)| facts)
    }

    /// `names` are those of all views. The sequence's first frame has the number `first_frame`.
    pub fn summaries(&self, view: usize, names: &[&str], first_frame: usize) -> Vec<ShotSummary> {
        let summary = |(start, frames, facts): (usize, usize, &ShotFacts)| {
            let damage = facts.damage.as_ref();
            let gain = f64::from(facts.stretch.refinement);
            let others = facts.other_views.matched.iter();
            ShotSummary {
                view: names[view].into(),
                first_frame: first_frame + start,
                frames,
                range: facts.range.map(|range| range.used.map(widened)),
                range_gain: gain,
                depth: damage.map(|damage| damage.kind().name().into()),
                qp: damage.and_then(|damage| damage.qp),
                qp_from: damage.map(|damage| damage.source().into()),
                noise: facts
                    .noise
                    .map(|noise| (f64::from(noise) / gain * 100.0).round() / 100.0),
                sampling: facts
                    .mixed_edges
                    .map(|share| Sampling::of(share).name().into()),
                holes: facts.holes.is_some(),
                texture_fits: facts.edges.map(|edges| edges.texture_fits()),
                other_views: others.map(|other| names[other.view].into()).collect(),
            }
        };
        self.shots().map(summary).collect()
    }
}
