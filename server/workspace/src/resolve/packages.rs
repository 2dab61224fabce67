//! The packages of a repository with npm, Yarn or pnpm workspaces.

use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::disk::read_json;
use super::search::glob;
use crate::decode::read_text;
use crate::paths::real_path;

/// How many folders deep `**` looks for packages.
const MAX_DEPTH: usize = 4;

pub(super) struct Packages(FxHashMap<String, PathBuf>);

impl Packages {
    pub fn declared_in(folder: &Path) -> Option<Packages> {
        let named = members(folder)?.into_iter().filter_map(|path| {
            Some((read_json(&path.join("package.json"))?["name"].as_str()?.to_owned(), real_path(&path)))
        });
        Some(Packages(named.collect()))
    }

    /// The folder of the member that a specifier names in the package at `user`, and the rest of the specifier.
    pub fn find<'a>(&self, user: &Path, specifier: &'a str) -> Option<(&Path, &'a str)> {
        let (name, subpath) = split_specifier(specifier);
        let member = self.0.get(name).filter(|member| !wants_another_version(user, name, member))?;
        Some((member, subpath))
    }
}

/// Whether a package asks for a version that the member does not have, and so gets a published namesake.
fn wants_another_version(user: &Path, name: &str, member: &Path) -> bool {
    let major = |version: &str| version.trim_start_matches(['^', '~', '=']).split('.').next()?.parse::<u64>().ok();
    let manifest = |folder: &Path| read_json(&folder.join("package.json")).unwrap_or_default();
    let asking = manifest(user);
    let wanted = ["dependencies", "devDependencies"].iter().find_map(|list| asking[list][name].as_str());
    wanted
        .and_then(major)
        .is_some_and(|wanted| manifest(member)["version"].as_str().and_then(major).is_some_and(|own| own != wanted))
}

pub(crate) fn is_workspace_member(root: &Path, package: &Path) -> bool {
    members(root).is_some_and(|members| members.iter().any(|member| real_path(member) == package))
}

fn members(folder: &Path) -> Option<Vec<PathBuf>> {
    let patterns = pnpm_patterns(folder).or_else(|| npm_patterns(folder))?;
    let (removed, added): (Vec<_>, Vec<_>) = patterns.iter().partition(|pattern| pattern.starts_with('!'));
    let removed: Vec<_> = removed.iter().flat_map(|pattern| expand(folder, &pattern[1..])).collect();
    Some(added.iter().flat_map(|pattern| expand(folder, pattern)).filter(|path| !removed.contains(path)).collect())
}

/// Splits `@scope/name/sub` into `@scope/name` and `/sub`.
pub(super) fn split_specifier(specifier: &str) -> (&str, &str) {
    let end = specifier.match_indices('/').nth(usize::from(specifier.starts_with('@')));
    specifier.split_at(end.map_or(specifier.len(), |(index, _)| index))
}

fn npm_patterns(folder: &Path) -> Option<Vec<String>> {
    let manifest = read_json(&folder.join("package.json"))?;
    let workspaces = &manifest["workspaces"];
    let patterns = workspaces.as_array().or_else(|| workspaces["packages"].as_array())?;
    Some(patterns.iter().filter_map(|pattern| pattern.as_str().map(String::from)).collect())
}

/// Reads the list under `packages:`, in block or in flow style.
fn pnpm_patterns(folder: &Path) -> Option<Vec<String>> {
    let text = read_text(&folder.join("pnpm-workspace.yaml")).ok()?;
    let mut lines = text.lines().map(|line| line.split('#').next().unwrap_or(line));
    let first = lines.find_map(|line| line.strip_prefix("packages:"))?;
    let below = lines.take_while(|line| line.is_empty() || line.starts_with([' ', '\t', '-']));
    let items = std::iter::once(first).chain(below).flat_map(list_items);
    let items = items.map(|item| item.trim().trim_start_matches('-').trim_matches([' ', '[', ']', '"', '\'']));
    Some(items.filter(|item| !item.is_empty()).map(String::from).collect())
}

/// Splits at the commas that are not in braces.
fn list_items(line: &str) -> Vec<&str> {
    let mut depth = 0;
    let separates = |character| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        character == ',' && depth == 0
    };
    line.split(separates).collect()
}

fn expand(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let mut found = vec![folder.to_owned()];
    for part in pattern.split('/').filter(|part| !matches!(*part, "" | ".")) {
        if part == "**" {
            let mut level = found.clone();
            for _ in 0..MAX_DEPTH {
                level = level.iter().flat_map(|folder| subfolders(folder, |_| true)).collect();
                found.extend(level.iter().cloned());
            }
        } else if let Some(glob) = part.contains(['*', '?', '{']).then(|| glob(part)).flatten() {
            found = found.iter().flat_map(|folder| subfolders(folder, |name| glob.is_match(name))).collect();
        } else {
            found.iter_mut().for_each(|folder| folder.push(part));
        }
    }
    found.sort();
    found
}

fn subfolders(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let fits = |name: &str| is_wanted(name) && name != "node_modules" && name != ".git";
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let entries = entries.filter(|entry| entry.file_name().to_str().is_some_and(fits));
    entries.map(|entry| entry.path()).filter(|path| path.is_dir()).collect()
}
