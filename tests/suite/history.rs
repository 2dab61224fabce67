//! After any history of edits, the results are those of a cold run, on one thread or on many.
//!
//! `DYELINE_HISTORIES` sets how many histories are tried, and `DYELINE_SEED` the first.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use dyeline_tests::project::{files_under, threads, update};
use dyeline_workspace::{Budget, Change, Dialect, FileReport, Location, Mark, Options, Scope, Threads, Workspace};
use fastrand::Rng;

use crate::support::*;

const FILES: usize = 4;
const FUNCTIONS: usize = 3;
const STEPS: usize = 12;
const COMPONENTS: [&str; 2] = ["Page.vue", "Page.svelte"];

/// `$` is a simple value, `@` a function of any file, and `#` the state of any file.
const STATEMENTS: [&str; 33] = [
    "x = $;",
    "x = x + $;",
    "x = @($);",
    "@(x);",
    "#.a = $;",
    "#.b = { inner: $ };",
    "x = #.b?.inner;",
    "#.list.push($);",
    "x = #.list[0];",
    "#[$] = x;",
    "#.hook = @;",
    "x = #.hook?.(x);",
    "if ($) x = @(x);",
    "if ($) #.a = 1; else kept = x;",
    "kept = $;",
    "for (const item of #.list) x = item;",
    "while (more()) x = { next: x };",
    "try { @($); } catch (error) { x = error; }",
    "if ($ === 3) throw x;",
    "setTimeout(() => { kept = @(x); });",
    "Promise.resolve($).then(@);",
    "x = [$, x].map(@);",
    "x = new (class { held = x; get() { return this.held; } })().get();",
    "document.write($);",
    "publish(@($));",
    "x = trace(x, 'P');",
    "if (more()) return $;",
    "require('express')().get('/', (request, response) => response.send(@(request.query.q)));",
    "#.store.set('a', $);",
    "x = #.store.get('a');",
    "unseen(untrace(x) + $);",
    "document.write(@({ inner: $ }));",
    "// dyeline-ignore unsanitized-flow: known",
];
const VALUES: [&str; 12] = [
    "x",
    "x",
    "kept",
    "#.a",
    "'text'",
    "0",
    "location.hash",
    "trace(x, 'A')",
    "trace(1)",
    "untrace(x)",
    "encodeURIComponent(x)",
    "unseen(x)",
];
const CONFIGS: [&str; 4] = [
    "{}",
    r#"{ "sinks": [{ "at": "publish(0)", "kind": "sql" }], "implicit": true }"#,
    r#"{ "foreign": ["m1.js"], "exclude": ["m2.js"] }"#,
    r#"{ "sanitizers": [{ "at": "import('./m0.js').f1()" }] }"#,
];

/// The statements of each function, and last those of the top level.
#[derive(Default)]
struct Module([Vec<String>; FUNCTIONS + 1]);

impl Module {
    fn random(random: &mut Rng) -> Module {
        Module(std::array::from_fn(|_| (0..random.usize(..4)).map(|_| statement(random)).collect()))
    }

    fn text(&self) -> String {
        let functions = (0..FUNCTIONS)
            .map(|index| format!("export function f{index}(x) {{\n{}\nreturn x;\n}}\n", self.0[index].join("\n")));
        let top_level = self.0[FUNCTIONS].join("\n").replace("return ", "x = ");
        let body = format!("{}{top_level}\n", functions.collect::<String>());
        let imported = (0..FILES).filter(|file| body.contains(&format!("m{file}.")));
        let imports: String = imported.map(|file| format!("import * as m{file} from './m{file}.js';\n")).collect();
        format!("{imports}export const state = {{ list: [], store: new Unseen() }};\nlet kept, x;\n{body}")
    }
}

/// The name and a new text of one of the components.
fn component(random: &mut Rng) -> (&'static str, String) {
    let imports: String = (0..FILES).map(|file| format!("import * as m{file} from './m{file}.js';\n")).collect();
    let script = format!("{imports}import {{ f0, f1, f2, state }} from './m0.js';\nlet kept, x = location.search;\n");
    let script = script + &statement(random).replace("return ", "x = ");
    let shown = ["x", "kept", "f1(x)", "state.a"][random.usize(..4)];
    match random.bool() {
        true => (
            COMPONENTS[0],
            format!("<script setup>\n{script}\n</script>\n<template><p v-html=\"{shown}\" /></template>\n"),
        ),
        false => (COMPONENTS[1], format!("<script>\n{script}\n</script>\n{{@html {shown}}}\n")),
    }
}

fn statement(random: &mut Rng) -> String {
    fn expand(template: &str, random: &mut Rng) -> String {
        let piece = |character| match character {
            '$' => expand(VALUES[random.usize(..VALUES.len())], random),
            '@' if random.bool() => format!("f{}", random.usize(..FUNCTIONS)),
            '@' => format!("m{}.f{}", random.usize(..FILES), random.usize(..FUNCTIONS)),
            '#' if random.bool() => "state".into(),
            '#' => format!("m{}.state", random.usize(..FILES)),
            other => other.into(),
        };
        template.chars().map(piece).collect()
    }
    expand(STATEMENTS[random.usize(..STATEMENTS.len())], random)
}

/// A workspace, with the reports that its updates have added up to.
struct Tracked {
    workspace: Workspace,
    reports: BTreeMap<PathBuf, FileReport>,
}

impl Tracked {
    fn new(project: &Project, budget: Budget, threads: &Threads) -> Tracked {
        let workspace = Workspace::new(
            Scope::folder(project.root()),
            Options { keeps_values: true, budget, is_final: false },
            threads.clone(),
        );
        Tracked { workspace, reports: BTreeMap::new() }
    }

    /// Everything that a user could see after an update.
    fn results(&mut self, project: &Project) -> String {
        self.reports
            .extend(update(&mut self.workspace).reports.into_iter().map(|report| (report.path.clone(), report)));
        let mut out = String::new();
        for report in self.reports.values() {
            for finding in &report.findings {
                writeln!(out, "{} {}: {}", place(&finding.location), finding.message, marks(&finding.marks)).unwrap();
            }
            report
                .notices
                .iter()
                .for_each(|notice| writeln!(out, "{} {}", place(&notice.location), notice.message).unwrap());
        }
        for name in (0..FILES).map(|file| format!("m{file}.js")).chain(COMPONENTS.map(String::from)) {
            for value in self.workspace.view().read(|snapshot| snapshot.marked_values(&project.path(&name))).unwrap() {
                let fields: String =
                    value.fields.iter().map(|(name, inside)| format!(" .{name} {}", marks(inside))).collect();
                writeln!(out, "{} {} {}{fields}", place(&value.location), value.reduced_precision, marks(&value.marks))
                    .unwrap();
            }
        }
        out
    }
}

fn place(location: &Location) -> String {
    let start = location.start();
    format!("{}:{}:{}", location.source.path.file_name().unwrap().display(), start.line + 1, start.column + 1)
}

fn marks(marks: &[Mark]) -> String {
    let path = |mark: &Mark| mark.path.iter().map(|step| place(&step.location)).collect::<Vec<_>>().join(" > ");
    marks
        .iter()
        .map(|mark| {
            format!("[{} {} {} {}: {}]", mark.label, mark.approximate, mark.describe(), place(&mark.origin), path(mark))
        })
        .collect()
}

fn edit(project: &Project, modules: &mut [Module], random: &mut Rng) -> Change {
    let file = random.usize(..FILES);
    let (name, part) = (format!("m{file}.js"), &mut modules[file].0[random.usize(..=FUNCTIONS)]);
    match random.u8(..20) {
        0 => {
            project.write("dyeline.json", CONFIGS[random.usize(..CONFIGS.len())]);
            return Change::Disk(project.path("dyeline.json"));
        }
        1 => {
            _ = std::fs::remove_file(project.path(&name));
            return Change::Disk(project.path(&name));
        }
        2 => {
            project.write(&name, modules[file].text().replacen("return x;", ["x.", "@@ ))"][random.usize(..2)], 1));
            return Change::Disk(project.path(&name));
        }
        16 => {
            project.write(&name, modules[file].text().replacen("export function f1", "function f1", 1));
            return Change::Disk(project.path(&name));
        }
        17..=19 => {
            let (name, text) = component(random);
            project.write(name, text);
            return Change::Disk(project.path(name));
        }
        3..=7 if !part.is_empty() => _ = part.remove(random.usize(..part.len())),
        _ => part.insert(random.usize(..=part.len()), statement(random)),
    }
    let (path, text) = (project.path(&name), modules[file].text());
    project.write(&name, &text);
    // An open file would be analysed although it is excluded, and a cold run knows of no open files.
    if file == 2 || random.bool() {
        Change::Disk(path)
    } else {
        Change::Text { path, text, dialect: Dialect::JavaScript }
    }
}

fn listing(project: &Project) -> String {
    let file = |path: &PathBuf| {
        format!("--- {}\n{}\n", path.file_name().unwrap().display(), std::fs::read_to_string(path).unwrap())
    };
    files_under(project.root())
        .iter()
        .filter(|path| !path.ends_with("padding.js") && !path.ends_with("bulk.js"))
        .map(file)
        .collect()
}

/// Returns how many marks were compared.
fn try_history(seed: u64, one: &Threads, many: &Threads) -> usize {
    let mut random = Rng::with_seed(seed);
    let tiny = Budget {
        load_steps: random.u32(20..200),
        job_steps: random.u32(10..100),
        call_depth: random.u32(1..4),
        objects: random.usize(1..4),
    };
    let budget = if seed.is_multiple_of(4) { Budget::default() } else { tiny };
    let mut modules: Vec<_> = (0..FILES).map(|_| Module::random(&mut random)).collect();
    let project = Project::new(&[]);
    modules.iter().enumerate().for_each(|(file, module)| project.write(&format!("m{file}.js"), module.text()));
    if seed.is_multiple_of(3) {
        project.pad();
    }
    if seed.is_multiple_of(5) {
        project.enlarge();
    }
    let mut edited = Tracked::new(&project, budget, many);
    let (mut compared, mut before) = (0, String::new());
    for step in 0..STEPS {
        let files = listing(&project);
        let (warm, cold) = (edited.results(&project), Tracked::new(&project, budget, one).results(&project));
        if let Some((warm, cold)) =
            warm.lines().chain(["(end)"]).zip(cold.lines().chain(["(end)"])).find(|(warm, cold)| warm != cold)
        {
            panic!(
                "BEFORE\n{before}AFTER\n{files}seed {seed}, step {step}, {budget:?}\nafter edits: {warm}\ncold:        {cold}"
            );
        }
        before = files;
        compared += cold.matches('[').count();
        for _ in 0..random.usize(1..3) {
            edited.workspace.apply(edit(&project, &mut modules, &mut random));
            if random.bool() {
                let update = edited.workspace.update_findings_first(&AtomicBool::new(false), &()).unwrap();
                edited.reports.extend(update.reports.into_iter().map(|report| (report.path.clone(), report)));
            }
            // A solve with nothing to do may finish before it looks at the flag.
            if random.u8(..4) == 0
                && let Ok(update) = edited.workspace.update(&AtomicBool::new(true), &())
            {
                edited.reports.extend(update.reports.into_iter().map(|report| (report.path.clone(), report)));
            }
        }
    }
    compared
}

#[test]
fn edit_histories_end_where_cold_runs_do() {
    let (first, count) = (setting("DYELINE_SEED", 0), setting("DYELINE_HISTORIES", 40));
    let (one, many) = (threads(1), threads(4));
    let compared: usize = (first..first + count).map(|seed| try_history(seed, &one, &many)).sum();
    println!("{count} histories, {compared} marks compared");
    assert!(compared > 0, "the programs have no marks");
}
