//! Results go to standard output; progress and warnings to standard error, as a bar on a terminal
//! and as lines elsewhere.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::error::{Error, Result};
use crate::pipeline::{self, Event, Machine, Outcome, Task};

/// How often a log gets a line of progress.
const LOG_INTERVAL: Duration = Duration::from_secs(30);

/// Unlike `eprintln!`, this does not panic when nobody is listening.
pub fn to_stderr(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Rows of cells as aligned text: the first column to the left, the others to the right.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let cell = |(i, cell): (usize, &String)| {
        if i == 0 {
            format!("{cell:<0$}", width(i))
        } else {
            format!("  {cell:>0$}", width(i))
        }
    };
    rows.iter()
        .map(|row| row.iter().enumerate().map(cell).collect::<String>())
        .collect::<Vec<_>>()
        .join("\n")
}

pub struct Console {
    quiet: bool,
    bar: RefCell<ProgressBar>,
    logged: Cell<Instant>,
    warned: RefCell<std::collections::HashSet<String>>,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self {
            quiet,
            bar: ProgressBar::hidden().into(),
            logged: Instant::now().into(),
            warned: RefCell::default(),
        }
    }

    /// A reader that has seen enough, as `head` does, is no fault.
    pub fn result(&self, text: impl Display) -> Result<()> {
        match writeln!(std::io::stdout(), "{text}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::writing("standard output".as_ref(), error))
            }
            _ => Ok(()),
        }
    }

    pub fn status(&self, text: impl Display) {
        if !self.quiet {
            self.alert(text);
        }
    }

    /// Shows even when quiet.
    pub fn alert(&self, text: impl Display) {
        self.bar.borrow().suspend(|| to_stderr(text));
    }

    pub fn warn(&self, text: &str) {
        if self.warned.borrow_mut().insert(text.to_owned()) {
            self.alert(format!("warning: {text}"));
        }
    }

    pub fn event(&self, event: Event) {
        match event {
            Event::Started(frames) => *self.bar.borrow_mut() = self.new_bar(frames),
            Event::Warning(text) => self.warn(text),
            Event::Frame => {
                let bar = self.bar.borrow();
                bar.inc(1);
                if bar.is_hidden() && self.logged.get().elapsed() > LOG_INTERVAL {
                    self.logged.set(Instant::now());
                    self.status(format!(
                        "{} frames so far, {:.1} fps",
                        bar.position(),
                        bar.per_sec()
                    ));
                }
            }
        }
    }

    fn new_bar(&self, frames: Option<usize>) -> ProgressBar {
        if self.quiet || !std::io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let template = if frames.is_some() {
            "{wide_bar} {pos}/{len} frames, {fps} fps, {eta} left"
        } else {
            "{spinner} {pos} frames, {fps} fps"
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let style = style.with_key(
            "fps",
            |state: &ProgressState, out: &mut dyn std::fmt::Write| {
                write!(out, "{:.1}", state.per_sec()).unwrap_or(())
            },
        );
        frames
            .map_or_else(ProgressBar::no_length, |frames| {
                ProgressBar::new(frames as u64)
            })
            .with_style(style)
    }

    /// Takes the bar away, and says what it counted.
    pub fn finish(&self) -> String {
        let bar = self.bar.replace(ProgressBar::hidden());
        bar.finish_and_clear();
        let frames = bar.position();
        let seconds = bar.elapsed().as_secs_f64();
        format!(
            "{frames} frame(s) in {seconds:.2} s, {:.1} fps",
            frames as f64 / seconds
        )
    }

    /// Runs a task under a progress bar.
    pub fn run(&self, task: &Task, machine: &Machine) -> Result<Outcome> {
        let result = pipeline::run(task, machine, &mut |event| self.event(event));
        let counted = self.finish();
        result.inspect(|_| self.status(counted))
    }
}
