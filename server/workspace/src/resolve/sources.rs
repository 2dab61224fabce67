//! Finds the source from which a workspace package's entry is built, whether or not it has been.

use serde_json::Value;

/// Folders that a package's build writes to, at its top or inside one another.
const OUTPUT_FOLDERS: [&str; 10] = ["dist", "build", "out", "lib", "es", "esm", "cjs", "mjs", "umd", "types"];

/// The paths that a manifest gives for a subpath such as `/deep`, under any condition.
pub(super) fn declared_entries(manifest: &Value, subpath: &str) -> Vec<String> {
    let mut entries = Vec::new();
    let wanted = format!(".{subpath}");
    match manifest["exports"].as_object().filter(|map| map.keys().any(|key| key.starts_with('.'))) {
        Some(map) if let Some(target) = map.get(&wanted) => collect(target, "", &mut entries),
        Some(map) => {
            for (pattern, target) in map {
                let fitted =
                    pattern.split_once('*').and_then(|(start, end)| wanted.strip_prefix(start)?.strip_suffix(end));
                fitted.into_iter().for_each(|star| collect(target, star, &mut entries));
            }
        }
        None if subpath.is_empty() => collect(&manifest["exports"], "", &mut entries),
        None => {}
    }
    if subpath.is_empty() {
        ["module", "main", "types"].into_iter().for_each(|field| collect(&manifest[field], "", &mut entries));
    }
    entries
}

fn collect(target: &Value, star: &str, entries: &mut Vec<String>) {
    match target {
        Value::String(path) => entries.push(path.replace('*', star)),
        Value::Array(list) => list.iter().for_each(|each| collect(each, star, entries)),
        Value::Object(conditions) => conditions.values().for_each(|each| collect(each, star, entries)),
        _ => {}
    }
}

/// The specifiers, from the package's folder, of what a built file may come from. There are none for other files.
pub(super) fn sources_of(built: &str) -> Vec<String> {
    let mut sources = Vec::new();
    let mut rest = built.trim_start_matches("./");
    while let Some((_, inside)) = rest.split_once('/').filter(|(top, _)| OUTPUT_FOLDERS.contains(top)) {
        rest = inside;
        let (folders, name) = rest.split_at(rest.rfind('/').map_or(0, |slash| slash + 1));
        // `index.test.js` keeps its middle part, and `index.esm.js` or `index.d.ts` loses it.
        let stems = [name.rsplit_once('.'), name.split_once('.')].map(|split| split.map_or(name, |(stem, _)| stem));
        let top = if folders.starts_with("src/") { "" } else { "src/" };
        sources.extend([name, stems[0], stems[1]].map(|name| format!("./{top}{folders}{name}")));
    }
    sources
}
