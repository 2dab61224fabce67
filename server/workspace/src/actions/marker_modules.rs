//! Where a file can get `trace` and `untrace` from, and who else needs the ones that it defines.

use std::path::Path;

use dyeline_syntax::ir::Op;
use dyeline_syntax::{Dialect, ExportSource, Module, ModuleKind};

use crate::code::instructions;
use crate::file::File;
use crate::paths::{folder_of, specifier_for};
use crate::resolve::read_json;
use crate::snapshot::Snapshot;

const PACKAGE: &str = "dyeline";

/// Specifiers, the preferred one first.
pub(super) fn for_file(snapshot: &Snapshot, importer: &File, dialect: Dialect) -> Vec<String> {
    project_file(snapshot, importer, dialect).into_iter().chain(has_package(importer).then(|| PACKAGE.into())).collect()
}

/// Whether another script may call, as a global, a marker that this one defines.
pub(super) fn are_borrowed_from(snapshot: &Snapshot, definer: &File) -> bool {
    let is_script = |file: &File| file.module().is_some_and(|module| module.interface.kind == ModuleKind::Script);
    let borrows = |file: &File| {
        let has_own = || file.module().is_some_and(|module| defined_markers(module) > 0);
        file.id != definer.id && is_script(file) && file.source.text.as_str().contains("trace(") && !has_own()
    };
    is_script(definer) && snapshot.files.values().any(|file| borrows(file))
}

/// Pages load the files of `public` and `static` as they are, whatever their package says.
pub(super) fn loaded_as(path: &Path) -> ModuleKind {
    let mut folders = folder_of(path).ancestors().filter(|folder| folder.is_absolute());
    let is_served = |folder: &Path| folder.ends_with("public") || folder.ends_with("static");
    let says_module = |folder: &Path| match read_json(&folder.join("package.json")) {
        Some(manifest) => Some(manifest["type"] == "module"),
        None => is_served(folder).then_some(false),
    };
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("mjs" | "mts" | "vue" | "svelte") => ModuleKind::Es,
        Some("cjs") => ModuleKind::CommonJs,
        Some("js" | "jsx" | "ts" | "tsx") if folders.find_map(says_module) == Some(true) => ModuleKind::Es,
        _ => ModuleKind::Script,
    }
}

fn has_package(importer: &File) -> bool {
    let mut requests = importer.module().into_iter().flat_map(|module| &module.interface.requests);
    let mut folders = folder_of(&importer.source.real_path).ancestors().filter(|folder| folder.is_absolute());
    let lists = |folder: &Path| {
        let manifest = read_json(&folder.join("package.json")).unwrap_or_default();
        ["dependencies", "devDependencies"].iter().any(|key| manifest[key][PACKAGE].is_string())
    };
    requests.any(|request| request.specifier.as_str() == PACKAGE)
        || folders.any(|folder| lists(folder) || folder.join("node_modules").join(PACKAGE).is_dir())
}

/// How `importer` would name a project file that exports both markers.
fn project_file(snapshot: &Snapshot, importer: &File, dialect: Dialect) -> Option<String> {
    let interface = &importer.module()?.interface;
    if interface.kind != ModuleKind::Es || importer.source.real_path.is_relative() {
        return None;
    }
    let candidates = snapshot.files.values().filter(|file| file.id != importer.id && exports_markers(file));
    let specifiers =
        candidates.map(|file| specifier_for(folder_of(&importer.source.real_path), &file.source.real_path));
    let nearest = specifiers.min_by_key(|specifier| (specifier.matches('/').count(), specifier.clone()))?;
    // TypeScript's own files are spelled in three ways, and a project keeps to one.
    let Some(stem) = nearest.strip_suffix(".ts") else { return Some(nearest) };
    let spelled =
        interface.requests.iter().map(|request| request.specifier.as_str()).find(|other| other.starts_with('.'));
    let extension =
        [".js", ".ts"].into_iter().find(|extension| spelled.is_some_and(|other| other.ends_with(extension)));
    (dialect != Dialect::JavaScript).then(|| format!("{stem}{}", extension.unwrap_or("")))
}

fn exports_markers(file: &File) -> bool {
    let Some(module) = file.module() else { return false };
    let exports = |name| {
        let mut exports = module.interface.exports.iter();
        exports.any(|export| export.name.as_str() == name && export.source == ExportSource::Variable(export.name))
    };
    exports("trace") && exports("untrace") && defined_markers(module) >= 2
}

fn defined_markers(module: &Module) -> usize {
    let top_level = instructions(&module.functions[0].body).into_iter();
    top_level.filter(|each| matches!(each.op, Op::Closure { marker: Some(_), .. })).count()
}
