//! Pose traces, as RVS and TMIV read them: a CSV file that moves the target camera frame by frame.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::view::Camera;
use crate::{limits, number, text};

const COLUMNS: [&str; 6] = ["X", "Y", "Z", "Yaw", "Pitch", "Roll"];
const HEADER: &str = "X, Y, Z, Yaw, Pitch, Roll";
const SEPARATORS: [u8; 3] = *b",;\t";

#[derive(Debug)]
struct Pose {
    line: usize,
    /// Added to the camera's position.
    offset: [f64; 3],
    /// Takes the place of the camera's rotation.
    rotation: [f64; 3],
}

#[derive(Debug)]
pub struct PoseTrace {
    path: PathBuf,
    poses: Vec<Pose>,
}

/// A line's cells, without their quotes and spaces, and without the empty ones at its end.
fn cells(line: &str, separator: u8) -> Vec<String> {
    let mut cells = vec![String::new()];
    let mut is_quoted = false;
    for character in line.chars() {
        match (character, cells.last_mut()) {
            ('"', _) => is_quoted = !is_quoted,
            (_, Some(cell)) if is_quoted || character != char::from(separator) => {
                cell.push(character)
            }
            _ => cells.push(String::new()),
        }
    }
    cells
        .iter_mut()
        .for_each(|cell| *cell = cell.trim().to_owned());
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

struct Header {
    separator: u8,
    names: Vec<String>,
    /// Where each of [`COLUMNS`] is among the names.
    places: Vec<usize>,
}

impl Header {
    /// `None` unless the line names every column once.
    fn parse(line: &str) -> Option<Self> {
        SEPARATORS.into_iter().find_map(|separator| {
            let names = cells(line, separator);
            let place = |column: &&str| {
                let mut found = (0..names.len()).filter(|&i| names[i].eq_ignore_ascii_case(column));
                found.next().filter(|_| found.next().is_none())
            };
            let places = COLUMNS.iter().map(place).collect::<Option<_>>()?;
            Some(Self {
                separator,
                names,
                places,
            })
        })
    }

    fn pose(&self, line: usize, cells: &[String]) -> Result<Pose, String> {
        if cells.len() > self.names.len() {
            return Err(format!(
                "line {line}: has {} values, but the header names {}; write one for each column, \
                 with decimal points",
                cells.len(),
                self.names.len()
            ));
        }
        let mut values = [0.0; 6];
        for ((value, &place), column) in values.iter_mut().zip(&self.places).zip(COLUMNS) {
            let cell = cells.get(place).filter(|cell| !cell.is_empty());
            let cell =
                cell.ok_or_else(|| format!("line {line}: has no value for {column}; add one"))?;
            *value = number::parse(cell)
                .map_err(|problem| format!("line {line}: {column}: {problem}"))?;
        }
        let [x, y, z, yaw, pitch, roll] = values;
        Ok(Pose {
            line,
            offset: [x, y, z],
            rotation: [yaw, pitch, roll],
        })
    }
}

/// Empty rows and comments are no frames. A comment's `#` stands apart, unlike that of a
/// spreadsheet's `#N/A`, whose row must not be dropped.
fn is_frame(cells: &[String]) -> bool {
    cells
        .first()
        .is_some_and(|first| first.split_whitespace().next() != Some("#"))
}

/// A title may stand above the header.
fn parse(text: &str) -> Result<Vec<Pose>, String> {
    let mut lines = (1..).zip(text.lines());
    let header = lines.find_map(|(_, line)| Header::parse(line));
    let header = header.ok_or_else(|| {
        format!(
            "line 1: the header `{HEADER}` is missing or incomplete; add a line that names each \
             column once"
        )
    })?;
    let poses: Vec<Pose> = lines
        .map(|(number, line)| (number, cells(line, header.separator)))
        .filter(|(_, cells)| is_frame(cells))
        .map(|(number, cells)| header.pose(number, &cells))
        .collect::<Result<_, _>>()?;
    if poses.is_empty() {
        return Err("has no pose below its header; add a row for each frame".into());
    }
    Ok(poses)
}

impl PoseTrace {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path, limits::CAMERA_BYTES)?, path)
    }

    /// `path` names the file in messages.
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            poses: parse(text).map_err(|problem| Error::file(path, problem))?,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn frames(&self) -> usize {
        self.poses.len()
    }

    /// The camera at a frame's pose. Rows count from the sequence's frame 0.
    pub fn moved(&self, camera: Camera, frame: usize) -> Result<Camera> {
        let count = self.frames();
        let Some(Pose {
            line,
            offset,
            rotation,
        }) = self.poses.get(frame)
        else {
            let problem = format!(
                "has {count} pose(s), so there is none for frame {frame}; add rows, or give \
                 --frames 0:{count} (`frames` in a job)"
            );
            return Err(Error::file(&self.path, problem));
        };
        if camera.is_parallel && (*rotation != [0.0; 3] || [offset[0], offset[2]] != [0.0; 2]) {
            let problem = format!(
                "line {line}: a camera from an HTM file can move only along Y, because the file \
                 gives no full principal point; set the other values to 0, or give a MIV camera \
                 file"
            );
            return Err(Error::file(&self.path, problem));
        }
        let position = std::array::from_fn(|axis| camera.position[axis] + offset[axis]);
        Ok(camera.posed(position, *rotation))
    }
}
