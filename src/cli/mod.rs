//! The command line: a file per subcommand. The only code that prints, exits, draws progress or
//! handles signals.

mod command;
mod compare;
mod console;
mod demo;
mod filter;
mod filters;
mod options;
mod probe;
mod run;
mod scores;
mod stereo;
mod synth;
mod views;

pub use command::main;
