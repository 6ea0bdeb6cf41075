//! Keeps the threads from call to call.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

struct Kept {
    process: u32,
    threads: Option<usize>,
    pool: Arc<ThreadPool>,
}

/// It is locked only while the GIL is held, so never during a fork.
static KEPT: Mutex<Option<Kept>> = Mutex::new(None);

/// With one thread for each core, unless `threads` says otherwise.
pub fn pool(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    // A forked child, as under `multiprocessing`, has the pool but none of its threads.
    std::mem::forget(kept.take_if(|kept| kept.process != process));
    if let Some(kept) = kept.as_ref().filter(|kept| kept.threads == threads) {
        return Ok(kept.pool.clone());
    }

    let built = ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .build();
    let pool =
        built.map_err(|error| PyOSError::new_err(format!("no threads: {error}; ask for fewer")))?;
    Ok(kept
        .insert(Kept {
            process,
            threads,
            pool: pool.into(),
        })
        .pool
        .clone())
}
