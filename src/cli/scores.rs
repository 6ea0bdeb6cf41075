//! Scores as tables for the terminal.

use super::console::aligned;
use crate::metric::Pooled;
use crate::report::UNDEFINED;

fn header(figures: Pooled) -> Vec<String> {
    let titles = ["", "PSNR", "pooled PSNR", "SSIM", "ISS", "MAD", "bad %"];
    titles
        .into_iter()
        .chain(figures.iv_psnr.map(|_| "IV-PSNR"))
        .map(String::from)
        .collect()
}

fn row(name: &str, figures: Pooled, is_signed: bool) -> Vec<String> {
    let with_digits = [
        (figures.psnr, 3),
        (figures.pooled_psnr, 3),
        (figures.ssim, 5),
        (figures.iss, 3),
        (figures.mad, 4),
        (figures.bad_pixels.map(|share| 100.0 * share), 2),
    ];
    let show = |(figure, digits): (Option<f64>, usize)| match figure {
        Some(value) if is_signed => format!("{value:+.digits$}"),
        Some(value) => format!("{value:.digits$}"),
        None => UNDEFINED.into(),
    };
    let all = with_digits
        .into_iter()
        .chain(figures.iv_psnr.map(|value| (Some(value), 3)));
    [name.to_owned()].into_iter().chain(all.map(show)).collect()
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
