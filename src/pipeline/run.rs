//! Joins the stages.
//!
//! The calling thread pairs the decoded frames, has the driver analyse them, hands each to a lane,
//! and passes the results on in order, each as soon as it is there. The first frame is worked on
//! alone, by all threads, since its results decide how many lanes the memory allows.

use std::collections::VecDeque;
use std::thread::Scope;
use std::time::Duration;

use crossbeam_channel::{Receiver, never, select_biased};
use rayon::ThreadPool;

use super::budget::{Budget, Cost};
use super::decode::{Decoders, Message, Paired};
use super::filter::filter_all;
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
use crate::metric::{Alignment, Fit, Moments};
use crate::sequence::{Driver, Filters, ViewError, Window};

/// How often a task that waits looks whether it has been cancelled.
const PATIENCE: Duration = Duration::from_millis(100);

/// Nothing is written under a final name unless all of the task succeeds.
pub fn run(task: &Task, machine: &Machine, notify: &mut dyn FnMut(Event)) -> Result<Outcome> {
    if task.alignment == Alignment::None {
        return run_once(task, machine, notify);
    }
    let aligned = Task {
        fits: find_fits(task, machine, notify)?,
        ..task.clone()
    };
    run_once(&aligned, machine, notify)
}

/// A fit holds for the whole sequence, so it takes a pass of its own, which writes nothing.
fn find_fits(
    task: &Task,
    machine: &Machine,
    notify: &mut dyn FnMut(Event),
) -> Result<Vec<Vec<Fit>>> {
    if let Some(pipe) = task.inputs().find(|named| named.input.is_live()) {
        let problem = "is a pipe, but aligning reads the sequence twice; save it to a file first";
        return Err(Error::file(pipe.input.name(), problem));
    }
    let mut first_pass = Task {
        crops: false,
        lists_shots: false,
        ..task.clone()
    };
    for method in &mut first_pass.methods {
        method.outputs.clear();
    }
    // The second pass gives the same warnings.
    let mut show_progress = |event: Event| {
        if !matches!(event, Event::Warning(_)) {
            notify(event);
        }
    };
    let moments = run_once(&first_pass, machine, &mut show_progress)?.moments;
    let fits = |slot: &Vec<Moments>| slot.iter().map(|sums| sums.fit(task.alignment)).collect();
    Ok(moments.iter().map(fits).collect())
}

fn run_once(task: &Task, machine: &Machine, notify: &mut dyn FnMut(Event)) -> Result<Outcome> {
    let decoders = Decoders::open(task, machine)?;
    std::thread::scope(|scope| {
        let mut running = Running {
            task,
            machine,
            scope,
            writers: Writers::start(scope, task, &decoders, machine.threads)?,
            tally: Tally::new(task, &decoders, notify)?,
            decoders,
            has_ended: false,
            driver: task.driver(machine.cpu),
            pool: machine.pool()?,
            links: FrameLinks::default(),
            budget: None,
            lanes: None,
            in_flight: VecDeque::new(),
        };
        for warning in &running.writers.early_warnings {
            running.tally.warn(warning);
        }
        while !running.has_ended || !running.driver.is_drained() || !running.in_flight.is_empty() {
            running.step()?;
        }
        running.finish()
    })
}

struct Running<'scope, 'env: 'scope, 'tally> {
    task: &'env Task,
    machine: &'env Machine,
    scope: &'scope Scope<'scope, 'env>,
    decoders: Decoders<'env>,
    has_ended: bool,
    driver: Driver<Frames<'env>>,
    /// All threads, for the analysis and the first frame.
    pool: ThreadPool,
    links: FrameLinks,
    /// Known after the first frame.
    budget: Option<Budget>,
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
            && let Some(window) = self.driver.pop(self.has_ended)
        {
            return self.dispatch(window);
        }

        match self.wait()? {
            Arrival::Decoded(message) => match self.decoders.take(message)? {
                Paired::Whole(frames) => contain(|| {
                    self.driver.push(frames, Some(&self.pool));
                    Ok(())
                })?,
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
        self.budget
            .as_ref()
            .is_none_or(|budget| self.in_flight.len() < budget.in_flight)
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
        self.warn_of_new_shots(window.current());
        let filters = self.prepare(&window)?;
        let Some(budget) = &self.budget else {
            return self.process_first(&window, &filters);
        };
        let lanes = match &mut self.lanes {
            Some(lanes) => lanes,
            none => none.insert(Lanes::start(
                self.scope,
                budget.lanes,
                self.machine.threads,
            )?),
        };

        let task = self.task;
        let cpu = self.machine.cpu;
        let link = self.links.next_link();
        let work = move || {
            process(
                task,
                cpu,
                &window,
                filter_all(task, &filters, &window)?,
                link,
            )
        };
        self.in_flight.push_back(lanes.submit(work));
        Ok(())
    }

    /// Each view's input is checked on the first frame of every shot that shows anything.
    fn warn_of_new_shots(&mut self, frames: &Frames) {
        for (view, (input, frame)) in frames.views.iter().zip(&frames.view_frames).enumerate() {
            if self.tally.add_analysis(view, &frame.analysis) {
                for (kind, warning) in input_warnings(self.task, input) {
                    self.tally.warn_once(view, kind, &warning);
                }
            }
        }
    }

    fn prepare(&mut self, window: &Window<Frames<'env>>) -> Result<Filters> {
        if self.driver.must_wait(window) {
            while let Some(earlier) = self.in_flight.pop_front() {
                self.pass_on(earlier.recv().map_err(vanished)??)?;
            }
        }
        let must_build = self.driver.must_build(window);
        let mut prepare = || {
            let blame = |ViewError { view, error }| window.current().views[view].blame(error);
            self.driver.prepare(window).map_err(blame)
        };
        match must_build {
            true => contain(|| self.pool.install(prepare)),
            false => prepare(),
        }
    }

    fn process_first(&mut self, window: &Window<Frames>, filters: &Filters) -> Result<()> {
        let frames = window.current();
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
        let work = || process(task, cpu, window, filter_all(task, filters, window)?, link);
        let processed = contain(|| self.pool.install(work))?;
        self.budget = Some(budget(&processed.pictures));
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
