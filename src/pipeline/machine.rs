//! What a task may use of the machine.

use std::fmt::Display;
use std::path::Path;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::cancel::Cancel;
use crate::error::{Error, Result};
use crate::simd::{Cpu, SimdLevel};

/// Where the system does not say how much memory it has.
const ASSUMED_MEMORY: u64 = 8 << 30;

#[derive(Clone, Debug)]
pub struct Machine {
    pub cpu: Cpu,
    pub threads: usize,
    /// The bytes that the frames in flight may take.
    pub memory: u64,
    pub cancel: Cancel,
}

impl Machine {
    /// By default: the best vector instructions, all cores, and half of the memory.
    pub fn new(simd: Option<SimdLevel>, threads: Option<usize>, memory: Option<u64>) -> Self {
        Self {
            cpu: Cpu::detect(simd),
            threads: threads
                .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)),
            memory: memory.unwrap_or_else(|| usable_memory() / 2),
            cancel: Cancel::new(),
        }
    }

    /// A pool of all its threads.
    pub fn pool(&self) -> Result<ThreadPool> {
        pool("filter", self.threads)
    }
}

pub fn pool(name: &str, threads: usize) -> Result<ThreadPool> {
    let name = name.to_owned();
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(move |i| format!("{name}.{i}"))
        .build()
        .map_err(no_threads)
}

pub fn no_threads(error: impl Display) -> Error {
    Error::Failed(format!(
        "cannot start a thread: {error}; give a lower --threads"
    ))
}

/// On Linux, the least of the machine's memory and the limits that containers and Slurm set through
/// control groups.
fn usable_memory() -> u64 {
    let read = |path: &Path| std::fs::read_to_string(path).unwrap_or_default();
    let kibibytes = |line: &str| {
        line.strip_prefix("MemTotal:")?
            .trim_end_matches("kB")
            .trim()
            .parse::<u64>()
            .ok()
    };
    let total = read(Path::new("/proc/meminfo"))
        .lines()
        .find_map(kibibytes)
        .map(|total| total << 10);

    let mut limits = Vec::from_iter(total);
    for line in read(Path::new("/proc/self/cgroup")).lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits.extend(groups.filter_map(|group| {
            read(&Path::new(root).join(group).join(file))
                .trim()
                .parse::<u64>()
                .ok()
        }));
    }
    limits.into_iter().min().unwrap_or(ASSUMED_MEMORY)
}
