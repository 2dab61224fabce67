//! What the tests share.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use dyeline_syntax::ir::{FileId, Op};
use dyeline_syntax::{Dialect, Module, STACK_SIZE, Span, lower};

use crate::validator::{for_each_instruction, validate_module};

pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).unwrap();
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub fn dialect_of(path: &Path) -> Option<Dialect> {
    match path.extension()?.to_str()? {
        "js" | "jsx" | "mjs" | "cjs" => Some(Dialect::JavaScript),
        "ts" | "mts" | "cts" => Some(Dialect::TypeScript),
        "tsx" => Some(Dialect::Tsx),
        "json" => Some(Dialect::Json),
        _ => None,
    }
}

/// The source files under a folder, in a fixed order.
pub fn source_files(folder: &Path) -> Vec<(PathBuf, Dialect)> {
    let entries = std::fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let files_of = |path: PathBuf| match path.is_dir() {
        true => source_files(&path),
        false => dialect_of(&path).map(|dialect| (path, dialect)).into_iter().collect(),
    };
    paths.into_iter().flat_map(files_of).collect()
}

/// Lowers text that may have problems, and validates the result.
pub fn lowered(text: &str, dialect: Dialect) -> Module {
    let module = lower(FileId(1), text, dialect).unwrap_or_else(|problem| panic!("{problem:?} in:\n{text}"));
    validate_module(&module, text);
    module
}

pub fn clean(text: &str, dialect: Dialect) -> Module {
    let module = lowered(text, dialect);
    assert_eq!(module.problems, [], "in:\n{text}");
    module
}

pub fn javascript(text: &str) -> Module {
    clean(text, Dialect::JavaScript)
}

pub fn slice(text: &str, span: Span) -> &str {
    &text[span.start as usize..span.end as usize]
}

pub fn ops(module: &Module) -> Vec<&Op> {
    let mut ops = Vec::new();
    module.functions.iter().for_each(|function| for_each_instruction(&function.body, &mut |it| ops.push(&it.op)));
    ops
}

/// The text of every site that shows a value, in source order.
pub fn shown<'t>(module: &Module, text: &'t str) -> Vec<&'t str> {
    let sites = module.layouts.iter().flat_map(|layout| &layout.sites);
    let mut spans: Vec<_> = sites.filter(|site| site.shown).map(|site| site.span).collect();
    spans.sort();
    spans.into_iter().map(|span| slice(text, span)).collect()
}

#[derive(Clone, Copy)]
pub struct Program {
    pub title: &'static str,
    pub text: &'static str,
    pub dialect: Dialect,
}

fn programs(file: &'static str, dialect: Dialect) -> Vec<Program> {
    let parts = file.split("\n// --- ").skip(1).map(|part| part.split_once('\n').unwrap());
    parts.map(|(title, text)| Program { title, text, dialect }).collect()
}

pub fn native_programs() -> Vec<Program> {
    programs(include_str!("../programs/native.js"), Dialect::JavaScript)
}

pub fn compiled_programs() -> Vec<Program> {
    programs(include_str!("../programs/compiled.tsx"), Dialect::Tsx)
}

pub fn all_programs() -> Vec<Program> {
    native_programs().into_iter().chain(compiled_programs()).collect()
}

/// A JavaScript string literal. Rust's escapes are valid there.
pub fn quoted(text: &str) -> String {
    format!("{text:?}")
}

/// What each program logs in Node, with tabs between its lines.
pub fn run_in_node(programs: &[String]) -> Vec<String> {
    let list: String = programs.iter().map(|program| quoted(program) + ",\n").collect();
    let script = format!("const PROGRAMS = [{list}];\n{}", include_str!("runtime.js"));
    let mut node =
        Command::new("node").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("node is installed");
    node.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let output = node.wait_with_output().unwrap();
    assert!(output.status.success());
    let lines: Vec<_> = String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect();
    assert_eq!(lines.len(), programs.len());
    lines
}

/// A seeded source of random numbers.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = dyeline_syntax::digest((self.0, "next"));
        (self.0 % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn offset(&mut self, text: &str) -> usize {
        text.floor_char_boundary(self.below(text.len() + 1))
    }
}
