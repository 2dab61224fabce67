//! Files, module resolution and revisions. It answers in plain data, and knows no terminal and no protocol.
//!
//! A [`Workspace`] takes [`Change`]s and gives the [`FileReport`]s that they alter. Its [`View`] answers questions
//! from the last finished analysis, while the next one runs.

mod actions;
mod code;
mod configs;
mod decode;
mod excerpt;
mod file;
mod files;
mod frameworks;
mod marks;
mod message;
mod minified;
mod notice;
mod paths;
mod project;
mod questions;
mod report;
mod resolve;
mod scope;
mod snapshot;
mod standard;
mod suppressions;
mod text;
mod threads;
mod unread;
mod values;
mod walk;
mod workspace;

pub use actions::{Action, ActionKind, Editor};
pub use decode::read_text;
pub use dyeline_analysis::{Budget, Cancelled, Coverage, Flow, Options, Passage, Work};
pub use dyeline_policy::{CONFIG_FILE, INIT_TEXT, Severity};
pub use dyeline_syntax::edit::{Change as TextChange, label_position};
pub use dyeline_syntax::{Dialect, STACK_SIZE, Span};
pub use excerpt::{excerpt, printable};
pub use marks::{Mark, State, Step};
pub use notice::{Notice, NoticeCode};
pub use paths::{dialect_of, is_markup, normalize, real_path, relative};
pub use project::project_around;
pub use report::{FileReport, Finding};
pub use scope::Scope;
pub use snapshot::{Seen, Snapshot, View};
pub use text::{Columns, Location, Position, Source, Text};
pub use threads::Threads;
pub use values::{Influenced, Origin, Value};
pub use walk::LeftOut;
pub use workspace::{Change, Observer, Progress, Update, Workspace};
