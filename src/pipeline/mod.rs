//! Runs one task: decode, filter, render, score, write.
//!
//! Each input is decoded on a thread of its own. The calling thread gathers one instant of all views at a time, hands
//! it to a lane, and writes the results in order. A lane is a rayon pool: there is one per thread when there are
//! frames enough, and otherwise fewer and wider ones that split a frame into bands. No rayon worker touches a channel.

mod collect;
mod crop;
mod feed;
mod instant;
mod lanes;
mod outcome;
mod task;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use self::collect::Collector;
pub use self::crop::Crop;
use self::feed::Feeds;
pub use self::feed::{InputFacts, check_lengths};
use self::lanes::Lanes;
pub use self::lanes::no_threads;
pub use self::outcome::{Against, MethodOutcome, Outcome, Score};
pub use self::task::{ANCHOR, Method, Task, View, Virtual};
use crate::error::Result;
use crate::simd::Cpu;

/// A lane is meant for frames up to this size. Larger ones take several lanes' threads, which bounds the memory.
const LANE_PIXELS: usize = 3840 * 2160;

#[derive(Clone, Copy)]
pub struct Machine {
    pub cpu: Cpu,
    pub threads: usize,
}

pub enum Event<'a> {
    /// With the number of frames expected.
    Started(Option<usize>),
    Frame,
    /// Each is given once.
    Warning(&'a str),
}

/// Nothing is written under a final name unless all of the task succeeds.
pub fn run(task: &Task, machine: Machine, notify: &dyn Fn(Event)) -> Result<Outcome> {
    let mut feeds = Feeds::open(task)?;
    let mut collector = Collector::new(task, &feeds, notify)?;
    notify(Event::Started(feeds.expected_frames()));
    let most_lanes = (machine.threads * LANE_PIXELS / feeds.largest_frame()).clamp(1, machine.threads);
    let mut waiting =
        std::iter::from_fn(|| feeds.next().transpose()).take(most_lanes).collect::<Result<VecDeque<_>>>()?;
    std::thread::scope(|scope| {
        let work = |instant| instant::process(task, machine.cpu, instant);
        let lanes = Lanes::start(scope, waiting.len(), machine.threads, work)?;
        // Two spare frames keep the lanes busy while this thread writes. That caps the frames in flight.
        let (mut results, cap) = (VecDeque::new(), waiting.len() + 2);
        loop {
            while results.len() < cap
                && let Some(instant) = waiting.pop_front().map_or_else(|| feeds.next(), |first| Ok(Some(first)))?
            {
                results.push_back(lanes.submit(instant));
            }
            let Some(result) = results.pop_front() else { return Ok(()) };
            collector.add(result.wait()?)?;
        }
    })?;
    collector.finish(feeds)
}
