//! Actions at random places leave a program that parses and prints the same.

use dyeline_syntax::edit::{self, Document, Edit};
use dyeline_syntax::{Dialect, Span};

use crate::printer::to_javascript;
use crate::support::{Random, all_programs, clean, native_programs, run_in_node};

const HISTORIES_PER_PROGRAM: u64 = 12;
const ACTIONS_PER_HISTORY: usize = 12;

fn random_action(text: &str, dialect: Dialect, random: &mut Random) -> Option<Edit> {
    let document = Document::new(text, dialect);
    let start = random.offset(text);
    let end = text.floor_char_boundary(start + random.below(2) * random.below(12));
    let selection = Span { start: start as u32, end: end as u32 };
    match random.below(6) {
        0 | 1 => edit::trace(document, selection, random.pick(&[None, Some("L"), Some("it's \"é\"\\\n")])),
        2 => edit::untrace(document, selection, Some("L"), random.pick(&[None, Some("html")])),
        3 => edit::suppress(document, edit::wrapped_span(document, selection)?.start, "leak", "a */ b\nc"),
        _ => {
            let calls: Vec<_> = text.match_indices("trace").map(|(at, _)| at as u32).chain([0]).collect();
            let at = random.pick(&calls);
            edit::remove_marker(document, Span { start: at, end: at })
        }
    }
}

/// Node runs JavaScript as it is, and the rest by way of its IR.
fn runnable(text: &str, dialect: Dialect) -> String {
    let module = clean(text, dialect);
    if dialect == Dialect::JavaScript { text.into() } else { to_javascript(&module) }
}

#[test]
fn random_actions_keep_what_a_program_prints() {
    let (mut texts, mut programs, mut applied) = (Vec::new(), Vec::new(), 0);
    for (index, program) in (0..).zip(all_programs()) {
        for history in 0..HISTORIES_PER_PROGRAM {
            let mut random = Random(index * HISTORIES_PER_PROGRAM + history);
            let mut text = if history % 3 == 0 { program.text.replace('\n', "\r\n") } else { program.text.into() };
            programs.push(runnable(&text, program.dialect));
            for _ in 0..ACTIONS_PER_HISTORY {
                if let Some(edit) = random_action(&text, program.dialect, &mut random) {
                    text = edit.apply(&text);
                    applied += 1;
                }
            }
            assert!(history % 3 != 0 || text.matches('\n').count() == text.matches("\r\n").count(), "{text}");
            programs.push(runnable(&text, program.dialect));
            texts.push(text);
        }
    }
    assert!(applied > texts.len() * ACTIONS_PER_HISTORY / 4, "only {applied} actions applied");
    for (printed, text) in run_in_node(&programs).chunks(2).zip(texts) {
        assert_eq!(printed[0], printed[1], "after editing:\n{text}");
    }
}

#[test]
fn every_marker_call_can_be_removed() {
    let original = native_programs().into_iter().find(|it| it.title.starts_with("markers")).unwrap().text;
    let mut texts = vec![original.to_string()];
    for (at, _) in original.match_indices("trace(").skip(1) {
        let cursor = Span { start: at as u32, end: at as u32 };
        let edit = edit::remove_marker(Document::new(original, Dialect::JavaScript), cursor);
        texts.push(edit.unwrap_or_else(|| panic!("no edit at {}", &original[at..at + 20])).apply(original));
    }
    let printed = run_in_node(&texts);
    texts.iter().zip(&printed).for_each(|(text, own)| assert_eq!(*own, printed[0], "{text}"));
}
