//! The reports: JSON, CSV and HTML. Each is written a task at a time, so memory does not grow with
//! the job.

mod chart;
mod csv;
mod curves;
mod entry;
mod file;
mod html;
mod json;
mod summary;
mod table;
mod versus;

pub use self::entry::{Entry, RatePoint, Results, Status, Tool};
pub use self::file::Report;
pub use self::json::{read as read_json, read_versioned};
pub use self::summary::Summary;
pub use self::table::{UNDEFINED, overview};
