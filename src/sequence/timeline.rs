//! One view over a window of frames: what its filters are given for each.

use std::sync::Arc;

use super::view_frame::ViewFrame;
use super::window::Window;
use crate::context::{Context, Neighbour};
use crate::filter::spec::chain::Chain;
use crate::frame::Image;
use crate::motion::{Field, Motion};
use crate::simd::Cpu;

pub struct Timeline<'a> {
    pub cpu: Cpu,
    /// Each with all its views.
    frames: Vec<Vec<&'a ViewFrame>>,
    pub(super) current: usize,
    pub(super) view: usize,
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

    pub(super) fn of_one_frame(cpu: Cpu, views: &'a [ViewFrame], view: usize) -> Self {
        Self {
            cpu,
            frames: vec![views.iter().collect()],
            current: 0,
            view,
        }
    }

    /// The same frames of another view.
    pub(super) fn of_view(&self, view: usize) -> Self {
        Self {
            frames: self.frames.clone(),
            view,
            ..*self
        }
    }

    pub(super) fn views(&self) -> usize {
        self.frames[self.current].len()
    }

    /// As a chain sees it: panoramas have margins, unless it sets a size of its own.
    pub(super) fn for_chain(&self, chain: &Chain) -> Self {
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

    pub(super) fn frame(&self, at: usize) -> &'a ViewFrame {
        self.frames[at][self.view]
    }

    pub fn current(&self) -> &'a ViewFrame {
        self.frame(self.current)
    }

    /// Calls `work` with the context of frame `at`. `others` are other views, with their depth.
    pub(super) fn with_context<T>(
        &self,
        at: usize,
        with_texture: bool,
        others: &[(usize, Arc<Image>)],
        work: impl FnOnce(&Context) -> T,
    ) -> T {
        let frame = self.frame(at);
        let neighbours = others.iter().filter_map(|(view, depth)| {
            let other = self.frames[at][*view];
            let (own_camera, camera) = frame.camera.as_ref().zip(other.camera.as_ref())?;
            Some(Neighbour {
                view: *view,
                texture: other.texture_image()?,
                depth,
                coding: other.depth.coding,
                there: own_camera.warp_to(camera),
                back: camera.warp_to(own_camera),
            })
        });
        work(&Context {
            texture: with_texture.then(|| frame.texture_image()).flatten(),
            neighbours: &neighbours.collect::<Vec<_>>(),
            larger_is_farther: frame.meaning.larger_is_farther,
            ..Context::of(self.cpu, &frame.depth)
        })
    }

    /// The other views of the current frame that this one can be warped into, nearest first.
    pub(super) fn other_views(&self) -> Vec<usize> {
        let own = self.current();
        let distance = |(view, other): (usize, &&ViewFrame)| {
            let is_alike = other.depth.format.is_float() == own.depth.format.is_float();
            let distance = own.camera.as_ref()?.distance(other.camera.as_ref()?);
            (view != self.view && is_alike).then_some((view, distance))
        };
        let views = self.frames[self.current].iter().enumerate();
        let mut others: Vec<(usize, f64)> = views.filter_map(distance).collect();
        others.sort_by(|a, b| a.1.total_cmp(&b.1));
        others.into_iter().map(|(view, _)| view).collect()
    }

    /// Between frame `later` and the one before it. It is found once, whoever asks.
    fn motion(&self, later: usize, dim: (usize, usize)) -> Arc<Motion> {
        self.frame(later).motions.get(dim, || {
            let [earlier, later] = [later - 1, later].map(|at| self.frame(at).guide(dim));
            Motion::between(self.cpu, &earlier, &later)
        })
    }

    /// Up to `steps` frames after frame `at`, or before it if that is negative, each with the field
    /// from `at` to there. A cut or a fade ends them, and so does a frame in which the motion is lost.
    pub(super) fn follow(
        &self,
        at: usize,
        steps: isize,
        dim: (usize, usize),
    ) -> Vec<(usize, Field)> {
        let places: Vec<usize> = (1..=steps.abs())
            .map_while(|step| at.checked_add_signed(step * steps.signum()))
            .take_while(|&place| place < self.frames.len())
            .take_while(|&place| {
                let later = &self.frame(place + usize::from(place < at)).analysis;
                !later.follows_cut && !later.is_fading
            })
            .collect();
        // The farthest first: another lane is probably at work on the nearer ones.
        let into = |&place: &usize| self.motion(place + usize::from(place < at), dim);
        let motions: Vec<Arc<Motion>> = places.iter().rev().map(into).collect();

        let mut found: Vec<(usize, Field)> = Vec::new();
        for (place, motion) in places.into_iter().zip(motions.iter().rev()) {
            if motion.is_lost {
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
