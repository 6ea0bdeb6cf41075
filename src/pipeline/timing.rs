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
    /// For each input, the seconds by which its clock starts late. Counted time stamps keep that
    /// delay, as the sound does. It is known after the first frame.
    delays: Vec<f64>,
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
            delays: Vec::new(),
        }
    }

    /// The frame rate of the results that are made from an input.
    pub fn rate(&self, place: usize) -> Rate {
        let stated = self.clocks[place].and_then(|clock| self.rates[clock]);
        self.forced_rate.or(stated).unwrap_or(DEFAULT_RATE)
    }

    /// With a rate that the user gave, how much later frame `number` was than its own rate explains.
    fn delay(&self, place: usize, number: usize, read: &[Properties]) -> Option<f64> {
        let clock = self.forced_rate.and(self.clocks[place])?;
        let expected = Timestamp::at_rate(number, self.rates[clock]?);
        Some((read[clock].time?.seconds() - expected.seconds()).max(0.0))
    }

    /// Gives the paired pictures of frame `number` the properties that their results are to have.
    pub fn stamp(&mut self, pairing: Pairing, number: usize, pictures: &mut [Picture]) {
        let read: Vec<Properties> = pictures.iter().map(|picture| picture.properties).collect();
        if self.delays.is_empty() {
            self.delays = (0..read.len())
                .map(|place| self.delay(place, number, &read).unwrap_or(0.0))
                .collect();
        }
        for (place, picture) in pictures.iter_mut().enumerate() {
            // Paired by time, the other inputs' frames may repeat, and so cannot time the results.
            let clock = self.clocks[place]
                .filter(|&clock| pairing == Pairing::Index || clock == self.leader)
                .filter(|_| self.forced_rate.is_none());
            let mut counted = Timestamp::at_rate(number, self.rate(place));
            counted.pts += (self.delays[place] * f64::from(counted.timescale)).round() as i64;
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
