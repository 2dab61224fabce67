//! The command line.

mod arguments;
mod baseline;
mod check;
mod deps;
mod format;
mod init;
mod run;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use dyeline_workspace::{Threads, printable};

use self::arguments::{Arguments, Command};
use self::run::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Clean = 0,
    Findings = 1,
    Failed = 2,
}

impl From<Outcome> for ExitCode {
    fn from(outcome: Outcome) -> ExitCode {
        ExitCode::from(outcome as u8)
    }
}

pub fn run() -> Outcome {
    dispatch(Arguments::parse()).unwrap_or_else(|message| fail(&message))
}

pub fn fail(message: &str) -> Outcome {
    terminal::eprint(&format!("error: {}\n", printable(message)));
    Outcome::Failed
}

fn dispatch(arguments: Arguments) -> Result<Outcome, String> {
    let threads = || Threads::new(arguments.threads).map_err(|error| format!("cannot start threads: {error}"));
    match arguments.command {
        Command::Check(check) => check::run(&check, &Context::new(threads()?)?),
        Command::Deps(deps) => deps::run(&deps, &Context::new(threads()?)?),
        Command::Lsp { .. } => {
            let was_shut_down =
                crate::lsp::run(threads()?).map_err(|error| format!("cannot start the server: {error}"))?;
            // The protocol sets these statuses, and an analysis that is still running is of no use to anyone.
            std::process::exit(i32::from(!was_shut_down))
        }
        Command::Init => init::run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dyeline", &mut script);
            terminal::print(&String::from_utf8_lossy(&script)).map(|()| Outcome::Clean)
        }
    }
}
