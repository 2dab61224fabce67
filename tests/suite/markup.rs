//! Components and pages: true positions, code actions, broken markup, and the files that are not read.

use dyeline_tests::client::{apply_edits, position};
use dyeline_tests::project::update;
use dyeline_workspace::{Change, Options};

use crate::support::*;

const VUE: &str = "<template>\n  <p title=\"é😀\" v-html=\"text\" />\n</template>\n<script setup>\nconst text = location.hash;\n</script>\n";
const SVELTE: &str = "<script>\n  const text = location.hash;\n</script>\n<p>é😀{@html text}</p>\n";
const PAGE: &str = "<script>var text = location.hash;</script>\n<p title=é😀 onclick=\"document.write(text)\">\n";

#[test]
fn findings_and_values_are_at_their_true_positions() {
    let windows = VUE.replace('\n', "\r\n");
    let project = Project::new(&[("a.vue", VUE), ("b.svelte", SVELTE), ("c.html", PAGE), ("d.vue", &windows)]);
    let wanted = ["a.vue:2:25", "b.svelte:4:13", "c.html:2:37", "d.vue:2:25"];
    assert_eq!(findings(&project), wanted.map(|place| format!("{place} unsanitized-flow")));
    for file in ["a.vue", "b.svelte"] {
        let values = run_json(project.root(), &["deps", file]);
        let texts: Vec<_> = items(&values["values"]).iter().map(|value| text(&value["text"])).collect();
        let mut sorted = texts.clone();
        sorted.sort_unstable();
        assert_eq!(sorted, ["location.hash", "text", "text"], "only the file's own code has values");
    }
}

/// The file after the action whose title has `title`, at the start of the last `at`.
fn after_action(name: &str, source: &str, at: &str, title: &str) -> Option<String> {
    let (_project, mut client, document) = opened(&[(name, source)]);
    let cursor = position(source, source.rfind(at).unwrap());
    let range = json!({ "start": cursor, "end": cursor });
    let asked = json!({ "textDocument": { "uri": document }, "range": range, "context": { "diagnostics": [] } });
    let actions = client.result("textDocument/codeAction", asked);
    let action = items(&actions).iter().find(|action| text(&action["title"]).contains(title))?;
    let edit = &action["edit"];
    let edits = edit["documentChanges"][0].get("edits").unwrap_or(&edit["changes"][&document]);
    Some(apply_edits(source, edits))
}

fn report(name: &str, source: &str) -> Value {
    run_json(Project::new(&[(name, source)]).root(), &["check"])
}

#[test]
fn trace_is_applied_in_scripts_and_in_markup() {
    let bare = "<p>{@html window.text}</p>\n";
    for (name, source, at) in [
        ("a.vue", VUE, "text\""),
        ("a.vue", VUE, "hash"),
        ("a.svelte", SVELTE, "text}"),
        ("a.svelte", SVELTE, "hash"),
        ("a.svelte", bare, "text"),
        ("a.html", PAGE, "text)"),
    ] {
        let edited = after_action(name, source, at, "Trace").unwrap();
        let definition = edited.find("function trace").unwrap();
        assert!(edited[..definition].contains("<script") && edited[definition..].contains("</script>"), "{edited}");
        let report = report(name, &edited);
        assert_eq!(places(&report["notices"]), [""; 0], "{edited}");
        assert!(items(&report["findings"][0]["marks"]).iter().any(|mark| mark["label"] == "t1"), "{edited}");
    }
}

#[test]
fn a_template_without_setup_cannot_see_a_marker() {
    let source =
        "<template><p v-html=\"text\" /></template>\n<script>export default { data: () => ({ text: 1 }) };</script>";
    assert_eq!(after_action("a.vue", source, "text\"", "Trace"), None);
    assert!(after_action("a.vue", source, "1", "Trace").is_some());
}

#[test]
fn findings_in_markup_can_be_silenced() {
    let wrapped = VUE.replace(" v-html", "\n    v-html");
    for (name, source, at) in [
        ("a.vue", VUE, "text\""),
        ("a.vue", &wrapped, "text\""),
        ("a.svelte", SVELTE, "text}"),
        ("a.html", PAGE, "text)"),
    ] {
        for title in ["Suppress", "Untrace"] {
            let edited = after_action(name, source, at, title).unwrap();
            let report = report(name, &edited);
            assert_eq!((places(&report["findings"]), places(&report["notices"])), (vec![], vec![]), "{edited}");
        }
    }
}

#[test]
fn the_limits_apply() {
    let deep = format!("<template>{}</template>", "<div>".repeat(3_000));
    let blocks = "{#if a}".repeat(3_000);
    let code = format!("<script>{}</script>", "(".repeat(100_000));
    let large = " ".repeat(13 << 20);
    for (name, source) in [("a.vue", &deep), ("a.svelte", &blocks), ("a.html", &code), ("a.vue", &large)] {
        let project = Project::new(&[(name, source)]);
        assert_eq!(run_json(project.root(), &["check", name])["notices"][0]["code"], "limit", "{}", &source[..20]);
    }
}

#[test]
fn automatic_imports_follow_the_disk() {
    let page = "<script setup>\nconst text = useText();\n</script>\n<template><Raw :text=\"text\" /></template>\n";
    let project = Project::new(&[("nuxt.config.ts", ""), ("composables/text.ts", ""), ("pages/a.vue", page)]);
    let mut workspace = project.workspace(Options::default());
    update(&mut workspace);
    let mut count_after = |name: &str, text: &str| {
        project.write(name, text);
        workspace.apply(Change::Disk(project.path(name)));
        update(&mut workspace);
        workspace.view().read(|snapshot| snapshot.report(&project.path("components/Raw.vue")).unwrap().findings.len())
    };
    assert_eq!(count_after("components/Raw.vue", "<template><p v-html=\"text\" /></template>"), Some(0));
    assert_eq!(count_after("composables/text.ts", "export const useText = () => location.hash;"), Some(1));
    assert_eq!(count_after("nuxt.config.ts", "export default { srcDir: 'other' };"), Some(0));
}

#[test]
fn files_that_are_not_read_are_counted_and_named() {
    let project = Project::new(&[("a.astro", "---\nconst a = 1;\n---\n<p>{a}</p>\n")]);
    project.write("scripted.hbs", "<script>go({{ a }})</script>");
    project.write("plain.hbs", "<p>{{ a }}</p>");
    assert_contains(&run(project.root(), &["check"]).out, "Not read: the script in 2 files");
    project.write("main.js", "");
    assert_contains(&run(project.root(), &["check"]).out, "1 file analysed.\nNot read: the script in 2 files");
    assert_eq!(run_json(project.root(), &["check"])["summary"]["leftOut"]["unreadFiles"], 2);
    assert_contains(&run(project.root(), &["check", "a.astro"]).out, "does not read `.astro` files");
}

#[test]
fn hover_names_only_parameters_that_are_written() {
    let source = "<script setup>\nconst props = defineProps(['a']);\nconst copy = props.a;\nconst next = (b) => b + 1;\n</script>\n";
    let project = Project::new(&[("a.vue", source)]);
    assert!(!run(project.root(), &["deps", "a.vue:3:7"]).out.contains("parameter"));
    assert_contains(&run(project.root(), &["deps", "a.vue:4:23"]).out, "the parameter `b`");
}
