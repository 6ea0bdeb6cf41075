//! The Bjontegaard delta between two rate-distortion curves, by monotone cubic (PCHIP) interpolation.

type Point = (f64, f64);

/// The share of the shorter curve that both must cover. A sliver would speak for the ends of two curves alone.
const LEAST_OVERLAP: f64 = 0.25;

/// The slopes of Fritsch and Butland, with the usual three-point rule at the ends.
fn slopes(points: &[Point]) -> Vec<f64> {
    let pieces: Vec<Point> = points
        .windows(2)
        .map(|p| (p[1].0 - p[0].0, (p[1].1 - p[0].1) / (p[1].0 - p[0].0)))
        .collect();
    let end = |(h0, m0): Point, (h1, m1): Point| match ((2.0 * h0 + h1) * m0 - h0 * m1) / (h0 + h1)
    {
        slope if slope * m0 <= 0.0 => 0.0,
        slope if m0 * m1 < 0.0 && slope.abs() > 3.0 * m0.abs() => 3.0 * m0,
        slope => slope,
    };
    let inner = pieces.windows(2).map(|p| {
        let (w0, w1) = (2.0 * p[1].0 + p[0].0, p[1].0 + 2.0 * p[0].0);
        if p[0].1 * p[1].1 > 0.0 {
            (w0 + w1) / (w0 / p[0].1 + w1 / p[1].1)
        } else {
            0.0
        }
    });

    let last = pieces.len() - 1;
    [end(pieces[0], pieces[last.min(1)])]
        .into_iter()
        .chain(inner)
        .chain([end(pieces[last], pieces[last.saturating_sub(1)])])
        .collect()
}

fn integral(points: &[Point], from: f64, to: f64) -> f64 {
    let slopes = slopes(points);
    let piece = |(p, m): (&[Point], &[f64])| {
        let (h, rise) = (p[1].0 - p[0].0, p[1].1 - p[0].1);
        let square = 3.0 * rise - h * (2.0 * m[0] + m[1]);
        let cube = h * (m[0] + m[1]) - 2.0 * rise;
        let area = |x: f64| {
            let t = ((x - p[0].0) / h).clamp(0.0, 1.0);
            h * t * (p[0].1 + t * (h * m[0] / 2.0 + t * (square / 3.0 + t * cube / 4.0)))
        };
        area(to) - area(from)
    };
    points.windows(2).zip(slopes.windows(2)).map(piece).sum()
}

/// The mean height of `test` above `anchor` where both are defined.
pub(super) fn mean_gap(
    anchor: impl Iterator<Item = Point>,
    test: impl Iterator<Item = Point>,
) -> Option<f64> {
    let curve = |mut points: Vec<Point>| {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        (points.len() > 1 && points.windows(2).all(|p| p[0].0 < p[1].0)).then_some(points)
    };
    let (anchor, test) = (curve(anchor.collect())?, curve(test.collect())?);

    let [anchor_end, test_end] = [&anchor, &test].map(|curve| curve[curve.len() - 1].0);
    let (from, to) = (anchor[0].0.max(test[0].0), anchor_end.min(test_end));
    let shorter = (anchor_end - anchor[0].0).min(test_end - test[0].0);
    let gap = (integral(&test, from, to) - integral(&anchor, from, to)) / (to - from);
    (to - from >= LEAST_OVERLAP * shorter && gap.is_finite()).then_some(gap)
}

/// The extra bitrate of `test` at equal quality, in percent, from (rate, PSNR) points. `None` where the curves
/// overlap too little.
pub fn bd_rate(anchor: &[Point], test: &[Point]) -> Option<f64> {
    let turned = |&(rate, psnr): &Point| (psnr, rate.log10());
    mean_gap(anchor.iter().map(turned), test.iter().map(turned))
        .map(|gap| 100.0 * (10f64.powf(gap) - 1.0))
}
