//! The `dyeline` program: a command line and a language server, two thin fronts over `dyeline_workspace`.

mod cli;
mod locking;
mod lsp;
mod manual;
mod watcher;
mod words;

use std::process::ExitCode;

use dyeline_workspace::STACK_SIZE;
use tracing::level_filters::LevelFilter;

pub fn main() -> ExitCode {
    let level = std::env::var("DYELINE_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(LevelFilter::WARN);
    let logger = tracing_subscriber::fmt().with_writer(std::io::stderr).with_max_level(level).with_target(false);
    logger.log_internal_errors(false).init();
    // Questions about deeply nested code recurse as deeply as lowering it does.
    let thread = std::thread::Builder::new().name("dyeline".into()).stack_size(STACK_SIZE).spawn(cli::run);
    match thread.map(|thread| thread.join()) {
        Ok(Ok(outcome)) => outcome.into(),
        Ok(Err(_)) => cli::fail("an internal fault stopped the run").into(),
        Err(error) => cli::fail(&format!("cannot start a thread: {error}")).into(),
    }
}
