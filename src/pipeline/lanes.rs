//! Works on several frames side by side, each with a share of the threads.

use std::thread::{Builder, Scope};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use crate::error::{Error, Result, contain};

pub struct Lanes<I, O> {
    queue: Sender<(I, Sender<Result<O>>)>,
    backlog: Receiver<(I, Sender<Result<O>>)>,
}

pub struct Pending<O>(Receiver<Result<O>>);

pub fn no_threads(error: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot start a thread: {error}; give a lower --threads"))
}

impl<I: Send, O: Send> Lanes<I, O> {
    /// The queue is unbounded: the caller caps what it has submitted and not yet taken back.
    pub fn start<'scope>(
        scope: &'scope Scope<'scope, '_>,
        lanes: usize,
        threads: usize,
        work: impl Fn(I) -> Result<O> + Copy + Send + 'scope,
    ) -> Result<Self>
    where
        I: 'scope,
        O: 'scope,
    {
        let (queue, backlog) = unbounded::<(I, Sender<Result<O>>)>();
        for lane in 0..lanes {
            let share = (lane + 1) * threads / lanes - lane * threads / lanes;
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(share).thread_name(move |i| format!("filter-{lane}.{i}"));
            let (pool, jobs) = (pool.build().map_err(no_threads)?, backlog.clone());
            let serve = move || {
                for (input, reply) in jobs {
                    // Nobody is listening once an earlier frame has failed.
                    let _ = reply.send(contain(|| pool.install(move || work(input))));
                }
            };
            Builder::new().name(format!("lane-{lane}")).spawn_scoped(scope, serve).map_err(no_threads)?;
        }
        Ok(Self { queue, backlog })
    }

    pub fn submit(&self, input: I) -> Pending<O> {
        let (reply, result) = bounded(1);
        // This cannot fail while `backlog` lives.
        let _ = self.queue.send((input, reply));
        Pending(result)
    }
}

impl<I, O> Drop for Lanes<I, O> {
    /// After a failure, frames that have not begun are not worth waiting for.
    fn drop(&mut self) {
        self.backlog.try_iter().for_each(drop);
    }
}

impl<O> Pending<O> {
    pub fn wait(self) -> Result<O> {
        self.0
            .recv()
            .unwrap_or_else(|_| Err(Error::Failed("internal error: a filter thread vanished; please report it".into())))
    }
}
