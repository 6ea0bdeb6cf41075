//! `depthmend run` and `depthmend report`

use std::path::{Path, PathBuf};

use super::console::{Console, aligned};
use crate::error::{Error, Result};
use crate::job::{Document, Plan, Progress, Shard, Store};
use crate::pipeline::Machine;

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// The YAML job file
    job: PathBuf,
    /// The output folder [default: the job's]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Check the job and list its tasks, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Change a value of the job, like save=none or sequences.0.qp=[31,41]. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Redo tasks that are up to date
    #[arg(long)]
    force: bool,
    /// Run only every Nth task, from task I (counted from 0). Merge the shards with `depthmend report`
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

impl Arguments {
    pub fn of(job: PathBuf) -> Self {
        Self { job, ..Self::default() }
    }
}

pub fn run(arguments: Arguments, machine: Machine, console: &Console) -> Result<()> {
    let shard = arguments.shard.unwrap_or(Shard::ALL);
    let plan = Plan::new(Document::load(&arguments.job, &arguments.set)?, arguments.output.as_deref(), shard)?;
    if arguments.dry_run {
        plan.methods.iter().try_for_each(|(name, chain)| console.result(format!("method {name}: {chain}")))?;
        return plan.survey(shard).try_for_each(|(label, folder, is_current)| {
            console.result(format!(
                "{label}: {} in {}",
                if is_current && !arguments.force { "up to date" } else { "to run" },
                folder.display()
            ))
        });
    }
    let failed = plan.run(shard, arguments.force, machine, &|progress| match progress {
        Progress::Skipped(label) => console.status(format!("{label}: up to date")),
        Progress::Coding(label) => console.status(format!("{label}: coding with x265")),
        Progress::Running(event) => console.event(event),
        Progress::Done(label) => console.status(format!("{label}: {}", console.finish())),
        Progress::Failed(label, error) => {
            console.finish();
            console.alert(format!("{label} failed: {error}"));
        }
    })?;
    if arguments.shard.is_none() {
        summarize(&plan.output, console)?;
    }
    match failed {
        0 => Ok(()),
        _ => Err(Error::Failed(format!(
            "{failed} task(s) failed; mend the causes above and run the job again, which skips finished tasks"
        ))),
    }
}

fn summarize(folder: &Path, console: &Console) -> Result<crate::report::Summary> {
    let summary = Store::new(folder).write_reports()?;
    if summary.done > 0 {
        let table = summary.table();
        let has_gap = table[1..].iter().flatten().any(|cell| cell == "-");
        let key = if has_gap { "\n-: not defined, as for a BD-rate between curves that do not overlap" } else { "" };
        console.result(format!("{}{key}\n", aligned(&table)))?;
    }
    console.result(format!("{}\nReport: {}", summary.verdict(), folder.join("report.html").display())).map(|()| summary)
}

pub fn report(folder: &Path, console: &Console) -> Result<()> {
    let summary = summarize(folder, console)?;
    summary.failed.iter().for_each(|(label, error)| console.alert(format!("{label} failed: {error}")));
    summary.missing.iter().for_each(|label| console.alert(format!("{label} is missing")));
    match summary.failed.len() + summary.missing.len() {
        0 => Ok(()),
        count => Err(Error::Failed(format!("the reports lack {count} task(s); run the job again to complete them"))),
    }
}
