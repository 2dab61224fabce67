//! Mutates programs at random. Whatever comes out must be lowered to valid IR or refused, without a panic.
//!
//! `DYELINE_FUZZ_SECONDS` makes it run for that long, and `DYELINE_FUZZ_SEED` from another first seed.

use std::time::{Duration, Instant};

use dyeline_syntax::edit::{self, Document};
use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Dialect, SnippetKind, Span, lower, lower_snippet};

use crate::support::{Program, Random, all_programs, on_large_stack};
use crate::validator::{validate_functions, validate_module};

const QUICK_ROUNDS: u64 = 1_000;

const FRAGMENTS: &str = "( ) [ ] { } , ; . ?. ... : ? => = += ??= ++ < > /> </ / * ! @ # #p ` ${ ' \" \\ /* // \n \r é 😀 \u{FEFF} \
    \u{FDD0} \u{2028} 1n 0 this super super() super.x new new.target import import.meta export default async await yield yield* \
    function function* class extends static get accessor var let const using with(o) eval(s) arguments break continue \
    return label: case delete typeof in of enum namespace declare as type interface abstract trace(x) untrace(x, \
    require('m') //dyeline-ignore\n";

const LINES: &[&str] = &[
    "import a, { b as c, type T } from 'm';",
    "import * as log from './m';",
    "import q = require('q');",
    "export { a, o as default }; export * from 'm';",
    "export default class extends a { @a x = super.y; }",
    "export = o;",
    "eval('a');",
    "break outer;",
    "for (using r of o) for (let i = 0; ; eval(i)) continue;",
];

fn mutate(text: &mut String, programs: &[Program], random: &mut Random) {
    let at = random.offset(text);
    let end = text.floor_char_boundary(at + random.below(24));
    let donor = random.pick(programs).text;
    let word_start = text[..at].trim_end_matches(char::is_alphanumeric).len();
    let word_end = text.len() - text[at..].trim_start_matches(char::is_alphanumeric).len();
    let after_statement = text[..at].rfind([';', '{']).map_or(0, |last| last + 1);
    let fragments: Vec<_> = FRAGMENTS.split(' ').collect();
    let fragment = random.pick(&fragments);
    match random.below(9) {
        0 => text.replace_range(at..end, ""),
        1 => text.insert_str(at, fragment),
        2 | 3 => text.replace_range(word_start..word_end, fragment),
        4 => {
            let from = random.offset(donor);
            text.replace_range(at..end, &donor[from..donor.floor_char_boundary(from + random.below(80))]);
        }
        5 | 6 => text.insert_str(after_statement, random.pick(&donor.lines().collect::<Vec<_>>())),
        7 => text.insert_str(after_statement * random.below(2), random.pick(LINES)),
        _ => text.truncate(at),
    }
}

fn case(seed: u64, programs: &[Program]) -> (String, Dialect) {
    let mut random = Random(seed);
    let program = random.pick(programs);
    let mut text = program.text.to_string();
    for _ in 0..=random.below(4) {
        mutate(&mut text, programs, &mut random);
    }
    match random.below(12) {
        0 => (format!("// @flow\n{text}"), Dialect::JavaScript),
        1 | 2 => (text, random.pick(&[Dialect::JavaScript, Dialect::TypeScript, Dialect::Tsx, Dialect::Json])),
        _ => (text, program.dialect),
    }
}

/// Gives whether the text was lowered.
fn exercise(text: &str, dialect: Dialect, seed: u64) -> bool {
    let mut random = Random(seed);
    if let Ok(functions) = lower_snippet(seed, text, random.pick(&[SnippetKind::DirectEval, SnippetKind::Global])) {
        validate_functions(&functions, true);
    }
    let (document, at) = (Document::new(text, dialect), random.offset(text) as u32);
    let cursor = Span { start: at, end: at };
    edit::label_position(text, at);
    let edit = match random.below(16) {
        0 => edit::trace(document, cursor, None),
        1 => edit::remove_marker(document, cursor),
        2 => edit::suppress(document, at, "leak", "why"),
        3 => edit::callee_path(document, cursor).and(None),
        _ => None,
    };
    assert!(edit.is_none_or(|edit| edit.apply(text) != text));
    lower(FileId(seed), text, dialect).map(|module| validate_module(&module, text)).is_ok()
}

#[test]
fn mutated_programs_are_lowered_or_refused() {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse::<u64>().expect("a number"));
    let deadline = setting("DYELINE_FUZZ_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let first = setting("DYELINE_FUZZ_SEED").unwrap_or(0);
    let goes_on = |seed: &u64| deadline.map_or(seed - first < QUICK_ROUNDS, |deadline| Instant::now() < deadline);
    let programs = all_programs();
    let (mut rounds, mut lowered, mut failed) = (0, 0, Vec::new());
    on_large_stack(|| {
        for seed in (first..).take_while(goes_on) {
            let (text, dialect) = case(seed, &programs);
            rounds += 1;
            match std::panic::catch_unwind(|| exercise(&text, dialect, seed)) {
                Ok(is_lowered) => lowered += u64::from(is_lowered),
                Err(_) => {
                    println!("seed {seed}, {dialect:?}:\n{text}\n");
                    failed.push(seed);
                }
            }
        }
    });
    println!("{rounds} inputs, {lowered} lowered");
    assert_eq!(failed, [0; 0]);
    assert!(lowered * 2 > rounds, "most inputs should get as far as lowering");
}
