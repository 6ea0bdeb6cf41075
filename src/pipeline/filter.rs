//! The second stage: every method on every view of one frame.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::frames::Frames;
use super::task::Task;
use crate::error::Result;
use crate::filter::{Basis, Chain, Context, Neighbour, Notes, Output, Started};
use crate::frame::{Image, Picture};
use crate::simd::Cpu;
use crate::view::Camera;

/// One method's work on one frame.
#[derive(Default)]
pub struct Filtered {
    /// For each view.
    pub depths: Vec<Arc<Picture>>,
    pub notes: Vec<Notes>,
    pub seconds: f64,
}

/// The filters of a task, built for its sequence.
pub struct Filters {
    /// For each view.
    bases: Vec<Basis>,
    /// By method and view. A method that changes nothing has none.
    chains: Vec<Vec<Started>>,
}

impl Filters {
    /// Builds them on `frames`, and gives their work on those too.
    pub fn start(task: &Task, cpu: Cpu, frames: &Frames) -> Result<(Self, Vec<Filtered>)> {
        let bases: Vec<Basis> = frames
            .views
            .iter()
            .map(|view| Basis::of(&view.depth, view.meaning))
            .collect();
        let mut chains: Vec<Vec<Started>> = task.methods.iter().map(|_| Vec::new()).collect();
        let images = Images::new(cpu, frames);
        let filtered = filter_all(task, frames, |method, view| {
            let chain = &task.methods[method].chain;
            images.filter(chain, view, |image, context| {
                let (started, output) = Started::new(chain, &bases[view], image, context)?;
                chains[method].push(started);
                Ok(output)
            })
        })?;
        Ok((Self { bases, chains }, filtered))
    }

    pub fn suit(&self, frames: &Frames) -> bool {
        let holds = || {
            self.bases
                .iter()
                .zip(&frames.views)
                .all(|(basis, view)| basis.holds_for(&view.depth, view.meaning))
        };
        self.chains.iter().all(Vec::is_empty) || holds()
    }

    pub fn apply(&self, task: &Task, cpu: Cpu, frames: &Frames) -> Result<Vec<Filtered>> {
        let images = Images::new(cpu, frames);
        filter_all(task, frames, |method, view| {
            let started = &self.chains[method][view];
            let start = Instant::now();
            match started.shortcut(cpu, &frames.views[view].depth, frames.views[view].meaning) {
                Some((depth, notes)) => Ok(FilteredView {
                    depth,
                    notes,
                    time: start.elapsed(),
                }),
                None => images.filter(&task.methods[method].chain, view, |image, context| {
                    started.apply(image, context)
                }),
            }
        })
    }
}

struct FilteredView {
    depth: Picture,
    notes: Vec<Notes>,
    time: Duration,
}

/// `filter` takes the places of a method that changes anything, and of a view.
fn filter_all(
    task: &Task,
    frames: &Frames,
    mut filter: impl FnMut(usize, usize) -> Result<FilteredView>,
) -> Result<Vec<Filtered>> {
    let mut all = Vec::new();
    for (index, method) in task.methods.iter().enumerate() {
        let mut filtered = Filtered::default();
        for (view, input) in frames.views.iter().enumerate() {
            if method.chain.is_identity() {
                filtered.depths.push(input.depth.clone());
                continue;
            }
            let result = filter(index, view)?;
            filtered.depths.push(result.depth.into());
            filtered.notes.extend(result.notes);
            filtered.seconds += result.time.as_secs_f64();
        }
        all.push(filtered);
    }
    Ok(all)
}

/// A frame's pictures as floats. Each is converted once for all methods, and only if one needs it.
struct Images<'a> {
    cpu: Cpu,
    frames: &'a Frames<'a>,
    depths: Vec<OnceCell<Image>>,
    textures: Vec<OnceCell<Image>>,
}

impl<'a> Images<'a> {
    fn new(cpu: Cpu, frames: &'a Frames<'a>) -> Self {
        let unconverted = vec![OnceCell::new(); frames.views.len()];
        Self {
            cpu,
            frames,
            depths: unconverted.clone(),
            textures: unconverted,
        }
    }

    fn depth(&self, view: usize) -> &Image {
        let input = &self.frames.views[view];
        self.depths[view].get_or_init(|| input.meaning.to_image(&input.depth))
    }

    fn texture(&self, view: usize) -> Option<&Image> {
        let picture = self.frames.views[view].texture.as_ref()?;
        Some(self.textures[view].get_or_init(|| Image::new(picture.channels())))
    }

    fn filter(
        &self,
        chain: &Chain,
        view: usize,
        run: impl FnOnce(&Image, &Context) -> Result<Output>,
    ) -> Result<FilteredView> {
        let input = &self.frames.views[view];
        let neighbours = if chain.uses_neighbours() && !input.depth.format.is_float() {
            self.neighbours(view)
        } else {
            Vec::new()
        };
        let texture = if chain.uses_texture() {
            self.texture(view)
        } else {
            None
        };
        let context = Context {
            texture,
            neighbours: &neighbours,
            ..Context::of(self.cpu, &input.depth)
        };
        let depth = self.depth(view);

        let start = Instant::now();
        let Output { image, notes } = run(depth, &context).map_err(|error| input.blame(error))?;
        let time = start.elapsed();
        Ok(FilteredView {
            depth: input.meaning.to_picture(&image, input.depth.format),
            notes,
            time,
        })
    }

    /// The other views that have a texture, nearest first.
    fn neighbours(&self, own: usize) -> Vec<Neighbour<'_>> {
        let views = &self.frames.views;
        let Some(own_camera) = &views[own].camera else {
            return Vec::new();
        };
        let mut others: Vec<_> = (0..views.len())
            .filter(|&view| view != own)
            .filter_map(|view| Some((view, views[view].camera.as_ref()?)))
            .collect();
        others.sort_by(|(_, a), (_, b)| a.distance(own_camera).total_cmp(&b.distance(own_camera)));

        let neighbour = |(view, camera): (usize, &Camera)| {
            Some(Neighbour {
                view,
                texture: self.texture(view)?,
                depth: self.depth(view),
                coding: views[view].depth.coding,
                there: own_camera.warp_to(camera),
                back: camera.warp_to(own_camera),
            })
        };
        others.into_iter().filter_map(neighbour).collect()
    }
}
