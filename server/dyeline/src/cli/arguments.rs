//! What can be typed, and the help for it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::manual;

const EXAMPLES: &str = "\
Examples:
  dyeline check                       Print the findings in this folder
  dyeline deps src/app.js:12:7        Print what the value at line 12, column 7 depends on
  dyeline deps --label '#REQUEST'     List every value that a request influences
  dyeline explain unsanitized-flow    Print what a code means, and how to mend it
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
    /// Print what the code of a finding or a notice means
    Explain {
        /// Such as mixed-sanitization
        #[arg(value_parser = PossibleValuesParser::new(manual::codes()), hide_possible_values = true)]
        code: String,
    },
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
    /// Exit with 1 only for findings of this severity or a higher one
    #[arg(long, value_enum, value_name = "SEVERITY", default_value_t = FailOn::Hint)]
    pub fail_on: FailOn,
    /// Print only findings and errors: no notices, summary or progress
    #[arg(long, short)]
    pub quiet: bool,
    /// Keep running, and print the findings again after each change
    #[arg(long, conflicts_with = "write_baseline")]
    pub watch: bool,
    #[command(flatten)]
    pub project: Project,
}

/// What is analysed with the files that are named.
#[derive(Args)]
pub struct Project {
    /// Analyse what is named with its imports only, and not the project around it
    #[arg(long)]
    pub alone: bool,
    /// Use this configuration for every file, in place of the nearest dyeline.json
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Leave out what this matches, such as fixtures or **/*.test.js. It can be repeated
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum FailOn {
    Error,
    Warning,
    #[value(alias = "info")]
    Information,
    Hint,
    Never,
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
    #[command(flatten)]
    pub project: Project,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CheckFormat {
    Text,
    Short,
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
