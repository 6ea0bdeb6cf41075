//! The last stage: writes each method's pictures, on threads of its own.

use std::sync::Arc;
use std::thread::{Builder, Scope, ScopedJoinHandle};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::decode::Decoders;
use super::machine::no_threads;
use super::task::{Method, Role, Task};
use crate::error::{Error, Result, contain};
use crate::frame::Picture;
use crate::media::{Staged, Style, TrackSource, Writer};

/// Of one series, at most this many pictures are written at once.
const MAX_PICTURES: usize = 16;

/// An output, by its method's place and its own among that method's pictures.
#[derive(Clone, Copy)]
struct Place {
    method: usize,
    picture: usize,
}

/// A thread with some of the outputs.
struct Worker<'scope> {
    places: Vec<Place>,
    queue: Sender<Vec<Arc<Picture>>>,
    thread: ScopedJoinHandle<'scope, Vec<Writer>>,
}

pub struct Writers<'scope> {
    workers: Vec<Worker<'scope>>,
    /// A worker that fails says why here, and ends.
    pub failures: Receiver<Error>,
    /// Keeps that channel open.
    failure_sender: Sender<Error>,
    /// What is known to be lost before any frame is written.
    pub early_warnings: Vec<String>,
}

/// Whole outputs that still have to be committed.
pub struct Written {
    pub staged: Vec<Staged>,
    pub warnings: Vec<String>,
}

impl<'scope> Writers<'scope> {
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        task: &Task,
        decoders: &Decoders,
        threads: usize,
    ) -> Result<Self> {
        let mut shares: Vec<(Vec<Place>, Vec<Writer>)> =
            (0..threads).map(|_| Default::default()).collect();
        let mut early_warnings = Vec::new();
        for (index, (place, writer)) in create(task, decoders, threads)?.into_iter().enumerate() {
            early_warnings.extend_from_slice(writer.losses());
            let (places, writers) = &mut shares[index % threads];
            places.push(place);
            writers.push(writer);
        }

        let (failure_sender, failures) = unbounded();
        let mut all = Self {
            workers: Vec::new(),
            failures,
            failure_sender,
            early_warnings,
        };
        for (places, writers) in shares.into_iter().filter(|(places, _)| !places.is_empty()) {
            all.spawn(scope, places, writers)?;
        }
        Ok(all)
    }

    fn spawn(
        &mut self,
        scope: &'scope Scope<'scope, '_>,
        places: Vec<Place>,
        mut writers: Vec<Writer>,
    ) -> Result<()> {
        let (queue, frames) = bounded::<Vec<Arc<Picture>>>(0);
        let failures = self.failure_sender.clone();
        let serve = move || {
            let write = |pictures: Vec<_>| contain(|| write_each(&mut writers, &pictures));
            if let Err(error) = frames.iter().try_for_each(write) {
                // Nobody is listening once the task has failed for another reason.
                let _ = failures.send(error);
            }
            writers
        };

        let thread = Builder::new()
            .name("write".into())
            .spawn_scoped(scope, serve)
            .map_err(no_threads)?;
        self.workers.push(Worker {
            places,
            queue,
            thread,
        });
        Ok(())
    }

    /// Hands over one frame's pictures, by method.
    pub fn write(&self, pictures: &[Vec<Arc<Picture>>]) -> Result<()> {
        for worker in &self.workers {
            let own = worker
                .places
                .iter()
                .map(|place| pictures[place.method][place.picture].clone());
            // This fails only if the worker has, which the check below finds.
            let _ = worker.queue.send(own.collect());
        }
        self.failures.try_recv().map_or(Ok(()), Err)
    }

    pub fn finish(self) -> Result<Written> {
        let mut writers = Vec::new();
        for Worker { queue, thread, .. } in self.workers {
            drop(queue);
            writers.extend(thread.join().expect("a worker contains its panics"));
        }
        self.failures.try_recv().map_or(Ok(()), Err)?;

        let warnings = writers.iter().flat_map(Writer::warnings).collect();
        let staged = writers
            .into_iter()
            .filter_map(|writer| writer.finish().transpose())
            .collect::<Result<_>>()?;
        Ok(Written { staged, warnings })
    }
}

/// What a method's output number `picture` takes over. Filtered depth follows its input. A rendered
/// view follows the first texture, and has the first depth's sound if that texture has none.
fn style(task: &Task, decoders: &Decoders, picture: usize, threads: usize) -> Style {
    let places = |role| (0..decoders.all.len()).filter(move |&at| decoders.all[at].role == role);
    let depth = places(Role::Depth).nth(picture);
    let sources: Vec<usize> = match depth {
        Some(depth) => vec![depth],
        None => places(Role::Texture).take(1).chain([0]).collect(),
    };
    let mut originals = sources.iter().map(|&at| decoders.timing.originals[at]);
    let tracks = originals.find_map(|at| decoders.all[at].tracks.clone());
    let leader = task
        .inputs()
        .nth(decoders.timing.originals[decoders.timing.leader]);

    let plain = Style::at(decoders.timing.rate(sources[0]));
    // A rendered view's depth and mask have no sound, and are stored as the first depth is.
    let is_geometry = picture >= task.views.len() + task.virtuals.len();
    let depth = depth.or(is_geometry.then_some(0));
    let tracks = tracks.filter(|_| !is_geometry);
    Style {
        layout: depth.map_or(plain.layout, |at| decoders.all[at].stored.layout),
        tracks: tracks.map(|source| TrackSource {
            selection: task.tracks,
            ..source
        }),
        span: leader.map_or(plain.span, |named| named.input.span),
        threads: (threads / task.outputs().count()).clamp(1, MAX_PICTURES),
        ..plain
    }
}

fn create(task: &Task, decoders: &Decoders, threads: usize) -> Result<Vec<(Place, Writer)>> {
    let mut writers = Vec::new();
    for (method, Method { outputs, .. }) in task.methods.iter().enumerate() {
        for (picture, output) in outputs.iter().enumerate() {
            if let Some(output) = output {
                writers.push((
                    Place { method, picture },
                    Writer::create(output, style(task, decoders, picture, threads))?,
                ));
            }
        }
    }
    Ok(writers)
}

fn write_each(writers: &mut [Writer], pictures: &[Arc<Picture>]) -> Result<()> {
    for (writer, picture) in writers.iter_mut().zip(pictures) {
        writer.write(picture)?;
    }
    Ok(())
}
