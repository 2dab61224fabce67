//! Runs the Markdown cases. `DYELINE_CASES=text` picks those whose `file: heading` contains the text.

use std::panic::catch_unwind;

use dyeline_tests::cases;
use dyeline_tests::project::THREADS;

#[test]
fn markdown_cases() {
    let filter = std::env::var("DYELINE_CASES").unwrap_or_default();
    let cases: Vec<_> = cases::all().into_iter().filter(|case| case.title.contains(&filter)).collect();
    assert!(!cases.is_empty(), "no case has {filter:?} in its title");
    let mut failed = 0;
    for case in &cases {
        let faults = THREADS.run(|| catch_unwind(|| case.check().faults)).unwrap_or_else(|_| vec!["panicked".into()]);
        if !faults.is_empty() {
            failed += 1;
            println!("FAIL {}\n     {}", case.title, faults.join("\n     "));
        }
    }
    println!("{} passed, {failed} failed", cases.len() - failed);
    assert_eq!(failed, 0, "some cases failed");
}

#[test]
fn every_catalogue_entry_is_exercised() {
    let cases = cases::all().into_iter().filter(|case| case.title.starts_with("catalogue/"));
    let left = cases.map(|case| THREADS.run(|| case.check().unexercised)).reduce(|left, next| &left & &next).unwrap();
    assert!(left.is_empty(), "no case in tests/cases/catalogue reaches {left:#?}");
}

#[test]
fn the_examples_of_findings_warn_as_they_say() {
    let page = include_str!("../../docs/findings.md").replace("```js", "## example\n```js");
    let examples: Vec<_> = cases::parse("findings", &page).into_iter().filter(|case| !case.files.is_empty()).collect();
    assert!(!examples.is_empty());
    for example in examples {
        assert_eq!(THREADS.run(|| example.check().faults), [""; 0], "in {}", example.files[0].1);
    }
}

#[test]
fn the_examples_of_the_guide_do_what_they_say() {
    let sections = cases::parse("guide", include_str!("../../docs/guide.md"));
    let examples: Vec<_> = sections.iter().filter(|section| !section.files.is_empty()).collect();
    assert_eq!(examples.len(), 4);
    for example in examples {
        assert_eq!(THREADS.run(|| example.check().faults), [""; 0], "in {}", example.title);
    }
}
