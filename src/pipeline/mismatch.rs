//! Warnings about inputs that are paired although they may not fit together.

use super::decode::{Decoder, Decoders};
use super::pairing::{Pairing, TimePairing};
use super::task::{Role, Task};
use crate::frame::padding_warning;
use crate::media::fps;

pub fn warnings(task: &Task, decoders: &Decoders) -> Vec<String> {
    let leader = &decoders.all[decoders.timing.leader];
    let of_inputs = decoders.all.iter().flat_map(|decoder| {
        [
            late_start(task, decoder, leader),
            retimed_sound(task, decoder),
            padded_depth(task, decoder, decoders),
        ]
    });
    let gaps = decoders.by_time.iter().flat_map(TimePairing::gaps);
    let gaps = gaps.map(|(place, gap)| {
        format!(
            "{}: has no frame within {gap:.2} s of some frames of {}, so its nearest is repeated \
             there; if its rate is wrong, add #fps=RATE to its path",
            decoders.all[place].about.path, leader.about.path
        )
    });
    of_inputs.flatten().chain(gaps).collect()
}

/// Only the first frames of the files are compared, since later ones also differ by their rates.
fn late_start(task: &Task, decoder: &Decoder, leader: &Decoder) -> Option<String> {
    let (own, leading) = decoder.start_time.zip(leader.start_time)?;
    let offset = (own.seconds() - leading.seconds()).abs();
    let is_off = task.first_frame == 0 && offset > 0.75 * leading.duration_seconds();
    (is_off && task.pairing == Pairing::Index).then(|| {
        format!(
            "{} and {} start {offset:.2} s apart, but their frames are paired by index; if the \
             time stamps are right, give --pair time (`pair: time` in a job)",
            decoder.about.path, leader.about.path
        )
    })
}

fn retimed_sound(task: &Task, decoder: &Decoder) -> Option<String> {
    let [given, stated] = [task.rate?, decoder.facts.rate?].map(fps);
    let is_copied = decoder.tracks.is_some() && !task.tracks.no_audio;
    let is_written = task.outputs().next().is_some();
    (is_copied && is_written && (given / stated - 1.0).abs() > 1e-4).then(|| {
        format!(
            "{}: its frames are retimed from {stated:.3} to {given:.3} fps, but its sound and \
             subtitles keep their speed; if they were in step, leave out --fps (`fps` in a job)",
            decoder.about.path
        )
    })
}

fn padded_depth(task: &Task, depth: &Decoder, decoders: &Decoders) -> Option<String> {
    let is_fitted = depth.role == Role::Depth && task.needs_depth_within_texture();
    let is_texture =
        |one: &&Decoder| one.role == Role::Texture && one.about.view == depth.about.view;
    let texture = decoders.all.iter().find(is_texture).filter(|_| is_fitted)?;
    let warning = padding_warning(texture.format.dim(), depth.format.dim())?;
    Some(format!("{}: {warning}", depth.about.path))
}
