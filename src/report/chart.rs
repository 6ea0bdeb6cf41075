//! Line charts as SVG. No text from users goes into them: the page gives the legend.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

/// Grey for the anchor, then colours that differ in hue or lightness.
const PALETTE: [u32; 13] = [
    0x6b7280, 0x1d6fd1, 0xe8590c, 0x2b9348, 0xc2255c, 0x7048e8, 0x0aa2b0, 0xb08900, 0x7f4f24,
    0xf06fb4, 0x14306b, 0x8ac926, 0x111111,
];

pub fn colour(method: usize) -> u32 {
    PALETTE[if method == 0 {
        0
    } else {
        1 + (method - 1) % (PALETTE.len() - 1)
    }]
}

/// The range of some values, and a share of it more on either side.
fn axis(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), v| {
        (low.min(v), high.max(v))
    });
    let pad = ((high - low) * margin).max(0.01);
    low - pad..high + pad
}

/// One line for each method. `None` if there is nothing to join.
pub fn lines(series: &[Vec<(f64, f64)>], x_label: &str, y_label: &str) -> Option<String> {
    series.iter().find(|points| points.len() > 1)?;
    let mut svg = String::new();
    draw(
        &SVGBackend::with_string(&mut svg, (540, 340)).into_drawing_area(),
        series,
        [x_label, y_label],
    )?;
    Some(svg)
}

fn draw(
    area: &DrawingArea<SVGBackend, Shift>,
    series: &[Vec<(f64, f64)>],
    [x_label, y_label]: [&str; 2],
) -> Option<()> {
    let across = axis(series.iter().flatten().map(|&(x, _)| x), 0.03);
    let up = axis(series.iter().flatten().map(|&(_, y)| y), 0.06);
    let mut builder = ChartBuilder::on(area);
    let mut chart = builder
        .margin(10)
        .x_label_area_size(42)
        .y_label_area_size(58)
        .build_cartesian_2d(across, up)
        .ok()?;

    let font = ("sans-serif", 15);
    let short = |value: &f64| ((value * 1000.0).round() / 1000.0 + 0.0).to_string();
    let mut mesh = chart.configure_mesh();
    mesh.x_labels(7)
        .y_labels(7)
        .x_label_formatter(&short)
        .y_label_formatter(&short);
    mesh.max_light_lines(0)
        .bold_line_style(RGBColor(229, 231, 235));
    mesh.x_desc(x_label)
        .y_desc(y_label)
        .label_style(font)
        .axis_desc_style(font)
        .draw()
        .ok()?;

    for (method, points) in series.iter().enumerate() {
        let [_, red, green, blue] = colour(method).to_be_bytes();
        let line = LineSeries::new(
            points.iter().copied(),
            RGBColor(red, green, blue).filled().stroke_width(2),
        );
        chart
            .draw_series(line.point_size(if points.len() <= 12 { 3 } else { 0 }))
            .ok()?;
    }
    area.present().ok()
}
