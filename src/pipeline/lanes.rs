//! Works on several frames side by side, each with a share of the threads.
//!
//! A lane is a rayon pool, so that a frame is split into no more bands than its lane has threads.
//! It has one frame at a time and frames are taken in order, so a lane may wait for an earlier
//! frame.

use std::thread::{Builder, Scope};

use crossbeam_channel::{Receiver, RecvError, Sender, bounded, unbounded};

use super::machine::{no_threads, pool};
use crate::error::{Error, Result, contain};

struct Work<'scope, T> {
    run: Box<dyn FnOnce() -> Result<T> + Send + 'scope>,
    reply: Sender<Result<T>>,
}

pub struct Lanes<'scope, T> {
    queue: Sender<Work<'scope, T>>,
    backlog: Receiver<Work<'scope, T>>,
}

/// For a channel that closes without its answer.
pub fn vanished(_: RecvError) -> Error {
    Error::Failed("internal error: a thread vanished; please report it".into())
}

impl<'scope, T: Send + 'scope> Lanes<'scope, T> {
    /// The queue is unbounded: the caller caps what it has submitted and not yet taken back.
    pub fn start(scope: &'scope Scope<'scope, '_>, lanes: usize, threads: usize) -> Result<Self> {
        let (queue, backlog) = unbounded::<Work<T>>();
        for lane in 0..lanes {
            let share = (lane + 1) * threads / lanes - lane * threads / lanes;
            let pool = pool(&format!("filter-{lane}"), share)?;
            let backlog = backlog.clone();
            let serve = move || {
                for Work { run, reply } in backlog {
                    // Nobody is listening once an earlier frame has failed.
                    let _ = reply.send(contain(|| pool.install(run)));
                }
            };
            Builder::new()
                .name(format!("lane-{lane}"))
                .spawn_scoped(scope, serve)
                .map_err(no_threads)?;
        }
        Ok(Self { queue, backlog })
    }

    pub fn submit(&self, run: impl FnOnce() -> Result<T> + Send + 'scope) -> Receiver<Result<T>> {
        let (reply, result) = bounded(1);
        // This cannot fail while `backlog` lives.
        let _ = self.queue.send(Work {
            run: Box::new(run),
            reply,
        });
        result
    }
}

impl<T> Drop for Lanes<'_, T> {
    /// After a failure, frames that have not begun are not worth waiting for.
    fn drop(&mut self) {
        self.backlog.try_iter().for_each(drop);
    }
}
