//! How a command ends.

use std::process::ExitCode;

use dyeline_workspace::printable;

use super::terminal;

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

pub fn fail(message: &str) -> Outcome {
    terminal::eprint(&format!("error: {}\n", printable(message)));
    Outcome::Failed
}
