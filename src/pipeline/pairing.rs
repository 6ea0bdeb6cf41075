//! Pairs the frames of several inputs by time: each frame of the leading input takes the others'
//! nearest frames.

use crate::frame::{Picture, Timestamp};
use crate::media::Rate;

/// Times that differ by less than this many seconds are the same.
const EPSILON: f64 = 1e-6;

/// How the frames of several inputs are matched.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    serde::Serialize,
    serde::Deserialize,
    schemars::JsonSchema,
)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Pairing {
    #[default]
    Index,
    Time,
}

/// An input's two latest frames, each with its time stamp.
#[derive(Default)]
struct Follower {
    earlier: Option<(Timestamp, Picture)>,
    latest: Option<(Timestamp, Picture)>,
    /// The number in its file of the next frame.
    next_number: usize,
    has_ended: bool,
    /// The greatest distance in seconds to a leading frame that lay beyond one of its own frames.
    max_gap: f64,
}

impl Follower {
    fn has_reached(&self, time: f64) -> bool {
        let latest = self.latest.as_ref();
        self.has_ended || latest.is_some_and(|(own, _)| own.seconds() >= time - EPSILON)
    }

    /// Of two frames that are equally near, the earlier is taken.
    fn nearest(&mut self, time: f64) -> Picture {
        let distance = |frame: &(Timestamp, Picture)| (frame.0.seconds() - time).abs();
        let latest = self.latest.as_ref().expect("every input has a frame");
        let earlier = self.earlier.as_ref();
        let nearest = earlier
            .filter(|earlier| distance(earlier) <= distance(latest) + EPSILON)
            .unwrap_or(latest);
        if distance(nearest) > 1.5 * nearest.0.duration_seconds() {
            self.max_gap = self.max_gap.max(distance(nearest));
        }
        nearest.1.clone()
    }
}

/// It holds two frames of each input, however their rates differ.
pub struct TimePairing {
    /// For each input. The leader's holds its frame that waits for the others.
    inputs: Vec<Follower>,
    leader: usize,
    /// For frames without a time stamp.
    rate: Rate,
}

impl TimePairing {
    /// The leader's first frame has the number `first_number` in its file.
    pub fn new(inputs: usize, leader: usize, first_number: usize, rate: Rate) -> Self {
        let mut inputs: Vec<Follower> = (0..inputs).map(|_| Follower::default()).collect();
        inputs[leader].next_number = first_number;
        Self {
            inputs,
            leader,
            rate,
        }
    }

    fn leading_time(&self) -> Option<f64> {
        let (time, _) = self.inputs[self.leader].latest.as_ref()?;
        Some(time.seconds())
    }

    /// The input whose next frame is needed.
    pub fn awaited(&self) -> usize {
        self.lagging().unwrap_or(self.leader)
    }

    fn lagging(&self) -> Option<usize> {
        let time = self.leading_time()?;
        self.inputs.iter().position(|one| !one.has_reached(time))
    }

    pub fn has_ended(&self) -> bool {
        self.inputs[self.leader].has_ended
    }

    /// Takes the awaited input's next frame, or `None` at its end. Gives a frame of every input once
    /// it has them.
    pub fn take(&mut self, picture: Option<Picture>) -> Option<Vec<Picture>> {
        let awaited = self.awaited();
        let input = &mut self.inputs[awaited];
        match picture {
            Some(picture) => {
                let counted = Timestamp::at_rate(input.next_number, self.rate);
                let time = picture.properties.time.unwrap_or(counted);
                input.earlier = input.latest.replace((time, picture));
                input.next_number += 1;
            }
            None => input.has_ended = true,
        }

        let time = self.leading_time().filter(|_| self.lagging().is_none())?;
        let mut leading = self.inputs[self.leader].latest.take();
        let pick = |(index, input): (usize, &mut Follower)| {
            let own = leading.take_if(|_| index == self.leader);
            own.map_or_else(|| input.nearest(time), |(_, picture)| picture)
        };
        Some(self.inputs.iter_mut().enumerate().map(pick).collect())
    }

    /// The inputs that had no frame near some leading frame, each with the greatest distance in
    /// seconds.
    pub fn gaps(&self) -> impl Iterator<Item = (usize, f64)> {
        let gaps = self.inputs.iter().map(|input| input.max_gap).enumerate();
        gaps.filter(|&(_, gap)| gap > 0.0)
    }
}
