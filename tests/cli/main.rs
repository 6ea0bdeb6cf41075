//! The command as users run it. The `ffmpeg` command makes the inputs and is the oracle.

mod bad_input;
mod batches;
mod browser;
mod configs;
mod faults;
mod filtering;
mod formats;
mod harm;
mod jobs;
mod library;
mod own_case;
mod pipes;
mod results;
mod stored;
mod support;
