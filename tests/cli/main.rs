//! The command as users run it. The `ffmpeg` command makes the inputs and is the oracle.

mod bad_input;
mod batches;
mod browser;
mod configs;
mod damage;
mod faults;
mod filtering;
mod floats;
mod formats;
mod harm;
mod jobs;
mod layers;
mod library;
mod outputs;
mod own_case;
mod packed;
mod pictures;
mod pipes;
mod results;
mod rigs;
mod steady;
mod stored;
mod streams;
mod support;
mod upsampling;
