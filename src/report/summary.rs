//! What the tasks say together: each method's mean gain, BD-rate and time, and which is best.

use std::collections::BTreeMap;

use serde::Serialize;

use super::curves::{Point, Sequence};
use super::entry::{Entry, Status};
use super::versus::{Contest, contests};
use crate::metric::mean;
use crate::pipeline::{ANCHOR, Against};

/// A figure for each kind of score.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct ByKind {
    reference: Option<f64>,
    rendered: Option<f64>,
    captured: Option<f64>,
    original: Option<f64>,
}

impl ByKind {
    fn new(figure: impl Fn(Against) -> Option<f64>) -> Self {
        let [reference, rendered, captured, original, _] = Against::ALL.map(figure);
        Self {
            reference,
            rendered,
            captured,
            original,
        }
    }

    pub fn get(&self, against: Against) -> Option<f64> {
        [
            self.reference,
            self.rendered,
            self.captured,
            self.original,
            None,
        ][against as usize]
    }
}

#[derive(Serialize)]
pub struct SequenceRate {
    sequence: String,
    bd_rate: ByKind,
    bd_psnr: ByKind,
}

#[derive(Default, Serialize)]
pub struct Method {
    pub name: String,
    pub chain: String,
    pub psnr: ByKind,
    /// dB over the anchor.
    pub gain: ByKind,
    /// The mean over the same sequences for every method.
    pub bd_rate: ByKind,
    /// The mean over the sequences that have bitrates.
    pub bd_psnr: ByKind,
    /// Of the depth: against its reference, or else against the frame before.
    pub flicker: Option<f64>,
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
    #[serde(skip)]
    ranked_by: Option<Against>,
    pub methods: Vec<Method>,
    /// For each kind of score, the sequences that the mean BD-rates leave out.
    bd_rate_left_out: BTreeMap<&'static str, Vec<String>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub versus: Vec<Contest>,
    #[serde(skip)]
    pub sequences: Vec<Sequence>,
}

impl Summary {
    pub fn of(tasks: impl Iterator<Item = Entry>) -> Self {
        let mut summary = Self::default();
        tasks.for_each(|entry| summary.add(entry));

        summary.methods = (0..summary.methods.len())
            .map(|index| summary.pool(index))
            .collect();
        let compared = Against::ALL.map(|kind| summary.compared_sequences(kind));
        for method in &mut summary.methods {
            let rates = |kind: Against| {
                compared[kind as usize]
                    .iter()
                    .map(|&index| method.sequences[index].bd_rate.get(kind))
                    .collect::<Vec<_>>()
            };
            method.bd_rate = ByKind::new(|kind| mean(rates(kind)));
        }
        for kind in summary.kinds() {
            summary.bd_rate_left_out.insert(
                kind.name(),
                summary.left_out(&compared[kind as usize], kind),
            );
        }

        let names: Vec<&str> = summary.methods.iter().map(|m| m.name.as_str()).collect();
        summary.versus = contests(&summary.sequences, &names, &summary.kinds());
        summary.best = summary.best_method().map(|method| method.name.clone());
        summary
    }

    /// A method's figures, but for its mean BD-rate.
    fn pool(&self, index: usize) -> Method {
        let rates = |sequence: &Sequence| SequenceRate {
            sequence: sequence.name.clone(),
            bd_rate: ByKind::new(|kind| sequence.bd_rate(index, kind)),
            bd_psnr: ByKind::new(|kind| sequence.bd_psnr(index, kind)),
        };
        Method {
            name: self.methods[index].name.clone(),
            chain: self.methods[index].chain.clone(),
            psnr: ByKind::new(|kind| {
                mean(self.points().map(|point| point.score(index, kind).psnr))
            }),
            gain: ByKind::new(|kind| mean(self.points().map(|point| point.gain(index, kind)))),
            bd_rate: ByKind::default(),
            bd_psnr: ByKind::new(|kind| {
                mean(
                    self.sequences
                        .iter()
                        .map(|sequence| sequence.bd_psnr(index, kind)),
                )
            }),
            flicker: [Against::Reference, Against::Previous]
                .into_iter()
                .find_map(|kind| mean(self.points().map(|point| point.score(index, kind).flicker))),
            ms_per_frame: mean(
                self.points()
                    .map(|point| Some(point.cells.get(index)?.ms_per_frame)),
            )
            .unwrap_or(0.0),
            sequences: self.sequences.iter().map(rates).collect(),
        }
    }

    /// The places of the sequences on which every method has a BD-rate. A method that has none at
    /// all gets no mean, and costs the others nothing.
    fn compared_sequences(&self, kind: Against) -> Vec<usize> {
        let has_rate = |method: &Method, sequence: usize| {
            method.sequences[sequence].bd_rate.get(kind).is_some()
        };
        let all = 0..self.sequences.len();
        let rated: Vec<&Method> = self
            .methods
            .iter()
            .filter(|method| all.clone().any(|index| has_rate(method, index)))
            .collect();
        all.filter(|&index| rated.iter().all(|method| has_rate(method, index)))
            .collect()
    }

    fn left_out(&self, compared: &[usize], kind: Against) -> Vec<String> {
        let is_scored = |sequence: &Sequence| {
            sequence
                .points
                .iter()
                .any(|point| point.score(0, kind).psnr.is_some())
        };
        let others = self
            .sequences
            .iter()
            .enumerate()
            .filter(|(index, _)| compared.binary_search(index).is_err());
        others
            .filter(|(_, sequence)| is_scored(sequence))
            .map(|(_, sequence)| sequence.name.clone())
            .collect()
    }

    /// Of equals, the first.
    fn best_method(&self) -> Option<&Method> {
        let kind = self.deciding()?;
        let gains = self
            .methods
            .iter()
            .rev()
            .filter_map(|method| Some((method.gain.get(kind)?, method)));
        gains
            .max_by(|(a, _), (b, _)| a.total_cmp(b))
            .map(|(_, method)| method)
    }

    fn add(&mut self, entry: Entry) {
        match entry.status {
            Status::Failed => {
                return self
                    .failed
                    .push((entry.label(), entry.error.unwrap_or_default()));
            }
            Status::Missing => return self.missing.push(entry.label()),
            Status::Done => self.done += 1,
        }
        self.ranked_by = self.ranked_by.or(entry.outcome.ranked_by);
        if self.methods.is_empty() {
            self.methods
                .extend(entry.outcome.methods.iter().map(|m| Method {
                    name: m.name.clone(),
                    chain: m.chain.clone(),
                    ..Method::default()
                }));
        }

        let point = Point::of(&entry);
        match self
            .sequences
            .last_mut()
            .filter(|sequence| sequence.name == entry.sequence)
        {
            Some(sequence) => sequence.points.push(point),
            None => self.sequences.push(Sequence {
                name: entry.sequence,
                versus: entry.versus,
                points: vec![point],
            }),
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
                self.methods
                    .first()
                    .is_some_and(|anchor| anchor.name == ANCHOR && anchor.psnr.get(kind).is_some())
            })
            .collect()
    }

    /// The score that picks the best method: users judge depth by the view rendered from it,
    /// and that view by a photograph where there is one.
    pub fn deciding(&self) -> Option<Against> {
        let usual = [Against::Rendered, Against::Reference, Against::Captured];
        self.ranked_by
            .into_iter()
            .chain(usual)
            .find(|kind| self.kinds().contains(kind))
    }

    /// The result in a sentence.
    pub fn verdict(&self) -> String {
        let best = match self.best_method() {
            None if self.done == 0 => return "No task has finished.".into(),
            None if self.methods.iter().any(|method| method.flicker.is_some()) => {
                return "Only flicker was scored, because no reference was given.".into();
            }
            None => return "Nothing was scored, because no reference was given.".into(),
            Some(_) if self.methods.len() == 1 => {
                return "Only the unfiltered input was scored.".into();
            }
            Some(best) if best.name == ANCHOR => {
                return "No method improves on the unfiltered input.".into();
            }
            Some(best) => best,
        };

        let mut places = [
            (Against::Rendered, "in the synthesized view"),
            (Against::Reference, "in depth"),
            (Against::Captured, "against the camera"),
        ];
        places.sort_by_key(|(kind, _)| Some(*kind) != self.deciding());
        let gains = places
            .iter()
            .filter_map(|(kind, place)| Some(format!("{:+.2} dB {place}", best.gain.get(*kind)?)));
        let gains = gains.take(2).collect::<Vec<_>>().join(" and ");
        format!(
            "Best: {}, with {gains}, at {:.1} ms a frame.",
            best.name, best.ms_per_frame
        )
    }

    /// A sentence on the methods that have a curve for this kind of score, but no BD-rate.
    fn unrated(&self, kind: Against) -> Option<String> {
        let is_unrated = |method: &&Method| {
            let mut rates = method.sequences.iter().map(|one| one.bd_rate.get(kind));
            method.bd_psnr.get(kind).is_some() && rates.all(|rate| rate.is_none())
        };
        let unrated = self.methods.iter().filter(is_unrated);
        let names: Vec<&str> = unrated.map(|method| method.name.as_str()).collect();
        (!names.is_empty()).then(|| {
            format!(
                "{}: there is no BD-rate for {}, because the PSNR range overlaps too little with \
                 that of `{ANCHOR}`. Compare the methods by BD-PSNR.",
                kind.title(),
                names.join(", ")
            )
        })
    }

    /// Sentences on the sequences and the methods that the mean BD-rates do not cover.
    pub fn caveats(&self) -> Vec<String> {
        const NAMED: usize = 10;
        let caveat = |kind: Against| {
            let names = self
                .bd_rate_left_out
                .get(kind.name())
                .filter(|names| !names.is_empty())?;
            let more = if names.len() > NAMED {
                format!(" and {} more", names.len() - NAMED)
            } else {
                String::new()
            };
            Some(format!(
                "{}: the mean BD-rates leave out {}{more}, where a method's curve overlaps too \
                 little with that of `{ANCHOR}`.",
                kind.title(),
                names[..names.len().min(NAMED)].join(", ")
            ))
        };
        let of_kind = |kind| [caveat(kind), self.unrated(kind)];
        self.kinds()
            .into_iter()
            .flat_map(of_kind)
            .flatten()
            .collect()
    }
}
