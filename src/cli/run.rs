//! `depthmend run` and `depthmend report`

use std::path::{Path, PathBuf};

use super::console::{Console, aligned};
use crate::error::{Error, Result};
use crate::job::{Document, Plan, Progress, Shard, Store};
use crate::pipeline::Machine;
use crate::report::{Summary, UNDEFINED, overview};

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// The YAML job file
    job: PathBuf,
    /// The output folder [default: the job's]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Check the job and list its tasks, without writing anything
    #[arg(long)]
    dry_run: bool,
    /// Override a value of the job, like save=none or sequences.0.qp=[31,41]. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Also rerun the tasks that are up to date
    #[arg(long)]
    force: bool,
    /// Run only every Nth task, starting with task I (counted from 0). Merge the shards afterwards
    /// with `depthmend report`
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

impl Arguments {
    pub fn of(job: PathBuf) -> Self {
        Self {
            job,
            ..Self::default()
        }
    }
}

fn list(plan: &Plan, force: bool, console: &Console) -> Result<()> {
    for (name, chain) in &plan.job.methods {
        console.result(format!("method {name}: {chain}"))?;
    }
    for task in plan.survey() {
        let state = if task.is_current && !force {
            "up to date"
        } else {
            "to run"
        };
        console.result(format!(
            "{}: {state} in {}",
            task.label,
            task.folder.display()
        ))?;
    }
    Ok(())
}

fn show(progress: Progress, console: &Console) {
    match progress {
        Progress::Skipped(label) => console.status(format!("{label}: up to date")),
        Progress::Coding(label) => console.status(format!("{label}: coding")),
        Progress::Running(_, event) => console.event(event),
        Progress::Done(label) => console.status(format!("{label}: {}", console.finish())),
        Progress::Failed(label, error) => {
            console.finish();
            console.alert(format!("{label} failed: {error}"));
        }
    }
}

pub fn run(arguments: Arguments, machine: &Machine, console: &Console) -> Result<()> {
    let document = Document::load(&arguments.job, &arguments.set)?;
    let plan = Plan::new(
        &document,
        arguments.output.as_deref(),
        arguments.shard.unwrap_or(Shard::ALL),
    )?;
    if arguments.dry_run {
        return list(&plan, arguments.force, console);
    }

    let failed = plan.run(arguments.force, machine, &mut |progress| {
        show(progress, console)
    })?;
    if arguments.shard.is_none() {
        summarize(&plan.job.output, console)?;
    }
    match failed {
        0 => Ok(()),
        _ => Err(Error::Failed(format!(
            "{failed} task(s) failed; fix the errors above and run the job again, which skips \
             the finished tasks"
        ))),
    }
}

/// The overview, with the notes that it needs.
fn table(summary: &Summary) -> String {
    let overview = overview(summary);
    let has_gap = overview.rows.iter().flatten().any(Option::is_none);
    let mut rows = vec![[vec!["method".to_owned()], overview.header].concat()];
    for (method, cells) in summary.methods.iter().zip(overview.rows) {
        let cells = cells
            .into_iter()
            .map(|cell| cell.unwrap_or(UNDEFINED.into()));
        rows.push([method.name.clone()].into_iter().chain(cells).collect());
    }

    let mut lines = vec![aligned(&rows)];
    lines.extend(has_gap.then(|| {
        format!(
            "{UNDEFINED} marks a figure that is not defined, such as a BD-rate between curves \
             that barely overlap"
        )
    }));
    lines.extend(summary.caveats());
    lines.extend(summary.versus.iter().map(ToString::to_string));
    lines.join("\n")
}

fn summarize(folder: &Path, console: &Console) -> Result<Summary> {
    let summary = Store::new(folder).write_reports()?;
    if summary.done > 0 {
        console.result(format!("{}\n", table(&summary)))?;
    }
    console.result(format!(
        "{}\nReport: {}",
        summary.verdict(),
        folder.join("report.html").display()
    ))?;
    Ok(summary)
}

pub fn report(folder: &Path, console: &Console) -> Result<()> {
    let summary = summarize(folder, console)?;
    summary
        .failed
        .iter()
        .for_each(|(label, error)| console.alert(format!("{label} failed: {error}")));
    summary
        .missing
        .iter()
        .for_each(|label| console.alert(format!("{label} is missing")));
    match summary.failed.len() + summary.missing.len() {
        0 => Ok(()),
        count => Err(Error::Failed(format!(
            "the reports lack {count} task(s), which failed, never ran, or ran with other \
             inputs, parameters or another build of depthmend; run the job again to complete them"
        ))),
    }
}
