//! The Bjontegaard delta between two rate-distortion curves, by monotone cubic (PCHIP)
//! interpolation.

type Point = (f64, f64);

/// The share of the shorter curve that both must cover. A sliver would speak for the ends of two
/// curves alone.
const MIN_OVERLAP: f64 = 0.25;

/// The straight line between two neighbouring points.
#[derive(Clone, Copy)]
struct Chord {
    width: f64,
    slope: f64,
}

/// Fritsch and Butland's slope where two chords meet.
fn inner_slope(before: Chord, after: Chord) -> f64 {
    if before.slope * after.slope <= 0.0 {
        return 0.0;
    }
    let first = 2.0 * after.width + before.width;
    let second = after.width + 2.0 * before.width;
    (first + second) / (first / before.slope + second / after.slope)
}

/// The usual three-point rule at an end, limited so that the curve stays monotone.
fn end_slope(outer: Chord, inner: Chord) -> f64 {
    let weighted = (2.0 * outer.width + inner.width) * outer.slope - outer.width * inner.slope;
    let slope = weighted / (outer.width + inner.width);
    let turns = outer.slope * inner.slope < 0.0;
    if slope * outer.slope <= 0.0 {
        0.0
    } else if turns && slope.abs() > 3.0 * outer.slope.abs() {
        3.0 * outer.slope
    } else {
        slope
    }
}

fn slopes(points: &[Point]) -> Vec<f64> {
    let chord = |ends: &[Point]| {
        let width = ends[1].0 - ends[0].0;
        Chord {
            width,
            slope: (ends[1].1 - ends[0].1) / width,
        }
    };
    let chords: Vec<Chord> = points.windows(2).map(chord).collect();
    let last = chords.len() - 1;

    let mut slopes = vec![end_slope(chords[0], chords[last.min(1)])];
    slopes.extend(chords.windows(2).map(|pair| inner_slope(pair[0], pair[1])));
    slopes.push(end_slope(chords[last], chords[last.saturating_sub(1)]));
    slopes
}

fn integral(points: &[Point], from: f64, to: f64) -> f64 {
    let slopes = slopes(points);
    // A Hermite cubic between two points `p` with slopes `m`.
    let piece = |(p, m): (&[Point], &[f64])| {
        let width = p[1].0 - p[0].0;
        let rise = p[1].1 - p[0].1;
        let square = 3.0 * rise - width * (2.0 * m[0] + m[1]);
        let cube = width * (m[0] + m[1]) - 2.0 * rise;
        let area = |x: f64| {
            let t = ((x - p[0].0) / width).clamp(0.0, 1.0);
            width * t * (p[0].1 + t * (width * m[0] / 2.0 + t * (square / 3.0 + t * cube / 4.0)))
        };
        area(to) - area(from)
    };
    points.windows(2).zip(slopes.windows(2)).map(piece).sum()
}

/// The mean height of `test` above `anchor` where both are defined.
fn mean_gap(anchor: impl Iterator<Item = Point>, test: impl Iterator<Item = Point>) -> Option<f64> {
    let curve = |mut points: Vec<Point>| {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        (points.len() > 1 && points.windows(2).all(|p| p[0].0 < p[1].0)).then_some(points)
    };
    let anchor = curve(anchor.collect())?;
    let test = curve(test.collect())?;

    let [anchor_end, test_end] = [&anchor, &test].map(|curve| curve[curve.len() - 1].0);
    let from = anchor[0].0.max(test[0].0);
    let to = anchor_end.min(test_end);
    let shorter = (anchor_end - anchor[0].0).min(test_end - test[0].0);
    let gap = (integral(&test, from, to) - integral(&anchor, from, to)) / (to - from);
    (to - from >= MIN_OVERLAP * shorter && gap.is_finite()).then_some(gap)
}

/// The extra bitrate of `test` at equal quality, in percent, from (rate, PSNR) points. `None` where
/// the curves overlap too little.
pub fn bd_rate(anchor: &[Point], test: &[Point]) -> Option<f64> {
    let turned = |&(rate, psnr): &Point| (psnr, rate.log10());
    mean_gap(anchor.iter().map(turned), test.iter().map(turned))
        .map(|gap| 100.0 * (10f64.powf(gap) - 1.0))
}

/// How many dB `test` lies above `anchor` at equal bitrate, from the same points.
pub fn bd_psnr(anchor: &[Point], test: &[Point]) -> Option<f64> {
    let logarithmic = |&(rate, psnr): &Point| (rate.log10(), psnr);
    mean_gap(anchor.iter().map(logarithmic), test.iter().map(logarithmic))
}
