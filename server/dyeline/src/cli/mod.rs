//! The command line. Commands use `analyse` and `format`, which know no command.

mod analyse;
mod arguments;
mod baseline;
mod check;
mod checked;
mod deps;
mod format;
mod init;
mod outcome;
mod paths;
mod terminal;
mod watch;

use clap::{CommandFactory, Parser};
use dyeline_workspace::Threads;

use self::arguments::{Arguments, Command};
use self::outcome::Outcome;
pub use self::outcome::fail;
use self::paths::Paths;
use crate::manual;

pub fn run() -> Outcome {
    dispatch(Arguments::parse()).unwrap_or_else(|message| fail(&message))
}

fn dispatch(arguments: Arguments) -> Result<Outcome, String> {
    let threads = || Threads::new(arguments.threads).map_err(|error| format!("cannot start threads: {error}"));
    match arguments.command {
        Command::Check(check) => check::run(&check, &Paths::from_working_folder()?, threads()?),
        Command::Deps(deps) => deps::run(&deps, &Paths::from_working_folder()?, threads()?),
        Command::Lsp { .. } => {
            let was_shut_down =
                crate::lsp::run(threads()?).map_err(|error| format!("cannot start the server: {error}"))?;
            // The protocol sets these statuses, and an analysis that is still running is of no use to anyone.
            std::process::exit(i32::from(!was_shut_down))
        }
        Command::Explain { code } => {
            terminal::print(&manual::explanation(&code).unwrap_or_default()).map(|()| Outcome::Clean)
        }
        Command::Init => init::run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dyeline", &mut script);
            terminal::print(&String::from_utf8_lossy(&script)).map(|()| Outcome::Clean)
        }
    }
}
