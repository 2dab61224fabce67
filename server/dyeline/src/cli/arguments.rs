//! What can be typed, and the help for it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

const EXAMPLES: &str = "\
Examples:
  dyeline check                       Print the findings in this folder
  dyeline deps src/app.js:12:7        Print what the value at line 12, column 7 depends on
  dyeline deps --label '#REQUEST'     List every value that a request influences
  dyeline init                        Write a dyeline.json to name your own sources and sinks";

const CHECK_EXAMPLES: &str = "\
Exit status: 0 for no findings, 1 for some, 2 if the job could not be done.

Examples:
  dyeline check src
  dyeline check --format sarif > dyeline.sarif
  dyeline check --write-baseline known.json    Accept the findings that there are now
  dyeline check --baseline known.json          Fail only for new ones";

const DEPS_EXAMPLES: &str = "\
Lines and columns count from 1, columns in characters.

Examples:
  dyeline deps src/app.js:12:7        The innermost expression there
  dyeline deps src/app.js             Every value of the file that has marks
  dyeline deps --label PLUGIN src     Every value under src that the label influences";

/// Shows where the data in JavaScript and TypeScript comes from, and warns where it arrives unsanitized
#[derive(Parser)]
#[command(name = "dyeline", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How many threads analyse [default: one for each core]
    #[arg(long, global = true, value_name = "COUNT", value_parser = thread_count)]
    pub threads: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the findings in files and folders
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Print the dependency sets of values
    #[command(after_help = DEPS_EXAMPLES)]
    Deps(Deps),
    /// Serve the Language Server Protocol on standard input and output
    Lsp {
        /// Accepted for clients that always pass it
        #[arg(long)]
        stdio: bool,
        /// Sent by some clients; the server ends with its input instead
        #[arg(long = "clientProcessId", hide = true)]
        client_process_id: Option<String>,
    },
    /// Write a commented dyeline.json in this folder
    Init,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  dyeline completions bash > ~/.local/share/bash-completion/completions/dyeline")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Check {
    /// Files and folders
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// How to print the findings
    #[arg(long, value_enum, default_value_t = CheckFormat::Text)]
    pub format: CheckFormat,
    /// Hide the findings that this file lists
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Write the findings to this file instead of printing them
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    pub write_baseline: Option<PathBuf>,
}

#[derive(Args)]
pub struct Deps {
    /// FILE or FILE:LINE:COLUMN. With --label, files and folders
    #[arg(value_name = "PLACE", required_unless_present = "label")]
    pub places: Vec<PathBuf>,
    /// List every value that depends on a mark with this label
    #[arg(long)]
    pub label: Option<String>,
    /// How to print the values
    #[arg(long, value_enum, default_value_t = DepsFormat::Text)]
    pub format: DepsFormat,
    /// Analyse a named file with its imports only, and not the project around it
    #[arg(long)]
    pub alone: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CheckFormat {
    Text,
    Json,
    Sarif,
    Github,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum DepsFormat {
    Text,
    Json,
}

fn thread_count(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().ok().filter(|count: &NonZeroUsize| count.get() <= 256).ok_or("expected a number from 1 to 256")
}
