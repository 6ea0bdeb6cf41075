//! Decides which input each result takes its time stamps, its tags and its sound from.

use super::pairing::Pairing;
use super::task::{Role, Task};
use crate::frame::{Picture, Properties, Timestamp};
use crate::media::{DEFAULT_RATE, Rate};

/// All places are those of [`Task::inputs`].
pub struct Timing {
    /// The input whose frames the results follow one for one.
    pub leader: usize,
    /// For each input, the one that speaks for it: itself, or the original that a job coded it from.
    pub originals: Vec<usize>,
    /// For each input, the one whose time stamps its results get, if any has them.
    clocks: Vec<Option<usize>>,
    /// For each input, the rate that it states.
    rates: Vec<Option<Rate>>,
    /// The rate that the user gave.
    forced_rate: Option<Rate>,
}

impl Timing {
    pub fn new(task: &Task, rates: Vec<Option<Rate>>) -> Self {
        let leader = task.leader();
        let originals = originals(task);
        let clock = |own: usize| {
            let first = match task.pairing {
                Pairing::Index => own,
                Pairing::Time => leader,
            };
            let candidates = [first, leader].into_iter().chain(0..rates.len());
            candidates
                .map(|place| originals[place])
                .find(|&place| rates[place].is_some())
        };
        Self {
            leader,
            clocks: (0..rates.len()).map(clock).collect(),
            originals,
            rates,
            forced_rate: task.rate,
        }
    }

    /// The frame rate of the results that are made from an input.
    pub fn rate(&self, place: usize) -> Rate {
        let stated = self.clocks[place].and_then(|clock| self.rates[clock]);
        self.forced_rate.or(stated).unwrap_or(DEFAULT_RATE)
    }

    /// Gives the paired pictures of frame `number` the properties that their results are to have.
    pub fn stamp(&self, pairing: Pairing, number: usize, pictures: &mut [Picture]) {
        let read: Vec<Properties> = pictures.iter().map(|picture| picture.properties).collect();
        for (place, picture) in pictures.iter_mut().enumerate() {
            // Paired by time, the other inputs' frames may repeat, and so cannot time the results.
            let clock = self.clocks[place]
                .filter(|&clock| pairing == Pairing::Index || clock == self.leader)
                .filter(|_| self.forced_rate.is_none());
            let counted = Timestamp::at_rate(number, self.rate(place));
            picture.properties = Properties {
                time: clock.and_then(|clock| read[clock].time).or(Some(counted)),
                tags: read[self.originals[place]].tags,
            };
        }
    }
}

fn originals(task: &Task) -> Vec<usize> {
    let original = |role: Role, name: &str| {
        let view = task.views.iter().find(|view| view.name == name)?;
        let role = match role {
            Role::Depth if view.depth_is_coded_here => Role::Reference,
            Role::Texture if view.texture_is_coded_here => Role::OriginalTexture,
            _ => return None,
        };
        task.inputs()
            .position(|named| named.role == role && named.view == name)
    };
    let inputs = task.inputs().enumerate();
    inputs
        .map(|(place, named)| original(named.role, named.view).unwrap_or(place))
        .collect()
}
