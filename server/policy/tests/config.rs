//! Reading and editing `dyeline.json`.

use dyeline_policy::{Config, INIT_TEXT, add_sanitizer};

/// Each error, as the text that it points at and what it says.
fn errors(text: &str) -> Vec<String> {
    let errors = Config::parse(text).unwrap_err();
    errors.iter().map(|error| format!("{} -> {error}", &text[error.span.clone()])).collect()
}

#[test]
fn empty_files_comments_and_trailing_commas_are_fine() {
    for text in ["", "// nothing", "{}", "\u{feff}{ /* c */ \"sinks\": [], }\r\n"] {
        assert_eq!(Config::parse(text), Ok(Config::default()), "{text:?}");
    }
}

#[test]
fn the_init_text_is_valid_with_and_without_its_examples() {
    let plain = Config::parse(INIT_TEXT).unwrap();
    assert_ne!(Config::parse(&INIT_TEXT.replace("// {", "{")).unwrap(), plain);
}

#[test]
fn an_unknown_key_gets_a_suggestion() {
    assert_eq!(
        errors("\u{feff}{\"sanitisers\": []}"),
        ["\"sanitisers\" -> unknown key `sanitisers`; did you mean `sanitizers`?"]
    );
    assert_eq!(
        errors(r#"{"sources": [{"path": "a", "label": "A"}]}"#),
        ["\"path\" -> unknown key `path`; use one of `at`, `label`"]
    );
}

#[test]
fn a_bad_path_is_pointed_into() {
    assert_eq!(
        errors(r#"{"sinks": [{"at": "db.query(sql)", "kind": "sql"}, {"at": "require('a').b(0)", "kind": "sql"}]}"#),
        [
            "sql)\" -> bad access path: expected `)`, found 's'; write `()` for the result, or `(0)` for the first argument",
            "require('a').b(0)\" -> bad access path: a path cannot start with `require`; write `import('a').b(0)`, which matches `require` too",
        ]
    );
}

#[test]
fn a_path_must_fit_its_role() {
    assert_eq!(
        errors(
            r#"{"sanitizers": [{"at": "clean"}], "sinks": [{"at": "run()", "kind": "sql"}], "checks": [{"at": "ok()"}]}"#
        ),
        [
            "\"clean\" -> a sanitizer is the result of a call; did you mean `clean()`?",
            "\"run()\" -> a sink is an argument, or a property that is written; did you mean `run(0)`?",
            "\"ok()\" -> a check names the argument that is checked; did you mean `ok(0)`?",
        ]
    );
}

#[test]
fn slips_in_kinds_and_severities_are_caught() {
    assert_eq!(
        errors(
            r#"{"sinks": [{"at": "a(0)", "kind": ["HTML", "ldap", "uri", "no-sql"]}], "sanitizers": [{"at": "b()", "kind": "lda"}],
                "severity": {"leak": "warn", "leaks": "off"}}"#
        ),
        [
            "\"HTML\" -> unknown kind `HTML`; did you mean `html`?",
            "\"no-sql\" -> unknown kind `no-sql`; did you mean `nosql`?",
            "\"lda\" -> no sink has the kind `lda`; did you mean `ldap`?",
            "\"warn\" -> this is no value for `leak`; did you mean `warning`?",
            "\"leaks\" -> unknown key `leaks`; did you mean `leak`?",
        ]
    );
}

#[test]
fn wrong_shapes_are_named() {
    assert_eq!(
        errors(r#"{"implicit": 1, "exclude": "dist", "sinks": [{"at": "a(0)"}, 2], "implicit": true}"#),
        [
            "1 -> `implicit` must be true or false",
            "\"dist\" -> `exclude` must be a list; put it in `[` and `]`",
            "{\"at\": \"a(0)\"} -> an entry of `sinks` needs `kind`",
            "2 -> an entry of `sinks` must be an object",
            "\"implicit\" -> `implicit` is given twice",
        ]
    );
    assert_eq!(errors("[]"), ["[] -> the configuration must be an object"]);
}

#[test]
fn broken_json_is_one_error() {
    for text in ["{\"a\": ", "{\"é\" 1}", "{} {}", "{\"a\": \"\\é\"}", "é", &"[".repeat(100_000)] {
        let errors = errors(text);
        assert!(matches!(&errors[..], [only] if only.contains("not valid JSON")), "{errors:?}");
    }
}

#[test]
fn adding_a_sanitizer_keeps_comments_and_line_ends() {
    let text = "{\r\n  // ours\r\n  \"sanitizers\": [\r\n    { \"at\": \"a()\" }, // first\r\n  ],\r\n}\r\n";
    let added = "    {\r\n      \"at\": \"b()\",\r\n      \"kind\": \"html\",\r\n    },\r\n";
    assert_eq!(add_sanitizer(text, "b()", Some("html")).unwrap(), text.replace("  ],", &format!("{added}  ],")));
}

#[test]
fn a_sanitizer_is_added_once_and_only_to_a_valid_file() {
    for text in ["", "\u{feff}{}", INIT_TEXT] {
        let once = add_sanitizer(text, "import('./a.js').b()", None).unwrap();
        assert!(once.contains("\"at\": \"import('./a.js').b()\""), "{once}");
        assert_eq!(add_sanitizer(&once, "import('./a.js').b()", Some("sql")).unwrap(), once);
    }
    assert!(add_sanitizer("{\"sanitizers\": 1}", "a()", None).is_err());
    assert!(add_sanitizer("{}", "a(", None).is_err());
}

#[test]
fn the_examples_in_the_manual_are_valid() {
    let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/configuration.md");
    let page = std::fs::read_to_string(page).unwrap();
    let examples: Vec<_> = page.split("```").filter_map(|block| block.strip_prefix("jsonc")).collect();
    assert!(!examples.is_empty());
    for example in examples {
        assert_ne!(Config::parse(example).unwrap(), Config::default());
    }
}

#[test]
fn a_bare_name_is_excluded_at_any_depth_and_a_folder_with_all_in_it() {
    let config = Config::parse(r#"{"exclude": ["dist", "*.{min,test}.js", "/gen/"]}"#).unwrap();
    for path in ["dist", "a/dist/b.js", "a/b.min.js", "gen/a.js"] {
        assert!(config.excludes(path), "{path}");
    }
    for path in ["distant.js", "a/gen/b.js", "a/b.js"] {
        assert!(!config.excludes(path), "{path}");
    }
}
