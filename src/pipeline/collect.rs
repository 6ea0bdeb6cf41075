//! Takes the results in frame order: writes the pictures and keeps the figures.

use super::crop::Candidate;
use super::feed::Feeds;
use super::instant::Processed;
use super::outcome::Usage;
use super::{Event, MethodOutcome, Outcome, Score, Task};
use crate::error::{Error, Result};
use crate::media::{Staged, Writer};

pub struct Collector<'a> {
    task: &'a Task,
    notify: &'a dyn Fn(Event),
    /// Each with its method's place and its own among that method's outputs.
    writers: Vec<(usize, usize, Writer)>,
    outcome: Outcome,
    /// For each slot.
    peaks: Vec<u16>,
    crops: Vec<Candidate>,
}

impl<'a> Collector<'a> {
    pub fn new(task: &'a Task, feeds: &Feeds, notify: &'a dyn Fn(Event)) -> Result<Self> {
        let layouts: Vec<_> =
            feeds.all.iter().filter(|feed| feed.about.role == "depth").map(|feed| feed.stored.layout).collect();
        let mut writers = Vec::new();
        for (method, outputs) in task.methods.iter().map(|method| &method.outputs).enumerate() {
            for (place, output) in
                outputs.iter().enumerate().filter_map(|(place, output)| Some((place, output.as_ref()?)))
            {
                let layout = layouts.get(place).copied().unwrap_or(crate::frame::Layout::Grey);
                writers.push((method, place, Writer::create(output, layout, feeds.rate())?));
            }
        }
        let blank = |slot: &super::task::Slot| Score {
            view: slot.name.into(),
            against: slot.against,
            pooled: Default::default(),
            per_frame: Default::default(),
        };
        let methods = task.methods.iter().map(|method| MethodOutcome {
            name: method.name.clone(),
            chain: method.chain.to_string(),
            settings: Vec::new(),
            ms_per_frame: 0.0,
            scores: task.slots().iter().map(blank).collect(),
        });
        let outcome = Outcome { first_frame: task.first_frame, methods: methods.collect(), ..Outcome::default() };
        let mut collector = Self { task, notify, writers, outcome, peaks: Vec::new(), crops: Vec::new() };
        feeds.all.iter().flat_map(|feed| &feed.facts.warnings).for_each(|warning| collector.warn(warning));
        Ok(collector)
    }

    fn warn(&mut self, warning: &str) {
        if !self.outcome.warnings.iter().any(|known| known == warning) {
            (self.notify)(Event::Warning(warning));
            self.outcome.warnings.push(warning.to_owned());
        }
    }

    pub fn add(&mut self, processed: Processed) -> Result<()> {
        for (method, place, writer) in &mut self.writers {
            writer.write(&processed.methods[*method].pictures[*place])?;
        }
        for (index, product) in processed.methods.into_iter().enumerate() {
            product.record.warnings.iter().for_each(|warning| self.warn(warning));
            let method = &mut self.outcome.methods[index];
            method.ms_per_frame += 1e3 * product.seconds;
            for setting in product.record.settings {
                match method.settings.iter_mut().find(|usage| usage.setting == setting) {
                    Some(usage) => usage.frames += 1,
                    None => method.settings.push(Usage { setting, frames: 1 }),
                }
            }
            method.scores.iter_mut().zip(&product.scores).for_each(|(score, (frame, _))| score.per_frame.push(*frame));
            self.peaks = product.scores.iter().map(|score| score.1).collect();
        }
        for candidate in processed.crops {
            match self.crops.iter_mut().find(|best| best.against == candidate.against) {
                Some(best) if best.spread < candidate.spread => *best = candidate,
                Some(_) => {}
                None => self.crops.push(candidate),
            }
        }
        self.outcome.frames += 1;
        (self.notify)(Event::Frame);
        Ok(())
    }

    pub fn finish(mut self, feeds: Feeds) -> Result<Outcome> {
        let late = feeds.all.iter().flat_map(|feed| feed.facts.warnings.clone());
        late.chain(self.writers.iter().filter_map(|writer| writer.2.stale_pictures()))
            .collect::<Vec<_>>()
            .iter()
            .for_each(|warning| self.warn(warning));
        let (mut outcome, (numerator, denominator)) = (self.outcome, feeds.rate());
        let kbps =
            |bytes: u64| bytes as f64 * 8e-3 * f64::from(numerator) / f64::from(denominator) / outcome.frames as f64;
        for mut feed in feeds.all {
            let view = self.task.views.iter().find(|view| view.name == feed.about.view && feed.about.role == "depth");
            if let Some(bitstream) = view.and_then(|view| view.bitstream.as_ref()) {
                feed.facts.coded_bytes =
                    Some(bitstream.path.metadata().map_err(|error| Error::reading(&bitstream.path, error))?.len());
            }
            outcome.inputs.push(super::InputFacts { kbps: feed.facts.coded_bytes.map(kbps), ..feed.about });
        }
        outcome.depth_kbps = outcome.inputs.iter().filter(|input| input.role == "depth").map(|input| input.kbps).sum();
        for method in &mut outcome.methods {
            method.ms_per_frame /= (outcome.frames * self.task.views.len()) as f64;
            method
                .scores
                .iter_mut()
                .zip(&self.peaks)
                .for_each(|(score, &peak)| score.pooled = score.per_frame.pooled(peak));
        }
        outcome.crops = self.crops.into_iter().map(Candidate::encode).collect();
        let staged =
            self.writers.into_iter().filter_map(|writer| writer.2.finish().transpose()).collect::<Result<_>>()?;
        Staged::commit(staged).map(|()| outcome)
    }
}
