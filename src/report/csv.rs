//! `report.csv`: a row for each score's pooled figures (frame `all`), then one for each frame.

use std::io::{self, Write};

use super::entry::{Entry, Results, Status};
use super::summary::Summary;
use crate::metric::Pooled;
use crate::pipeline::{MethodOutcome, Score};

const HEADER: [&str; 22] = [
    "sequence",
    "qp",
    "status",
    "method",
    "view",
    "against",
    "frame",
    "psnr",
    "pooled_psnr",
    "ssim",
    "iss",
    "mad",
    "bad_pixels",
    "iv_psnr",
    "depth_kbps",
    "ms_per_frame",
    "error",
    "crf",
    "ws_psnr",
    "flicker",
    "abs_rel",
    "delta1",
];

/// A spreadsheet would run a cell that begins like a formula. An apostrophe keeps it text.
fn text(name: &str) -> String {
    let is_formula =
        name.trim_start().starts_with(['=', '+', '-', '@']) && name.parse::<f64>().is_err();
    if is_formula {
        format!("'{name}")
    } else {
        name.to_owned()
    }
}

fn number(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// What sets a row apart from the others of its task.
#[derive(Default)]
struct Row<'a> {
    method: &'a str,
    score: Option<&'a Score>,
    frame: String,
    figures: Pooled,
    ms_per_frame: Option<f64>,
}

impl Row<'_> {
    fn cells(self, entry: &Entry) -> Vec<String> {
        let Pooled {
            psnr,
            pooled_psnr,
            ssim,
            iss,
            mad,
            bad_pixels,
            iv_psnr,
            ws_psnr,
            flicker,
            abs_rel,
            delta1,
        } = self.figures;
        let status = ["done", "failed", "missing"][entry.status as usize];
        let (view, against) = self
            .score
            .map_or(("", ""), |score| (&score.view, score.against.name()));

        let mut cells = vec![text(&entry.sequence), number(entry.level.qp), status.into()];
        cells.extend([text(self.method), text(view), against.into(), self.frame]);
        cells.extend([psnr, pooled_psnr, ssim, iss, mad, bad_pixels, iv_psnr].map(number));
        cells.extend([entry.outcome.depth_kbps, self.ms_per_frame].map(number));
        cells.extend([
            text(entry.error.as_deref().unwrap_or_default()),
            number(entry.level.crf),
        ]);
        cells.extend([ws_psnr, flicker, abs_rel, delta1].map(number));
        cells
    }
}

fn write_method(
    table: &mut csv::Writer<&mut dyn Write>,
    entry: &Entry,
    method: &MethodOutcome,
) -> io::Result<()> {
    let whole = || Row {
        method: &method.name,
        frame: "all".into(),
        ms_per_frame: Some(method.ms_per_frame),
        ..Row::default()
    };
    if method.scores.is_empty() {
        table.write_record(whole().cells(entry))?;
    }

    for score in &method.scores {
        table.write_record(
            Row {
                score: Some(score),
                figures: score.pooled,
                ..whole()
            }
            .cells(entry),
        )?;
        for index in 0..entry.outcome.frames {
            let frame = (entry.outcome.first_frame + index).to_string();
            let figures = score.per_frame.frame(index);
            table.write_record(
                Row {
                    method: &method.name,
                    score: Some(score),
                    frame,
                    figures,
                    ms_per_frame: None,
                }
                .cells(entry),
            )?;
        }
    }
    Ok(())
}

pub fn write(results: &Results, _: &Summary, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(HEADER)?;
    for entry in (results.tasks)() {
        if entry.status != Status::Done {
            table.write_record(Row::default().cells(&entry))?;
        }
        entry
            .outcome
            .methods
            .iter()
            .try_for_each(|method| write_method(&mut table, &entry, method))?;
    }
    table.flush()
}
