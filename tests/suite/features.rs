//! What hover says, and the other questions that an editor can ask.

use crate::support::*;

fn with_source(source: &str) -> (Project, Client, String) {
    opened(&[("a.js", source)])
}

#[test]
fn hover_gives_each_state_with_links() {
    let (project, mut client, main) = opened(&MIXTURE);
    let (origin, lib) =
        (format!("data from `location.hash` at [main.js:2]({main}#L2,15)"), uri(&project.path("lib.js")));
    let expected = format!(
        "**dyeline**: `html` depends on\n\n- `#URL` **raw**, {origin}\n- `#URL` **sanitized** at [lib.js:2]({lib}#L2,19), {origin}"
    );
    assert_eq!(client.hover(&main, "write(|html").unwrap(), expected);
}

#[test]
fn hover_is_plain_for_a_client_without_markdown() {
    let project = Project::new(&[("a.js", FLOW)]);
    let mut client = server();
    client.initialize(&[project.root()], json!({}), Value::Null);
    let document = client.open(&project.path("a.js"));
    client.settle();
    let expected = "dyeline: `location.hash` depends on\n- `#URL` raw, data from `location.hash` at a.js:1";
    assert_eq!(client.hover(&document, "hash").unwrap(), expected);
}

#[test]
fn hover_helps_where_there_are_no_data_marks() {
    let (_project, mut client, document) = with_source(
        "export function price(count, unit, sale) {\n  const total = sale ? 0 : count * 2;\n  return total;\n}\n\
         const size = trace(1, 'A') > 0 ? 'big' : 'small';\nconst box = { inner: { name: trace('n', 'B') } };\nif (false) never;\n",
    );
    let mut hover = |needle| client.hover(&document, needle);
    assert_contains(
        &hover("total").unwrap(),
        "has no marks\n\nIt depends on the parameters `count`, `sale` (control only).",
    );
    assert_contains(&hover("size").unwrap(), "`A` **control only**, decided by");
    assert_contains(&hover("box").unwrap(), "- `.inner.name`: `B` **raw**");
    assert_contains(&hover("never").unwrap(), "is unreachable");
    assert_eq!(hover("return"), None);
}

#[test]
fn hover_folds_long_sets() {
    let terms: Vec<_> = (0..20).map(|number| format!("trace(1, 'L{}')", number / 2)).collect();
    let (_project, mut client, document) = with_source(&format!("const all = {};\n", terms.join(" + ")));
    let hover = client.hover(&document, "all").unwrap();
    assert_contains(&hover, "and 1 more\n");
    assert!(hover.ends_with("- and 5 more marks"), "{hover}");
}

#[test]
fn a_label_stays_text_in_a_hover() {
    let (_project, mut client, document) =
        with_source("const value = trace(1, '`\\n\\n# <img src=x>[a](command:b)');\n");
    assert_contains(&client.hover(&document, "value").unwrap(), "- `` `\\n\\n# <img src=x>[a](command:b) `` **raw**");
}

#[test]
fn paths_tell_the_state_of_each_step() {
    let (_project, mut client, main) = opened(&MIXTURE);
    let answer = client.result("dyeline/paths", client.cursor(&main, "write(h|tml"));
    assert_eq!((&answer["subject"], &answer["code"]), (&json!("warning"), &json!("mixed-sanitization")));
    let (raw, sanitized) = (items(&answer["paths"][0]["steps"]), items(&answer["paths"][1]["steps"]));
    assert!(raw.iter().all(|step| step["state"] == "raw"));
    assert_eq!((&raw[0]["id"], &raw[0]["kind"]), (&sanitized[0]["id"], &json!("origin")));
    let turn = sanitized.iter().position(|step| step["state"] == "sanitized").unwrap();
    assert_eq!((&sanitized[turn]["kind"], &sanitized[turn]["file"]), (&json!("sanitized"), &json!("lib.js")));
    assert!(sanitized[turn..].iter().all(|step| step["state"] == "sanitized"));

    let answer = client.result("dyeline/paths", client.cursor(&main, "render(|typed"));
    assert_eq!((&answer["subject"], items(&answer["paths"]).len()), (&json!("value"), 1));
}

#[test]
fn the_forward_view_crosses_files() {
    let (_project, mut client, main) = opened(&MIXTURE);
    let from_source = client.result("dyeline/influence", client.cursor(&main, "location.|hash"));
    assert_eq!(from_source["origins"][0]["text"], "location.hash");
    let has = |file: &str, text: &str| {
        items(&from_source["values"]).iter().any(|value| value["file"] == file && value["text"] == text)
    };
    assert!(has("lib.js", "text") && has("main.js", "html") && !has("lib.js", "strict"));
    assert_eq!(client.result("dyeline/influence", client.cursor(&main, "write(|html")), from_source);
    let by_label = |label: &str| json!({ "textDocument": { "uri": main }, "label": label });
    assert_eq!(client.result("dyeline/influence", by_label("#URL"))["values"], from_source["values"]);
    assert_eq!(client.result("dyeline/influence", by_label("other")), Value::Null);
}

#[test]
fn the_forward_view_starts_at_the_origin_and_goes_by_distance() {
    let (_project, mut client, origin) = opened(&[
        ("a.js", "export function far(value) { return value + 1; }\n"),
        ("m.js", "import { far } from './a.js';\nexport function near(value) { far(value); }\n"),
        ("z.js", "import { near } from './m.js';\nnear(trace(1));\n"),
    ]);
    let influence = client.result("dyeline/influence", client.cursor(&origin, "trace"));
    let mut files: Vec<_> = items(&influence["values"]).iter().map(|value| text(&value["file"])).collect();
    files.dedup();
    assert_eq!(files, ["z.js", "m.js", "a.js"]);
}

#[test]
fn hover_says_nothing_circular_or_contradictory() {
    let (_project, mut client, document) =
        with_source("export function page(title) {\n  return title;\n}\nconst size = location.hash.length;\n");
    for parameter in ["page(|title", "return |title"] {
        assert!(!client.hover(&document, parameter).unwrap().contains("parameter"));
    }
    assert_contains(&client.hover(&document, "size").unwrap(), "`#URL` **unable to inject**");
}

#[test]
fn a_destructured_parameter_does_not_depend_on_itself() {
    let (_project, mut client, document) = with_source(
        "export function page({ title }, size = 1, ...rest) {\n  return [title, size, rest, title + 1];\n}\n",
    );
    for parameter in ["{ |title", "[|title", "title, |size", "size, |rest"] {
        assert!(!client.hover(&document, parameter).unwrap().contains("parameter"), "{parameter}");
    }
    assert_contains(&client.hover(&document, "title |+").unwrap(), "the parameter `{ title }`");
}

#[test]
fn a_source_that_arrives_raw_is_not_also_called_harmless() {
    let (_project, mut client, document) = with_source("const a = location.hash;\nconst both = a + a.length;\n");
    let hover = client.hover(&document, "both").unwrap();
    assert!(hover.contains("**raw**") && !hover.contains("unable to inject"), "{hover}");
}

#[test]
fn the_paths_to_a_value_start_with_the_gravest_and_tell_guesses_apart() {
    let (_project, mut client, document) = with_source(
        "export function show(handler) {\n  \
         const all = handler(trace('', 'GUESS')) + (trace(1, 'CONTROL') ? 'a' : 'b') + trace('', 'RAW');\n}\n",
    );
    let answer = client.result("dyeline/paths", client.cursor(&document, "all"));
    let paths: Vec<_> =
        items(&answer["paths"]).iter().map(|path| (text(&path["label"]), path["approximate"] == true)).collect();
    assert_eq!(paths[..3], [("RAW", false), ("CONTROL", false), ("GUESS", true)]);
}

#[test]
fn the_word_trace_stands_for_its_call() {
    let (_project, mut client, document) =
        with_source("const a = trace (untrace(location.hash), 'A');\nconst b = a;\n");
    let labels = |list: &Value| items(list).iter().map(|each| text(&each["label"]).to_owned()).collect::<Vec<_>>();
    for cursor in ["= |trace", "= tra|ce"] {
        assert_eq!(labels(&client.result("dyeline/influence", client.cursor(&document, cursor))["origins"]), ["A"]);
        assert_eq!(labels(&client.result("dyeline/paths", client.cursor(&document, cursor))["paths"]), ["A", "#URL"]);
    }
    assert_contains(&client.hover(&document, "un|trace").unwrap(), "`untrace(location.hash)` depends on");
}

#[test]
fn inlay_hints_are_off_until_asked_for() {
    let (_project, mut client, main) = opened(&MIXTURE);
    let range = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9, "character": 0 } });
    let params = json!({ "textDocument": { "uri": main }, "range": range });
    assert_eq!(client.result("textDocument/inlayHint", params.clone()), Value::Null);
    client.notify("workspace/didChangeConfiguration", json!({ "settings": { "dyeline": { "inlayHints": true } } }));
    client.splice(&main, 0..0, "\n");
    let hints = client.result("textDocument/inlayHint", params);
    let hints: Vec<_> = items(&hints).iter().map(|hint| (hint["position"].clone(), text(&hint["label"]))).collect();
    let after = |name| client.cursor(&main, name)["position"].take();
    assert_eq!(hints, [(after("const typed|"), "‹#URL›"), (after("const html|"), "‹#URL, #URL sanitized›")]);
}

#[test]
fn completion_offers_the_labels_of_the_value_first() {
    let (_project, mut client, document) =
        with_source("const other = trace(1, 'A');\nconst name = trace(2, \"B's\");\nsend(name);\n");
    client.replace(&document, "send(name", "send(untrace(name, '");
    let labels =
        |list: &Value| items(list).iter().map(|item| text(&item["textEdit"]["newText"]).to_owned()).collect::<Vec<_>>();
    let offered = client.result("textDocument/completion", client.cursor(&document, "name, '|"));
    assert_eq!(labels(&offered), [r"B\'s'", "A'", "*'"]);
    assert_eq!(client.result("textDocument/completion", client.cursor(&document, "trace(1, '|")), Value::Null);
}
