//! What the tasks say together: each method's mean gain, BD-rate and time, and which is best.

use serde::Serialize;

use super::{Entry, Status};
use crate::metric::{Pooled, bd_rate, mean};
use crate::pipeline::{ANCHOR, Against, MethodOutcome};

/// One method on one task: for each kind of score, the mean over the views.
pub struct Cell {
    pub scores: [Pooled; 3],
    ms_per_frame: f64,
}

/// One finished task.
pub struct Point {
    pub qp: Option<i32>,
    pub kbps: Option<f64>,
    /// In the order of the summary's methods.
    pub cells: Vec<Cell>,
}

pub struct Sequence {
    pub name: String,
    pub points: Vec<Point>,
}

/// A figure for each kind of score.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct ByKind {
    reference: Option<f64>,
    rendered: Option<f64>,
    captured: Option<f64>,
}

impl ByKind {
    fn new(figure: impl Fn(Against) -> Option<f64>) -> Self {
        let [reference, rendered, captured] = Against::ALL.map(figure);
        Self { reference, rendered, captured }
    }

    pub fn get(&self, against: Against) -> Option<f64> {
        [self.reference, self.rendered, self.captured][against as usize]
    }
}

#[derive(Serialize)]
pub struct SequenceRate {
    sequence: String,
    bd_rate: ByKind,
}

#[derive(Default, Serialize)]
pub struct Method {
    pub name: String,
    pub chain: String,
    pub psnr: ByKind,
    /// dB over the anchor.
    pub gain: ByKind,
    /// The mean over the sequences that have one.
    pub bd_rate: ByKind,
    pub ms_per_frame: f64,
    sequences: Vec<SequenceRate>,
}

#[derive(Default, Serialize)]
pub struct Summary {
    pub done: usize,
    /// Each with its error.
    pub failed: Vec<(String, String)>,
    pub missing: Vec<String>,
    pub best: Option<String>,
    pub methods: Vec<Method>,
    #[serde(skip)]
    pub sequences: Vec<Sequence>,
}

fn cell(method: &MethodOutcome) -> Cell {
    let pooled = |against| {
        Pooled::combine(|figure| mean(method.scores.iter().filter(|s| s.against == against).map(|s| figure(&s.pooled))))
    };
    Cell { scores: Against::ALL.map(pooled), ms_per_frame: method.ms_per_frame }
}

impl Point {
    pub fn score(&self, method: usize, against: Against) -> Pooled {
        self.cells.get(method).map(|cell| cell.scores[against as usize]).unwrap_or_default()
    }

    /// The anchor is the first method.
    pub fn gain(&self, method: usize, against: Against) -> Option<f64> {
        Some(self.score(method, against).psnr? - self.score(0, against).psnr?)
    }
}

impl Sequence {
    /// (rate, PSNR), by rising rate.
    pub fn curve(&self, method: usize, against: Against) -> Vec<(f64, f64)> {
        let mut curve: Vec<_> =
            self.points.iter().filter_map(|point| point.kbps.zip(point.score(method, against).psnr)).collect();
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        curve
    }

    pub fn bd_rate(&self, method: usize, against: Against) -> Option<f64> {
        bd_rate(&self.curve(0, against), &self.curve(method, against))
    }
}

impl Summary {
    pub fn of(tasks: impl Iterator<Item = Entry>) -> Self {
        let mut summary = Self::default();
        tasks.for_each(|entry| summary.add(entry));
        for index in 0..summary.methods.len() {
            let points = || summary.points();
            let sequences: Vec<_> = summary
                .sequences
                .iter()
                .map(|s| SequenceRate { sequence: s.name.clone(), bd_rate: ByKind::new(|kind| s.bd_rate(index, kind)) })
                .collect();
            summary.methods[index] = Method {
                psnr: ByKind::new(|kind| mean(points().map(|point| point.score(index, kind).psnr))),
                gain: ByKind::new(|kind| mean(points().map(|point| point.gain(index, kind)))),
                bd_rate: ByKind::new(|kind| mean(sequences.iter().map(|sequence| sequence.bd_rate.get(kind)))),
                ms_per_frame: mean(points().map(|point| Some(point.cells.get(index)?.ms_per_frame))).unwrap_or(0.0),
                sequences,
                name: summary.methods[index].name.clone(),
                chain: summary.methods[index].chain.clone(),
            };
        }
        let ranked = summary.deciding().into_iter().flat_map(|kind| {
            summary.methods.iter().rev().filter_map(move |method| Some((method.gain.get(kind)?, method)))
        });
        summary.best = ranked.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, method)| method.name.clone());
        summary
    }

    fn add(&mut self, entry: Entry) {
        match entry.status {
            Status::Failed => return self.failed.push((entry.label(), entry.error.unwrap_or_default())),
            Status::Missing => return self.missing.push(entry.label()),
            Status::Done => self.done += 1,
        }
        if self.methods.is_empty() {
            self.methods.extend(entry.outcome.methods.iter().map(|m| Method {
                name: m.name.clone(),
                chain: m.chain.clone(),
                ..Method::default()
            }));
        }
        let point = Point {
            qp: entry.qp,
            kbps: entry.outcome.depth_kbps,
            cells: entry.outcome.methods.iter().map(cell).collect(),
        };
        match self.sequences.last_mut().filter(|sequence| sequence.name == entry.sequence) {
            Some(sequence) => sequence.points.push(point),
            None => self.sequences.push(Sequence { name: entry.sequence, points: vec![point] }),
        }
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.sequences.iter().flat_map(|sequence| &sequence.points)
    }

    /// The kinds of score that there are.
    pub fn kinds(&self) -> Vec<Against> {
        Against::ALL
            .into_iter()
            .filter(|&kind| {
                self.methods.first().is_some_and(|anchor| anchor.name == ANCHOR && anchor.psnr.get(kind).is_some())
            })
            .collect()
    }

    /// The score that picks the best method: users judge depth by the view rendered from it.
    pub fn deciding(&self) -> Option<Against> {
        [Against::Rendered, Against::Reference, Against::Captured].into_iter().find(|kind| self.kinds().contains(kind))
    }

    /// The result in a sentence.
    pub fn verdict(&self) -> String {
        let Some(best) = self.methods.iter().find(|method| Some(&method.name) == self.best.as_ref()) else {
            return if self.done == 0 {
                "No task has finished."
            } else {
                "Nothing was scored, because no reference was given."
            }
            .into();
        };
        if best.name == ANCHOR {
            return if self.methods.len() == 1 {
                "Only the unfiltered input was scored."
            } else {
                "No method improves on the unfiltered input."
            }
            .into();
        }
        let gains = [
            (Against::Rendered, "in the synthesized view"),
            (Against::Reference, "in depth"),
            (Against::Captured, "against the camera"),
        ];
        let gains: Vec<String> = gains
            .iter()
            .filter_map(|(kind, place)| Some(format!("{:+.2} dB {place}", best.gain.get(*kind)?)))
            .take(2)
            .collect();
        format!("Best: {}, with {}, at {:.1} ms a frame.", best.name, gains.join(" and "), best.ms_per_frame)
    }

    /// One row for each method, under a header.
    pub fn table(&self) -> Vec<Vec<String>> {
        let has_rates = |kind: &Against| self.methods.iter().any(|method| method.bd_rate.get(*kind).is_some());
        let mut header = vec!["method".to_owned()];
        let mut rows: Vec<Vec<String>> = self.methods.iter().map(|method| vec![method.name.clone()]).collect();
        let mut column = |title: String, text: &dyn Fn(&Method) -> Option<String>| {
            header.push(title);
            rows.iter_mut().zip(&self.methods).for_each(|(row, method)| row.push(text(method).unwrap_or("-".into())));
        };
        for kind in self.kinds() {
            let name = ["depth", "view", "camera"][kind as usize];
            column(format!("{name} dB"), &|m| m.psnr.get(kind).map(|v| format!("{v:.2}")));
            column("gain".into(), &|m| m.gain.get(kind).map(|v| format!("{v:+.2}")));
            if has_rates(&kind) && kind != Against::Captured {
                column("BD-rate".into(), &|m| m.bd_rate.get(kind).map(|v| format!("{v:+.1}%")));
            }
        }
        column("ms/frame".into(), &|m| Some(format!("{:.1}", m.ms_per_frame)));
        [header].into_iter().chain(rows).collect()
    }
}
