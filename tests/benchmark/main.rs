//! The benchmark. `run` beside this file fetches and builds what it needs. It reads `/proc`, so it needs Linux.

mod cold;
mod editor;
mod edits;
mod floor;
mod flows;
mod measure;
mod oxlint;
mod packages;
mod planted;
mod semgrep;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Parser, ValueEnum};

use self::packages::{PACKAGES, Package};

/// Measures dyeline, parsing alone, Semgrep and oxlint on real packages, and prints Markdown tables
#[derive(Parser)]
struct Options {
    /// The parts to run [default: all]
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// The packages for `cold`, `planted` and `flows` [default: all]. The other parts use the first [default: ghost]
    #[arg(long, value_delimiter = ',', value_parser = PACKAGES.map(|package| package.name))]
    packages: Vec<String>,
    /// The kinds of edit for `saves` [default: all]
    #[arg(long, value_delimiter = ',')]
    edits: Vec<edits::Kind>,
    /// In how many files at most each kind of edit is made
    #[arg(long, default_value_t = 40)]
    saves: usize,
    /// Leave Semgrep out
    #[arg(long)]
    no_semgrep: bool,
    /// How often a cold run of dyeline or of the parser is repeated for its median
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
    /// The binary to measure [default: the one beside this program]
    #[arg(long)]
    dyeline: Option<PathBuf>,
    /// Only parse the files in this folder: the floor runs in a process of its own
    #[arg(long, hide = true)]
    parse: Option<PathBuf>,
    /// Only run this command, and print what it cost
    #[arg(last = true, hide = true)]
    metered: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    /// `check` on each package, against the parser, Semgrep and oxlint
    Cold,
    /// Whether every function is entered
    Planted,
    /// Whether sinks planted at the end of real flows are reached
    Flows,
    /// Two threads against one
    Threads,
    /// Saves and hovers through LSP
    Saves,
    /// Whether memory grows with saves
    Memory,
    /// Ten copies as one project
    Scale,
}

impl Options {
    fn packages(&self) -> impl Iterator<Item = &'static Package> {
        PACKAGES
            .into_iter()
            .filter(|package| self.packages.is_empty() || self.packages.iter().any(|name| name == package.name))
    }

    fn dyeline(&self) -> Command {
        let beside = || std::env::current_exe().unwrap().with_file_name("dyeline");
        Command::new(std::path::absolute(self.dyeline.clone().unwrap_or_else(beside)).unwrap())
    }
}

fn cache() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../.cache")
}

fn main() {
    let options = Options::parse();
    // Lowering and parsing recurse as deeply as the code nests.
    let thread = std::thread::Builder::new().stack_size(dyeline_syntax::STACK_SIZE).spawn(move || run(&options));
    if !thread.unwrap().join().unwrap_or(false) {
        std::process::exit(1);
    }
}

/// Returns whether every function was entered.
fn run(options: &Options) -> bool {
    if let [program, arguments @ ..] = options.metered.as_slice() {
        measure::meter(program, arguments);
        return true;
    }
    if let Some(folder) = &options.parse {
        floor::parse_all(folder);
        return true;
    }
    let wants = |part| options.only.is_empty() || options.only.contains(&part);
    println!("{}", measure::machine());
    if wants(Part::Cold) {
        cold::table(options);
    }
    let is_complete = !wants(Part::Planted) || planted::table(options);
    if wants(Part::Flows) {
        flows::table(options);
    }

    let package = options.packages().next().expect("the names were checked");
    if wants(Part::Saves) {
        editor::saves(options, package);
    }
    if [Part::Threads, Part::Memory, Part::Scale].into_iter().any(wants) {
        measure::heading(&[&format!("Measure, on {}", package.name), "Result", "Against", "Ratio"]);
    }
    if wants(Part::Threads) {
        cold::threads(options, package);
    }
    if wants(Part::Memory) {
        editor::memory(options, package);
    }
    if wants(Part::Scale) {
        cold::scale(options, package);
        editor::scale(options, package);
    }
    is_complete
}
