//! Writes a file for each picture, several at once: coding a picture and waiting for the disk would
//! otherwise hold up all the lanes.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::thread::{Builder, JoinHandle};

use super::staged::Staged;

pub struct ImageSequenceWriter {
    folder: Option<Arc<Staged>>,
    /// Oldest first.
    at_work: VecDeque<JoinHandle<io::Result<()>>>,
    threads: usize,
}

impl ImageSequenceWriter {
    pub fn new(folder: Staged, threads: usize) -> Self {
        Self {
            folder: Some(folder.into()),
            at_work: VecDeque::new(),
            threads,
        }
    }

    /// An error may be that of an earlier picture.
    pub fn add(
        &mut self,
        name: String,
        encode: impl FnOnce() -> io::Result<Vec<u8>> + Send + 'static,
    ) -> io::Result<()> {
        let folder = self.folder.clone().expect("it is not finished");
        let write = move || folder.add(&name, &encode()?);
        self.at_work
            .push_back(Builder::new().name("write".into()).spawn(write)?);
        self.wait_until(self.threads - 1)
    }

    fn wait_until(&mut self, left: usize) -> io::Result<()> {
        while self.at_work.len() > left
            && let Some(thread) = self.at_work.pop_front()
        {
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        Ok(())
    }

    /// The folder, with every picture in it.
    pub fn finish(&mut self) -> io::Result<Option<Staged>> {
        self.wait_until(0)?;
        Ok(self.folder.take().and_then(Arc::into_inner))
    }
}

impl Drop for ImageSequenceWriter {
    /// The folder must be gone before the process ends, and the threads hold it.
    fn drop(&mut self) {
        self.at_work
            .drain(..)
            .for_each(|thread| drop(thread.join()));
    }
}
