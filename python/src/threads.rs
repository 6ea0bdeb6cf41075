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
static KEPT: Mutex<Vec<Kept>> = Mutex::new(Vec::new());
/// Calls that ask for different numbers of threads take turns, as when two streams are read
/// together.
const MAX_KEPT: usize = 4;

/// With one thread for each core, unless `threads` says otherwise.
pub fn pool(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    // A forked child, as under `multiprocessing`, has the pools but none of their threads.
    kept.extract_if(.., |kept| kept.process != process)
        .for_each(std::mem::forget);
    if let Some(kept) = kept.iter().find(|kept| kept.threads == threads) {
        return Ok(kept.pool.clone());
    }

    let built = ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .build();
    let pool = built.map_err(|error| {
        PyOSError::new_err(format!(
            "cannot start the threads: {error}; give a lower `threads`"
        ))
    })?;
    let pool = Arc::new(pool);
    kept.insert(
        0,
        Kept {
            process,
            threads,
            pool: pool.clone(),
        },
    );
    kept.truncate(MAX_KEPT);
    Ok(pool)
}
