//! The tests of the product as a whole. They are one binary, since each binary takes seconds to link.

mod actions;
mod command_line;
mod continuous_integration;
mod editing;
mod features;
mod formats;
mod history;
mod incremental;
mod limits;
mod locality;
mod many_users;
mod markup;
mod messages;
mod modules;
mod oracle;
mod ordinary_files;
mod protocol;
mod released;
mod replay;
mod seen;
mod support;
mod surroundings;
mod walking;
mod watching;
