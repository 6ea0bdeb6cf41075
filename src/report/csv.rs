//! `report.csv`: a row for each score's pooled figures (frame `all`), then one for each frame.

use std::io::{self, Write};

use super::{Results, Status, Summary};

const HEADER: [&str; 17] = [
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
];

/// A spreadsheet would run a cell that begins like a formula. An apostrophe keeps it text.
fn text(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']) && name.parse::<f64>().is_err();
    if is_formula { format!("'{name}") } else { name.to_owned() }
}

fn number(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn write(results: &Results, _: &Summary, out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(HEADER)?;
    for entry in (results.tasks)() {
        let (outcome, status) = (&entry.outcome, ["done", "failed", "missing"][entry.status as usize]);
        let mut row = |names: [String; 4], figures: crate::metric::Pooled, time: Option<f64>| {
            let numbers = [
                figures.psnr,
                figures.pooled_psnr,
                figures.ssim,
                figures.iss,
                figures.mad,
                figures.bad_pixels,
                figures.iv_psnr,
                outcome.depth_kbps,
                time,
            ];
            let task = [text(&entry.sequence), number(entry.qp), status.into()].into_iter();
            table.write_record(
                task.chain(names).chain(numbers.map(number)).chain([text(entry.error.as_deref().unwrap_or_default())]),
            )
        };
        if entry.status != Status::Done {
            row(Default::default(), Default::default(), None)?;
        }
        for method in &outcome.methods {
            if method.scores.is_empty() {
                row(
                    [text(&method.name), String::new(), String::new(), "all".into()],
                    Default::default(),
                    Some(method.ms_per_frame),
                )?;
            }
            for score in &method.scores {
                let names = |frame: String| [text(&method.name), text(&score.view), score.against.name().into(), frame];
                row(names("all".into()), score.pooled, Some(method.ms_per_frame))?;
                (0..outcome.frames).try_for_each(|i| {
                    row(names((outcome.first_frame + i).to_string()), score.per_frame.frame(i), None)
                })?;
            }
        }
    }
    table.flush()
}
