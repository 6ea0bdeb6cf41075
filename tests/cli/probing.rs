//! What `ffprobe` finds in a file.

use serde_json::Value;

use crate::support::Folder;

impl Folder {
    pub fn ffprobe(&self, line: &str) -> Value {
        let line = format!("-v error -of json {line}");
        let output = self.program("ffprobe", &line).output().unwrap();
        assert!(output.status.success(), "ffprobe {line}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// The first track of a kind: `v`, `a` or `s`.
    pub fn track(&self, name: &str, kind: &str) -> Value {
        self.ffprobe(&format!("-show_streams -select_streams {kind} {name}"))["streams"][0].clone()
    }

    /// The time stamps of a track's packets in seconds, in rising order.
    pub fn times(&self, name: &str, track: &str) -> Vec<f64> {
        let found = self.ffprobe(&format!(
            "-select_streams {track} -show_entries packet=pts_time {name}"
        ));
        let packets = found["packets"].as_array().unwrap().iter();
        let mut times: Vec<f64> = packets
            .filter_map(|packet| packet["pts_time"].as_str()?.parse().ok())
            .collect();
        times.sort_by(f64::total_cmp);
        times
    }

    /// `c.mp4` and its depth `d.mkv`, at 25 fps. The options are for the colour.
    pub fn colour_and_depth(&self, frames: usize, options: &str) {
        let pattern = crate::support::PATTERN;
        self.ffmpeg(&format!("{pattern} -frames:v {frames} {options} c.mp4"));
        self.ffmpeg(&format!(
            "{pattern} -frames:v {frames} -pix_fmt gray -c:v ffv1 d.mkv"
        ));
    }
}

/// Asserts that two lists of times agree to within Matroska's millisecond.
pub fn assert_same_times(found: &[f64], wanted: &[f64]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() < 0.0011;
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(is_near),
        "{found:?} for {wanted:?}"
    );
}
