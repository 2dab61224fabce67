//! Declares a function on a finding's path to be a sanitizer.
//!
//! For `send(tidy(name))`, `dyeline.json` gets `"sanitizers": [{ "at": "import('tidy')()", "kind": "html" }]`.

use std::path::Path;
use std::sync::Arc;

use dyeline_analysis::Passage;
use dyeline_policy::{CONFIG_FILE, add_sanitizer};
use dyeline_syntax::Span;
use dyeline_syntax::edit::{CalleeRoot, Change};

use super::raw_part::cargo;
use super::{Action, ActionKind, Editor};
use crate::code::{callee_path, parts_of};
use crate::decode::read_text;
use crate::excerpt::{as_written, code_ending, last_callee, printable};
use crate::file::File;
use crate::marks::Step;
use crate::paths::{folder_of, markup_of, specifier_for};
use crate::report::Finding;
use crate::snapshot::Snapshot;
use crate::standard::{is_node_module, is_standard};
use crate::text::{Source, Text};

const MAX_OFFERS: usize = 3;

pub(super) fn actions(snapshot: &Snapshot, finding: &Finding, editor: &dyn Editor) -> Vec<Action> {
    let steps = finding.witnesses.first().into_iter().flat_map(|mark| mark.path.iter().rev());
    let takes_mark =
        |step: &&Step| parts_of(snapshot, step.site).into_iter().any(|part| cargo(snapshot, finding, part).has_fault);
    let calls = steps.filter(|step| matches!(step.passage, Passage::Unseen | Passage::Returned)).filter(takes_mark);
    let mut actions: Vec<_> =
        calls.filter_map(|call| declare(snapshot, finding, call, editor)).take(MAX_OFFERS).collect();
    actions.dedup_by(|later, earlier| later.changes == earlier.changes);
    actions
}

fn declare(snapshot: &Snapshot, finding: &Finding, call: &Step, editor: &dyn Editor) -> Option<Action> {
    let (caller, _) = snapshot.function_of(call.site)?;
    let real_path = caller.config.as_ref().map_or(snapshot.root.join(CONFIG_FILE), |config| config.real_path.clone());
    // A new configuration that is not above the file would not apply to it.
    if real_path.is_relative() || !caller.source.real_path.starts_with(folder_of(&real_path)) {
        return None;
    }
    let at = access_path(caller, call.location.span, folder_of(&real_path))?;
    let open = editor.document(&real_path).map(|(text, _)| text.as_str().to_owned());
    let is_new_file = open.is_none() && !real_path.exists();
    let old = if is_new_file { String::new() } else { open.or_else(|| read_text(&real_path).ok())? };
    let new = add_sanitizer(&old, &at, finding.kind.as_deref()).ok().filter(|new| *new != old)?;

    let name = code_ending(last_callee(&as_written(call.location.text())));
    let kind = finding.kind.as_deref().map(|kind| format!(" for {}", printable(kind))).unwrap_or_default();
    Some(Action {
        title: format!("Declare {name} a sanitizer{kind} in {CONFIG_FILE}"),
        kind: ActionKind::Silence,
        is_new_file,
        changes: vec![difference(&old, &new)],
        file: Arc::new(Source { path: snapshot.spellings.of(&real_path), real_path, text: Text::new(old) }),
    })
}

/// The result of the call at `span`, as a configuration in `folder` names it.
fn access_path(file: &File, span: Span, folder: &Path) -> Option<String> {
    let source = &file.source;
    let callee = callee_path(&file.at(span))?;
    let import = |specifier: &str| format!("import({})", quoted(specifier));
    let mut properties = callee.properties.as_slice();
    let mut path = match &callee.root {
        CalleeRoot::Global if is_standard(&properties.join(".")) => return None,
        CalleeRoot::Global => properties.split_off_first()?.clone(),
        // What a component declares is no export.
        CalleeRoot::ThisFile if markup_of(&source.path).is_some() => return None,
        CalleeRoot::ThisFile => import(&specifier_for(folder, &source.real_path)),
        CalleeRoot::Module(specifier) => {
            let mut requests = file.module()?.interface.requests.iter();
            match &file.targets[requests.position(|request| request.specifier.as_str() == specifier)?] {
                Some((_, target)) => import(&specifier_for(folder, target)),
                None if specifier.starts_with('.') || is_node_module(specifier) => return None,
                None => {
                    properties = properties.strip_prefix(&["default".to_owned()]).unwrap_or(properties);
                    import(specifier)
                }
            }
        }
    };
    for property in properties {
        let is_name = property.chars().all(|character| character.is_alphanumeric() || "_$".contains(character));
        path += &if is_name { format!(".{property}") } else { format!("[{}]", quoted(property)) };
    }
    Some(path + "()")
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\\', "\\\\").replace('\'', "\\'"))
}

/// One change of whole lines, so that the rest of an open document is left alone.
fn difference(old: &str, new: &str) -> Change {
    fn shared<'a>(left: impl Iterator<Item = &'a str>, right: impl Iterator<Item = &'a str>) -> usize {
        left.zip(right).take_while(|(left, right)| left == right).map(|(line, _)| line.len()).sum()
    }
    let head = shared(old.split_inclusive('\n'), new.split_inclusive('\n'));
    let tail = shared(old[head..].split_inclusive('\n').rev(), new[head..].split_inclusive('\n').rev());
    Change {
        span: Span { start: head as u32, end: (old.len() - tail) as u32 },
        text: new[head..new.len() - tail].to_owned(),
    }
}
