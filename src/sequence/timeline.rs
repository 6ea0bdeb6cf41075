//! One view over a window of frames: what its filters are given for each.

use std::sync::Arc;

use super::view_frame::ViewFrame;
use super::window::Window;
use crate::filter::context::{Context, Neighbour};
use crate::filter::spec::chain::Chain;
use crate::motion::{Field, Motion};
use crate::simd::Cpu;

pub struct Timeline<'a> {
    pub cpu: Cpu,
    /// Each with all its views.
    frames: Vec<Vec<&'a ViewFrame>>,
    pub(crate) current: usize,
    view: usize,
}

impl<'a> Timeline<'a> {
    pub fn new<T: AsRef<[ViewFrame]>>(cpu: Cpu, window: &'a Window<T>, view: usize) -> Self {
        Self {
            cpu,
            frames: window
                .frames
                .iter()
                .map(|frame| (**frame).as_ref().iter().collect())
                .collect(),
            current: window.current,
            view,
        }
    }

    /// As a chain sees it: panoramas have margins, unless it sets a size of its own.
    pub(crate) fn for_chain(&self, chain: &Chain) -> Self {
        let widen = |view_frame: &&'a ViewFrame| {
            if chain.sets_size() {
                *view_frame
            } else {
                view_frame.across_seam()
            }
        };
        let frames = self
            .frames
            .iter()
            .map(|view_frames| view_frames.iter().map(widen).collect());
        Self {
            frames: frames.collect(),
            ..*self
        }
    }

    pub(crate) fn view_frame(&self, at: usize) -> &'a ViewFrame {
        self.frames[at][self.view]
    }

    pub fn current(&self) -> &'a ViewFrame {
        self.view_frame(self.current)
    }

    /// Calls `work` with the context of frame `at`. Only what the chain uses is converted.
    pub(crate) fn with_context<T>(
        &self,
        chain: &Chain,
        at: usize,
        work: impl FnOnce(&Context) -> T,
    ) -> T {
        let view_frame = self.view_frame(at);
        let has_neighbours = chain.uses_neighbours() && !view_frame.depth.format.is_float();
        work(&Context {
            texture: chain
                .uses_colours()
                .then(|| view_frame.texture_image())
                .flatten(),
            neighbours: &if has_neighbours {
                self.neighbours(at)
            } else {
                Vec::new()
            },
            ..Context::of(self.cpu, &view_frame.depth)
        })
    }

    /// The other views that have a texture, nearest first.
    fn neighbours(&self, at: usize) -> Vec<Neighbour<'a>> {
        let view_frames = &self.frames[at];
        let Some(own) = &view_frames[self.view].camera else {
            return Vec::new();
        };
        let mut others: Vec<_> = (0..view_frames.len())
            .filter(|&view| view != self.view)
            .filter_map(|view| Some((view, view_frames[view].camera.as_ref()?)))
            .collect();
        others.sort_by(|(_, a), (_, b)| a.distance(own).total_cmp(&b.distance(own)));

        let neighbours = others.into_iter().filter_map(|(view, camera)| {
            Some(Neighbour {
                view,
                texture: view_frames[view].texture_image()?,
                depth: view_frames[view].depth_image(),
                coding: view_frames[view].depth.coding,
                there: own.warp_to(camera),
                back: camera.warp_to(own),
            })
        });
        neighbours.collect()
    }

    /// Between frame `later` and the one before it. It is found once, whoever asks.
    fn motion(&self, later: usize, dim: (usize, usize)) -> Arc<Motion> {
        self.view_frame(later).motions.get(dim, || {
            let [earlier, later] = [later - 1, later].map(|at| self.view_frame(at).guide(dim));
            Motion::between(self.cpu, &earlier, &later)
        })
    }

    /// Up to `steps` frames after frame `at`, or before it if that is negative, each with the field
    /// from `at` to there. A cut ends them.
    pub(crate) fn follow(
        &self,
        at: usize,
        steps: isize,
        dim: (usize, usize),
    ) -> Vec<(usize, Field)> {
        let places: Vec<usize> = (1..=steps.abs())
            .map_while(|step| at.checked_add_signed(step * steps.signum()))
            .take_while(|&place| place < self.frames.len())
            .collect();
        // The farthest first: another lane is probably at work on the nearer ones.
        let into = |&place: &usize| self.motion(place + usize::from(place < at), dim);
        let motions: Vec<Arc<Motion>> = places.iter().rev().map(into).collect();

        let mut found: Vec<(usize, Field)> = Vec::new();
        for (place, motion) in places.into_iter().zip(motions.iter().rev()) {
            if motion.is_cut {
                break;
            }
            let step = if place < at {
                &motion.backward
            } else {
                &motion.forward
            };
            let field = found
                .last()
                .map_or_else(|| step.clone(), |(_, so_far)| so_far.then(step));
            found.push((place, field));
        }
        found
    }

    /// Where the current frame's cells were in the one before, unless a cut lies between them.
    pub fn field_to_previous(&self, dim: (usize, usize)) -> Option<Field> {
        self.follow(self.current, -1, dim)
            .pop()
            .map(|(_, field)| field)
    }
}
