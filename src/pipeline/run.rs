//! Joins the stages.
//!
//! The calling thread pairs the decoded frames, hands each to a lane, and passes the results on in
//! order, each as soon as it is there. A frame on which the filters are built is worked on alone,
//! by all threads, since those after it wait for the filters.

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread::Scope;
use std::time::Duration;

use crossbeam_channel::{Receiver, never, select_biased};

use super::budget::{Budget, Cost};
use super::decode::{Decoders, Message, Paired};
use super::filter::Filters;
use super::flicker::FrameLinks;
use super::frames::Frames;
use super::lanes::{Lanes, vanished};
use super::machine::Machine;
use super::outcome::Outcome;
use super::process::{Processed, process};
use super::tally::{Event, Tally};
use super::task::Task;
use super::warnings::input_warnings;
use super::write::Writers;
use crate::error::{Error, Result, contain};
use crate::media::Staged;
use crate::sequence::{SlidingWindow, Window};

/// How often a task that waits looks whether it has been cancelled.
const PATIENCE: Duration = Duration::from_millis(100);

/// Nothing is written under a final name unless all of the task succeeds.
pub fn run(task: &Task, machine: &Machine, notify: &mut dyn FnMut(Event)) -> Result<Outcome> {
    let decoders = Decoders::open(task)?;
    std::thread::scope(|scope| {
        let mut running = Running {
            task,
            machine,
            scope,
            writers: Writers::start(scope, task, &decoders, machine.threads)?,
            tally: Tally::new(task, &decoders, notify)?,
            decoders,
            has_ended: false,
            slider: SlidingWindow::new(task.reach()),
            links: FrameLinks::default(),
            sequence: None,
            lanes: None,
            in_flight: VecDeque::new(),
        };
        while !running.has_ended || !running.slider.is_drained() || !running.in_flight.is_empty() {
            running.step()?;
        }
        running.finish()
    })
}

/// What the first frame decided.
struct Sequence {
    filters: Arc<Filters>,
    budget: Budget,
}

struct Running<'scope, 'env: 'scope, 'tally> {
    task: &'env Task,
    machine: &'env Machine,
    scope: &'scope Scope<'scope, 'env>,
    decoders: Decoders<'env>,
    has_ended: bool,
    /// Holds a frame back until those after it that the filters need have come.
    slider: SlidingWindow<Frames<'env>>,
    links: FrameLinks,
    sequence: Option<Sequence>,
    lanes: Option<Lanes<'scope, Processed>>,
    /// Oldest first.
    in_flight: VecDeque<Receiver<Result<Processed>>>,
    writers: Writers<'scope>,
    tally: Tally<'tally>,
}

enum Arrival {
    Decoded(Message),
    Processed(Processed),
    Nothing,
}

impl<'env> Running<'_, 'env, '_> {
    fn step(&mut self) -> Result<()> {
        self.machine.cancel.check()?;
        if self.has_room()
            && let Some(window) = self.slider.pop(self.has_ended)
        {
            return self.dispatch(window);
        }

        match self.wait()? {
            Arrival::Decoded(message) => match self.decoders.take(message)? {
                Paired::Whole(frames) => self.slider.push(frames),
                Paired::End => self.has_ended = true,
                Paired::Partly => {}
            },
            Arrival::Processed(processed) => {
                self.in_flight.pop_front();
                self.pass_on(processed)?;
            }
            Arrival::Nothing => {}
        }
        Ok(())
    }

    fn has_room(&self) -> bool {
        self.sequence
            .as_ref()
            .is_none_or(|sequence| self.in_flight.len() < sequence.budget.in_flight)
    }

    fn wait(&self) -> Result<Arrival> {
        let decoded = if self.has_room() && !self.has_ended {
            self.decoders.awaited().clone()
        } else {
            never()
        };
        let processed = self.in_flight.front().cloned().unwrap_or_else(never);
        select_biased! {
            recv(self.writers.failures) -> error => Err(error.unwrap_or_else(vanished)),
            recv(decoded) -> message => Ok(Arrival::Decoded(message.map_err(vanished)??)),
            recv(processed) -> result => Ok(Arrival::Processed(result.map_err(vanished)??)),
            default(PATIENCE) => Ok(Arrival::Nothing),
        }
    }

    fn dispatch(&mut self, window: Window<Frames<'env>>) -> Result<()> {
        let Some(sequence) = self
            .sequence
            .as_ref()
            .filter(|sequence| sequence.filters.suit(window.current()))
        else {
            return self.start_sequence(&window);
        };
        let lanes = match &mut self.lanes {
            Some(lanes) => lanes,
            none => none.insert(Lanes::start(
                self.scope,
                sequence.budget.lanes,
                self.machine.threads,
            )?),
        };

        let task = self.task;
        let cpu = self.machine.cpu;
        let filters = sequence.filters.clone();
        let link = self.links.next_link();
        let work = move || process(task, cpu, &window, filters.apply(task, cpu, &window)?, link);
        self.in_flight.push_back(lanes.submit(work));
        Ok(())
    }

    fn start_sequence(&mut self, window: &Window<Frames>) -> Result<()> {
        let frames = window.current();
        while let Some(earlier) = self.in_flight.pop_front() {
            self.pass_on(earlier.recv().map_err(vanished)??)?;
        }

        if self.sequence.is_none() {
            let warnings = frames
                .views
                .iter()
                .flat_map(|view| input_warnings(self.task, view));
            warnings.for_each(|warning| self.tally.warn(&warning));
        }

        let to_come = self
            .decoders
            .expected_frames()
            .map(|frames| frames.saturating_sub(1));
        let budget =
            |results| Budget::new(&Cost::of(self.task, frames, results), self.machine, to_come);
        if let Some(bytes) = budget(&[]).excess {
            self.tally.warn_in_passing(&format!(
                "one frame needs about {} MiB, which is past the memory budget of {} MiB; if \
                 memory runs out, use fewer views or methods",
                bytes >> 20,
                self.machine.memory >> 20
            ));
        }

        let task = self.task;
        let cpu = self.machine.cpu;
        let link = self.links.next_link();
        let work = || {
            let (filters, filtered) = Filters::start(task, cpu, window)?;
            Ok::<_, Error>((filters, process(task, cpu, window, filtered, link)?))
        };
        let (filters, processed) = contain(|| self.machine.pool()?.install(work))?;
        self.sequence = Some(Sequence {
            filters: filters.into(),
            budget: budget(&processed.pictures),
        });
        self.pass_on(processed)
    }

    fn pass_on(&mut self, processed: Processed) -> Result<()> {
        self.writers.write(&processed.pictures)?;
        self.tally.add(processed);
        Ok(())
    }

    fn finish(mut self) -> Result<Outcome> {
        let written = self.writers.finish()?;
        written
            .warnings
            .iter()
            .for_each(|warning| self.tally.warn(warning));
        let outcome = self.tally.finish(&self.decoders)?;
        Staged::commit(written.staged)?;
        Ok(outcome)
    }
}
