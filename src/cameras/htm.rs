//! HTM camera files: rows of `ViewNum StartFrame EndFrame FocalLength Position CShift ZNear ZFar`.

use crate::number;
use crate::view::Camera;

const COLUMNS: &str = "ViewNum StartFrame EndFrame FocalLength Position CShift ZNear ZFar";

#[derive(Debug)]
struct Row {
    line: usize,
    view: f64,
    first: usize,
    last: usize,
    /// Focal length, position, shift, near and far plane.
    values: [f64; 5],
    /// A row of a virtual view may lack the planes, and then borrows those of another.
    has_range: bool,
}

/// Per view in order of number, its rows in order of frame.
#[derive(Debug)]
pub struct Table(Vec<Vec<Row>>);

impl Row {
    fn parse(line: usize, words: &[&str]) -> Result<Self, String> {
        let mut numbers = words
            .iter()
            .map(|word| number::parse(word))
            .collect::<Result<Vec<_>, _>>()?;
        let has_range = numbers.len() != 6;
        if !has_range {
            numbers.extend([1.0, 2.0]);
        }
        let &[view, first, last, focal, position, shift, near, far] = &numbers[..] else {
            return Err(format!(
                "has {} values; a row needs all 8 of these, or the first 6 for a virtual view: \
                 {COLUMNS}",
                numbers.len()
            ));
        };

        if first < 0.0 || last < first || first.fract() != 0.0 || last.fract() != 0.0 {
            return Err(format!(
                "frames {first} to {last} are not a valid range; give whole numbers from 0 up, \
                 with StartFrame at most EndFrame"
            ));
        }
        if focal == 0.0 || near * far <= 0.0 || near == far {
            return Err(
                "needs a focal length other than 0, and a ZNear and ZFar that differ and have \
                 the same sign"
                    .into(),
            );
        }

        Ok(Self {
            line,
            view,
            first: first as usize,
            last: last as usize,
            values: [focal, position, shift, near, far],
            has_range,
        })
    }
}

impl Table {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut rows = Vec::new();
        for (index, line) in text.lines().enumerate() {
            let before_comment = line.split('#').next().unwrap_or_default();
            let words: Vec<&str> = before_comment.split_whitespace().collect();
            if !words.is_empty() {
                let number = index + 1;
                let row = Row::parse(number, &words);
                rows.push(row.map_err(|problem| format!("line {number}: {problem}"))?);
            }
        }

        lend_ranges(&mut rows);

        // Adding zero makes -0 and 0 one view.
        rows.sort_by(|a, b| {
            (a.view + 0.0)
                .total_cmp(&(b.view + 0.0))
                .then(a.first.cmp(&b.first))
        });
        let mut views: Vec<Vec<Row>> = Vec::new();
        for row in rows {
            let Some(view) = views.last_mut().filter(|view| view[0].view == row.view) else {
                views.push(vec![row]);
                continue;
            };
            if let Some(earlier) = view.last().filter(|earlier| earlier.last >= row.first) {
                return Err(format!(
                    "line {}: overlaps line {} at frame {} of view {}; give each frame one row",
                    row.line, earlier.line, row.first, row.view
                ));
            }
            view.push(row);
        }
        if views.is_empty() {
            Err(format!("holds no camera; add rows of {COLUMNS}"))
        } else {
            Ok(Self(views))
        }
    }

    /// With `between`, a view without rows is interpolated from its neighbours, linearly in view
    /// number.
    pub fn camera(&self, name: &str, frame: usize, between: bool) -> Result<Camera, String> {
        let missing = || {
            let views: Vec<String> = self
                .0
                .iter()
                .take(40)
                .map(|rows| rows[0].view.to_string())
                .collect();
            let or_between = if between {
                " or a number between them"
            } else {
                ""
            };
            format!(
                "no camera for view `{name}`; name one of the views {}{or_between}, or add a row",
                views.join(", ")
            )
        };

        let view = number::parse(name).map_err(|_| missing())?;
        let index = self.0.partition_point(|rows| rows[0].view < view);
        let next = self.0.get(index).ok_or_else(missing)?;
        let mut values = values_at(next, frame)?;
        if let Some(row) = next
            .iter()
            .find(|row| !row.has_range && !between && row.view == view)
        {
            return Err(format!(
                "line {}: view {view} has depth, so its row needs ZNear and ZFar; add them",
                row.line
            ));
        }
        if next[0].view != view {
            let previous = &self.0[index
                .checked_sub(1)
                .filter(|_| between)
                .ok_or_else(missing)?];
            let part = (next[0].view - view) / (next[0].view - previous[0].view);
            values
                .iter_mut()
                .zip(values_at(previous, frame)?)
                .for_each(|(v, other)| *v += part * (other - *v));
        }

        let [focal, position, shift, near, far] = values;
        Ok(Camera::parallel(focal, position, shift, [near, far]))
    }
}

/// A target's range only scales its depth buffer, so that of any real view will do.
fn lend_ranges(rows: &mut [Row]) {
    let Some([.., near, far]) = rows.iter().find(|row| row.has_range).map(|row| row.values) else {
        return;
    };
    for row in rows.iter_mut().filter(|row| !row.has_range) {
        row.values[3..].copy_from_slice(&[near, far]);
    }
}

fn values_at(rows: &[Row], frame: usize) -> Result<[f64; 5], String> {
    let row = &rows[rows
        .partition_point(|row| row.last < frame)
        .min(rows.len() - 1)];
    if (row.first..=row.last).contains(&frame) {
        return Ok(row.values);
    }
    Err(format!(
        "line {}: view {} has no camera for frame {frame} (this row covers {} to {}); extend the \
         row or use fewer frames",
        row.line, row.view, row.first, row.last
    ))
}
