//! `report.html`: one file with no script and no outside reference. The templates escape every
//! name.

use std::collections::BTreeSet;
use std::io::{self, Write};

use askama::Template;

use super::chart;
use super::curves::{Point, Sequence};
use super::entry::{Entry, Results, Status, Tool};
use super::summary::Summary;
use super::table::{UNDEFINED, overview};
use crate::metric::{DEFINITIONS, PerFrame, Pooled, mean};
use crate::pipeline::{Against, Crop};

/// Past these, the page would be too large to forward. The JSON and the CSV hold everything.
const SEQUENCES_SHOWN: usize = 24;
const TASKS_SHOWN: usize = 48;
const SHOTS_SHOWN: usize = 200;
const POINTS_PLOTTED: usize = 400;

struct Cell {
    text: String,
    is_best: bool,
}

struct Row {
    name: String,
    colour: u32,
    cells: Vec<Cell>,
}

#[derive(Template)]
#[template(path = "table.html")]
struct Table {
    title: String,
    header: Vec<String>,
    rows: Vec<Row>,
}

#[derive(Template)]
#[template(path = "charts.html")]
struct Charts<'a> {
    /// Titles and SVG.
    charts: Vec<(&'static str, String)>,
    legend: Vec<(&'a str, u32)>,
}

#[derive(Template)]
#[template(path = "top.html")]
struct Top<'a> {
    title: &'a str,
    summary: &'a Summary,
    overview: Table,
    by_qp: Vec<Table>,
    others: Vec<Table>,
}

#[derive(Template)]
#[template(path = "sequence.html")]
struct SequencePart<'a> {
    name: &'a str,
    tables: Vec<Table>,
    curves: Charts<'a>,
}

#[derive(Template)]
#[template(path = "task.html")]
struct TaskPart<'a> {
    entry: &'a Entry,
    is_open: bool,
    plots: Charts<'a>,
    flicker: Charts<'a>,
}

#[derive(Template)]
#[template(path = "bottom.html")]
struct Bottom<'a> {
    summary: &'a Summary,
    tool: &'a Tool,
    is_abridged: bool,
    definitions: &'a [(&'a str, &'a str)],
}

impl TaskPart<'_> {
    /// What each method's filters made of their input, where they judge it. The conclusion that
    /// holds for the most frames is shown, and the list of shots has the others.
    fn conclusions(&self) -> Vec<(&str, String)> {
        let methods = self.entry.outcome.methods.iter();
        let conclusions = methods.filter_map(|method| {
            let all = method.settings.iter();
            let all = all.filter_map(|usage| Some((usage.frames, usage.setting.conclusion()?)));
            Some((method.name.as_str(), all.max()?.1))
        });
        conclusions.collect()
    }

    fn panels<'a>(&'a self, crop: &'a Crop) -> impl Iterator<Item = (&'a str, &'a [String; 2])> {
        self.entry
            .outcome
            .methods
            .iter()
            .map(|method| method.name.as_str())
            .zip(&crop.methods)
    }
}

impl Table {
    fn new(title: impl Into<String>, summary: &Summary) -> Self {
        let rows = summary.methods.iter().enumerate().map(|(i, method)| Row {
            name: method.name.clone(),
            colour: chart::colour(i),
            cells: Vec::new(),
        });
        Self {
            title: title.into(),
            header: Vec::new(),
            rows: rows.collect(),
        }
    }

    /// Adds a column, if any method has a figure for it. `sign` is 1 where more is better, else -1.
    fn column(
        &mut self,
        title: impl Into<String>,
        sign: f64,
        show: fn(f64) -> String,
        figure: impl Fn(usize) -> Option<f64>,
    ) {
        let figures: Vec<Option<f64>> = (0..self.rows.len()).map(figure).collect();
        let Some(best) = figures.iter().flatten().map(|v| v * sign).reduce(f64::max) else {
            return;
        };

        self.header.push(title.into());
        // A method without a figure may be the best, as when its gain is too large for a BD-rate.
        let is_contest = self.rows.len() > 1 && figures.iter().all(Option::is_some);
        for (row, figure) in self.rows.iter_mut().zip(figures) {
            row.cells.push(Cell {
                text: figure.map_or(UNDEFINED.into(), show),
                is_best: is_contest && figure == Some(best * sign),
            });
        }
    }

    /// Methods down, QPs across, as the papers print them.
    fn by_qp(
        summary: &Summary,
        points: &[&Point],
        kind: Against,
        bd_rate: impl Fn(usize) -> Option<f64>,
        bd_psnr: impl Fn(usize) -> Option<f64>,
    ) -> Self {
        let mut table = Self::new(format!("{}: PSNR in dB", kind.title()), summary);
        for level in points
            .iter()
            .map(|point| point.level)
            .collect::<BTreeSet<_>>()
        {
            let Some(title) = level.title() else { continue };
            let at_level = || points.iter().filter(|point| point.level == level);
            table.column(
                title,
                1.0,
                |v| format!("{v:.2}"),
                |m| mean(at_level().map(|point| point.score(m, kind).psnr)),
            );
        }

        table.column(
            "mean",
            1.0,
            |v| format!("{v:.2}"),
            |m| mean(points.iter().map(|point| point.score(m, kind).psnr)),
        );
        table.column(
            "gain",
            1.0,
            |v| format!("{v:+.2}"),
            |m| mean(points.iter().map(|point| point.gain(m, kind))),
        );
        table.column("BD-rate", -1.0, |v| format!("{v:+.1}%"), bd_rate);
        table.column("BD-PSNR", 1.0, |v| format!("{v:+.2}"), bd_psnr);
        table
    }

    fn other_metrics(summary: &Summary, kind: Against) -> Self {
        let mut table = Self::new(kind.title(), summary);
        let all = |figure: fn(Pooled) -> Option<f64>| {
            move |m| mean(summary.points().map(|point| figure(point.score(m, kind))))
        };
        table.column("SSIM", 1.0, |v| format!("{v:.5}"), all(|p| p.ssim));
        table.column("ISS", 1.0, |v| format!("{v:.2}"), all(|p| p.iss));
        table.column("IV-PSNR", 1.0, |v| format!("{v:.2}"), all(|p| p.iv_psnr));
        table.column("WS-PSNR", 1.0, |v| format!("{v:.2}"), all(|p| p.ws_psnr));
        table.column("flicker", -1.0, |v| format!("{v:.3}"), all(|p| p.flicker));
        table.column("AbsRel", -1.0, |v| format!("{v:.4}"), all(|p| p.abs_rel));
        table.column("δ1", 1.0, |v| format!("{v:.4}"), all(|p| p.delta1));
        table.column("MAD", -1.0, |v| format!("{v:.3}"), all(|p| p.mad));
        table.column(
            "bad pixels",
            -1.0,
            |v| format!("{:.1}%", 100.0 * v),
            all(|p| p.bad_pixels),
        );
        table
    }

    fn overview(summary: &Summary) -> Self {
        let overview = overview(summary);
        let mut table = Self {
            header: overview.header,
            ..Self::new("", summary)
        };
        for (row, cells) in table.rows.iter_mut().zip(overview.rows) {
            let is_best = Some(&row.name) == summary.best.as_ref();
            row.cells = cells
                .into_iter()
                .map(|text| Cell {
                    text: text.unwrap_or(UNDEFINED.into()),
                    is_best,
                })
                .collect();
        }
        table
    }
}

fn charts<'a>(
    summary: &'a Summary,
    labels: [&str; 2],
    line: impl Fn(usize, Against) -> Vec<(f64, f64)>,
) -> Charts<'a> {
    let chart = |kind: Against| {
        let series: Vec<_> = (0..summary.methods.len())
            .map(|method| line(method, kind))
            .collect();
        Some((kind.title(), chart::lines(&series, labels[0], labels[1])?))
    };
    let legend = summary
        .methods
        .iter()
        .enumerate()
        .map(|(i, method)| (method.name.as_str(), chart::colour(i)))
        .collect();
    Charts {
        charts: Against::ALL.into_iter().filter_map(chart).take(2).collect(),
        legend,
    }
}

/// A method's figure by frame, as the mean over views and, in long sequences, over runs of frames.
fn by_frame(
    entry: &Entry,
    method: usize,
    kind: Against,
    series: fn(&PerFrame) -> &[Option<f64>],
) -> Vec<(f64, f64)> {
    let outcome = &entry.outcome;
    let run = outcome.frames.div_ceil(POINTS_PLOTTED).max(1);
    let scores = || {
        outcome
            .methods
            .get(method)
            .into_iter()
            .flat_map(|method| &method.scores)
            .filter(|score| score.against == kind)
    };
    let point = |start: usize| {
        let figure = mean(scores().flat_map(|score| {
            series(&score.per_frame)
                .iter()
                .skip(start)
                .take(run)
                .copied()
        }))?;
        Some(((outcome.first_frame + start) as f64, figure))
    };
    (0..outcome.frames).step_by(run).filter_map(point).collect()
}

fn sequence_part<'a>(summary: &'a Summary, sequence: &'a Sequence) -> SequencePart<'a> {
    let points: Vec<&Point> = sequence.points.iter().collect();
    // With one sequence, its tables are the overall ones.
    let kinds = summary
        .kinds()
        .into_iter()
        .take(2)
        .filter(|_| summary.sequences.len() > 1);
    let tables = kinds
        .map(|kind| {
            Table::by_qp(
                summary,
                &points,
                kind,
                |m| sequence.bd_rate(m, kind),
                |m| sequence.bd_psnr(m, kind),
            )
        })
        .filter(|table| !table.header.is_empty())
        .collect();
    SequencePart {
        name: &sequence.name,
        tables,
        curves: charts(summary, ["depth bitrate, kbit/s", "PSNR, dB"], |m, kind| {
            sequence.curve(m, kind)
        }),
    }
}

pub fn write(results: &Results, summary: &Summary, mut out: &mut dyn Write) -> io::Result<()> {
    let points: Vec<&Point> = summary.points().collect();
    let kinds = summary.kinds();
    let by_qp = kinds
        .iter()
        .map(|&kind| {
            Table::by_qp(
                summary,
                &points,
                kind,
                |m| summary.methods[m].bd_rate.get(kind),
                |m| summary.methods[m].bd_psnr.get(kind),
            )
        })
        .collect();
    let others = kinds
        .iter()
        .map(|&kind| Table::other_metrics(summary, kind))
        .collect();
    Top {
        title: results.title,
        summary,
        overview: Table::overview(summary),
        by_qp,
        others,
    }
    .write_into(&mut out)?;

    let mut entries = (results.tasks)()
        .filter(|entry| entry.status == Status::Done)
        .take(TASKS_SHOWN);
    for sequence in summary.sequences.iter().take(SEQUENCES_SHOWN) {
        sequence_part(summary, sequence).write_into(&mut out)?;
        for (index, entry) in entries.by_ref().take(sequence.points.len()).enumerate() {
            let plots = charts(summary, ["frame", "PSNR, dB"], |m, kind| {
                by_frame(&entry, m, kind, |frames| &frames.psnr)
            });
            let flicker = charts(summary, ["frame", "flicker"], |m, kind| {
                by_frame(&entry, m, kind, |frames| &frames.flicker)
            });
            TaskPart {
                entry: &entry,
                is_open: index + 1 == sequence.points.len(),
                plots,
                flicker,
            }
            .write_into(&mut out)?;
        }
    }

    let is_abridged = summary.done > TASKS_SHOWN || summary.sequences.len() > SEQUENCES_SHOWN;
    Bottom {
        summary,
        tool: &results.tool,
        is_abridged,
        definitions: &DEFINITIONS,
    }
    .write_into(&mut out)
}
