//! What is beyond the running file: other modules, and code that is not the project's.

pub mod answers;
mod arguments;
pub mod callbacks;
mod calls;
pub mod modules;
pub mod unseen;
mod wrappers;
