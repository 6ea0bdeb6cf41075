//! Takes the results in frame order, and keeps the figures and the warnings.

use super::crop::Candidate;
use super::decode::{Decoder, Decoders};
use super::filter::Filtered;
use super::mismatch;
use super::outcome::{Against, InputFacts, MethodOutcome, Outcome, Score, Setting, Usage};
use super::process::Processed;
use super::score::Scored;
use super::shots::ShotLog;
use super::task::{Role, Slot, Task};
use crate::analysis::FrameAnalysis;
use crate::error::Result;
use crate::media::Span;
use crate::media::read::job_bitstream;
use crate::metric::{Alignment, Moments};
use crate::view::Rendered;

pub enum Event<'a> {
    /// With the number of frames expected.
    Started(Option<usize>),
    Frame,
    /// Each is given once.
    Warning(&'a str),
}

pub struct Tally<'a> {
    task: &'a Task,
    notify: &'a mut dyn FnMut(Event),
    outcome: Outcome,
    /// For each slot. That of floats is the greatest so far.
    peaks: Vec<f64>,
    /// The best so far for each kind of score.
    crops: Vec<Candidate>,
    /// For each virtual view, the greatest share of it so far that no view shows.
    unseen: Vec<f32>,
    /// For each view.
    shots: Vec<ShotLog>,
    /// For each view, the start of the last shot whose input was checked.
    checked_shots: Vec<Option<usize>>,
    /// The views and the kinds of the warnings about inputs that have been given.
    warned: Vec<(usize, usize)>,
}

impl<'a> Tally<'a> {
    pub fn new(
        task: &'a Task,
        decoders: &Decoders,
        notify: &'a mut dyn FnMut(Event),
    ) -> Result<Self> {
        let blank = |slot: &Slot| Score {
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

        let outcome = Outcome {
            first_frame: task.first_frame,
            methods: methods.collect(),
            align: Some(task.alignment).filter(|&alignment| alignment != Alignment::None),
            moments: vec![vec![Moments::default(); task.methods.len()]; task.slots().len()],
            ranked_by: Some(Against::Captured)
                .filter(|&kind| task.slots().iter().any(|slot| slot.against == kind)),
            ..Outcome::default()
        };
        let mut tally = Self {
            task,
            notify,
            outcome,
            peaks: vec![0.0; task.slots().len()],
            crops: Vec::new(),
            unseen: vec![0.0; task.virtuals.len()],
            shots: task.views.iter().map(|_| ShotLog::default()).collect(),
            checked_shots: vec![None; task.views.len()],
            warned: Vec::new(),
        };
        tally.warn_of_inputs(decoders);
        for stream in task.views.iter().filter_map(|view| view.bitstream.as_ref()) {
            job_bitstream::warning(stream)?.inspect(|warning| tally.warn(warning));
        }
        (tally.notify)(Event::Started(decoders.expected_frames()));
        Ok(tally)
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.outcome.warnings.iter().any(|known| known == warning) {
            (self.notify)(Event::Warning(warning));
            self.outcome.warnings.push(warning.to_owned());
        }
    }

    /// Gives one warning of each kind for each view.
    pub fn warn_once(&mut self, view: usize, kind: usize, warning: &str) {
        if !self.warned.contains(&(view, kind)) {
            self.warned.push((view, kind));
            self.warn(warning);
        }
    }

    /// Takes the analysis of a view's next frame, and says whether that is the first frame of the
    /// sequence, or the first of its shot that shows anything.
    pub fn add_analysis(&mut self, view: usize, analysis: &FrameAnalysis) -> bool {
        if self.task.lists_shots {
            self.shots[view].add(analysis);
        }
        let shot = Some(analysis.shot_start).filter(|_| !analysis.is_blank);
        let is_new = shot.is_some() && shot != self.checked_shots[view];
        if is_new {
            self.checked_shots[view] = shot;
        }
        is_new || self.outcome.frames == 0
    }

    /// A warning about the machine, which has no place in the results.
    pub fn warn_in_passing(&mut self, warning: &str) {
        (self.notify)(Event::Warning(warning));
    }

    fn warn_of_inputs(&mut self, decoders: &Decoders) {
        let own = decoders.all.iter().flat_map(|one| &one.facts.warnings);
        for warning in own.chain(&mismatch::warnings(self.task, decoders)) {
            self.warn(warning);
        }
    }

    fn warn_of_unseen(&mut self) {
        for (view, unseen) in self.task.virtuals.iter().zip(self.unseen.clone()) {
            if let Some(warning) = Rendered::warning(unseen) {
                self.warn(&format!("at `{}`, up to {warning}", view.name));
            }
        }
    }

    fn warn_of_unused_poses(&mut self) {
        let task = self.task;
        let end = task.first_frame + self.outcome.frames;
        let is_limited = task.views[0].depth.span.end.is_some();
        for trace in task.virtuals.iter().flat_map(|view| &view.pose_trace) {
            if trace.frames() > end && !is_limited {
                self.warn(&format!(
                    "{}: has {} poses, but the views end after {end} frame(s), and so does the \
                     result; to move through a still, repeat it for each pose",
                    trace.path().display(),
                    trace.frames()
                ));
            }
        }
    }

    pub fn add(&mut self, processed: Processed) {
        for (method, filtered) in processed.filtered.iter().enumerate() {
            self.add_filtered(method, filtered);
        }

        for (slot, scored) in processed.scores.into_iter().enumerate() {
            self.add_scored(slot, scored);
        }

        for (most, unseen) in self.unseen.iter_mut().zip(processed.unseen) {
            *most = most.max(unseen);
        }

        self.outcome.frames += 1;
        (self.notify)(Event::Frame);
    }

    fn add_filtered(&mut self, method: usize, filtered: &Filtered) {
        filtered
            .notes
            .iter()
            .flat_map(|notes| &notes.warnings)
            .for_each(|warning| self.warn(warning));

        let method = &mut self.outcome.methods[method];
        method.ms_per_frame += 1e3 * filtered.seconds;
        for setting in filtered.notes.iter().map(Setting::of) {
            match method
                .settings
                .iter_mut()
                .find(|usage| usage.setting == setting)
            {
                Some(usage) => usage.frames += 1,
                None => method.settings.push(Usage { setting, frames: 1 }),
            }
        }
    }

    fn add_scored(&mut self, slot: usize, scored: Scored) {
        self.peaks[slot] = self.peaks[slot].max(scored.peak);
        for (method, score) in self.outcome.methods.iter_mut().zip(scored.methods) {
            method.scores[slot].per_frame.push(score);
        }
        for (sums, frame) in self.outcome.moments[slot].iter_mut().zip(scored.moments) {
            *sums = sums.joined(frame);
        }

        let Some(candidate) = scored.crop else { return };
        match self
            .crops
            .iter_mut()
            .find(|best| best.against == candidate.against)
        {
            Some(best) if best.spread < candidate.spread => *best = candidate,
            Some(_) => {}
            None => self.crops.push(candidate),
        }
    }

    pub fn finish(mut self, decoders: &Decoders) -> Result<Outcome> {
        self.warn_of_inputs(decoders);
        self.warn_of_unseen();
        self.warn_of_unused_poses();
        let frames = self.outcome.frames as f64;
        for decoder in &decoders.all {
            let bytes = self.coded_bytes(decoder)?;
            let kbps = bytes.map(|bytes| bytes * 8e-3 / decoders.seconds_read(decoder));
            self.outcome.inputs.push(InputFacts {
                kbps,
                ..decoder.about.clone()
            });
        }
        let depths = self
            .outcome
            .inputs
            .iter()
            .filter(|input| input.role == Role::Depth.name());
        self.outcome.depth_kbps = depths.map(|input| input.kbps).sum();

        for method in &mut self.outcome.methods {
            method.ms_per_frame /= frames * self.task.filtered_views() as f64;
            for (score, &peak) in method.scores.iter_mut().zip(&self.peaks) {
                score.pooled = score.per_frame.pooled(peak);
            }
            // A still has no flicker, so without a reference it has no score.
            method
                .scores
                .retain(|score| score.against != Against::Previous || frames > 1.0);
        }
        let names: Vec<&str> = self.task.views.iter().map(|view| &*view.name).collect();
        for (view, log) in self.shots.iter().enumerate() {
            let shots = log.summaries(view, &names, self.task.first_frame);
            self.outcome.shots.extend(shots);
        }
        self.outcome.crops = self.crops.into_iter().map(Candidate::encode).collect();
        Ok(self.outcome)
    }

    /// The coded size of the frames that were read.
    fn coded_bytes(&mut self, decoder: &Decoder) -> Result<Option<f64>> {
        let view = self
            .task
            .views
            .iter()
            .find(|view| view.name == decoder.about.view && decoder.role == Role::Depth);
        let Some((view, stream)) = view.and_then(|view| Some((view, view.bitstream.as_ref()?)))
        else {
            return Ok(decoder.facts.coded_bytes.map(|bytes| bytes as f64));
        };

        let size = job_bitstream::bytes(stream)? as f64;
        if view.depth.span == Span::default() {
            return Ok(Some(size));
        }

        // The stream holds all the frames of the file that was decoded from it. Those read get
        // their share.
        if decoder.facts.frames_in_file.is_none() {
            let name = &decoder.about.path;
            self.warn(&format!(
                "{name}: its length is not known, so `bitstream` gives no bitrate; leave out \
                 `frames`"
            ));
        }
        Ok(decoder
            .facts
            .frames_in_file
            .map(|all| size * decoder.frames_read as f64 / all as f64))
    }
}
