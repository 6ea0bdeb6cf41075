//! From a YAML file to a checked plan of tasks, and the running of that plan: coding, resuming and sharding.

mod document;
mod encode;
mod file;
mod locate;
mod methods;
mod plan;
mod planned;
mod run;
mod setting;
mod state;
mod validate;
mod yaml;

pub use document::Document;
pub use file::schema;
pub use plan::Plan;
pub use run::{Progress, Shard};
pub use state::Store;
