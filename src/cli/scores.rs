//! Scores as tables for the terminal.

use super::console::aligned;
use crate::metric::Pooled;
use crate::report::UNDEFINED;

struct Column {
    title: &'static str,
    figure: Option<f64>,
    digits: usize,
}

/// The figures that only some sequences have are shown where there is one.
fn columns(figures: Pooled) -> impl Iterator<Item = Column> {
    let column = |(title, figure, digits)| Column {
        title,
        figure,
        digits,
    };
    let usual = [
        ("PSNR", figures.psnr, 3),
        ("pooled PSNR", figures.pooled_psnr, 3),
        ("SSIM", figures.ssim, 5),
        ("ISS", figures.iss, 3),
        ("MAD", figures.mad, 4),
        ("bad %", figures.bad_pixels.map(|share| 100.0 * share), 2),
    ];
    let optional = [
        ("IV-PSNR", figures.iv_psnr, 3),
        ("WS-PSNR", figures.ws_psnr, 3),
        ("AbsRel", figures.abs_rel, 4),
        ("delta1", figures.delta1, 4),
        ("flicker", figures.flicker, 4),
    ];
    let is_flicker_alone = figures.psnr.is_none() && figures.flicker.is_some();
    let usual = usual
        .map(column)
        .into_iter()
        .filter(move |_| !is_flicker_alone);
    usual.chain(
        optional
            .map(column)
            .into_iter()
            .filter(|column| column.figure.is_some()),
    )
}

fn header(figures: Pooled) -> Vec<String> {
    let titles = columns(figures).map(|column| column.title);
    [""].into_iter().chain(titles).map(String::from).collect()
}

fn row(name: &str, figures: Pooled, is_signed: bool) -> Vec<String> {
    let show = |Column { figure, digits, .. }| match figure {
        Some(value) if is_signed => format!("{value:+.digits$}"),
        Some(value) => format!("{value:.digits$}"),
        None => UNDEFINED.into(),
    };
    [name.to_owned()]
        .into_iter()
        .chain(columns(figures).map(show))
        .collect()
}

pub fn table(name: &str, figures: Pooled) -> String {
    aligned(&[header(figures), row(name, figures, false)])
}

pub fn gain_table(before: Pooled, after: Pooled) -> String {
    let gain = row("gain", after.minus(before), true);
    aligned(&[
        header(before),
        row("before", before, false),
        row("after", after, false),
        gain,
    ])
}
