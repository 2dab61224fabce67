//! The frameworks that a `package.json` names, and a notice for each from which no source was found.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use dyeline_syntax::Span;
use serde_json::Value;

use crate::decode::read_text;
use crate::notice::{Notice, NoticeCode};
use crate::paths::folder_of;
use crate::scope::Scope;
use crate::snapshot::Snapshot;
use crate::text::{Location, Source, Text};
use crate::walk::Listing;

/// Frameworks that bring the same kind of data.
struct Family {
    packages: &'static str,
    /// A source with one of these labels shows that such data was seen.
    labels: &'static [&'static str],
    data: &'static str,
}

const BROWSER_LABELS: &[&str] = &["#URL", "#DOM", "#STORAGE", "#MESSAGE", "#COOKIE", "#REQUEST"];

/// Some of these have no entries in the catalogue, which is just when the notice is needed.
const FAMILIES: [Family; 3] = [
    Family {
        packages: "@adonisjs/core @apollo/server @connectrpc/connect-node @feathersjs/feathers @hapi/hapi \
            @loopback/rest @nestjs/core @trpc/server apollo-server egg elysia express fastify graphql-yoga h3 hono \
            koa polka restify sails",
        labels: &["#REQUEST"],
        data: "request data",
    },
    Family { packages: "socket.io", labels: &["#MESSAGE"], data: "messages" },
    Family {
        packages: "@angular/core @builder.io/qwik @remix-run/react @sveltejs/kit astro ember-source next nuxt preact \
            react-dom solid-js svelte vue",
        labels: BROWSER_LABELS,
        data: "user input",
    },
];

/// These are compiled away, so applications list them among the tools of development.
const COMPILERS: [&str; 4] = ["@sveltejs/kit", "ember-source", "nuxt", "svelte"];

pub(crate) struct Framework {
    name: &'static str,
    family: &'static Family,
    location: Location,
}

/// The first framework of each family, for each package in the named folders.
pub(crate) fn declared(scope: &Scope, listing: &Listing) -> Vec<Framework> {
    let named = scope.named_paths();
    let parents: BTreeSet<&Path> = listing.members.keys().map(|path| folder_of(path)).collect();
    let is_named = |folder: &&Path| folder.ancestors().any(|above| named.contains(above));
    let folders: BTreeSet<&Path> = parents.iter().flat_map(|parent| parent.ancestors().take_while(is_named)).collect();
    folders.iter().filter_map(|folder| in_manifest(&folder.join("package.json"), listing)).flatten().collect()
}

fn in_manifest(path: &Path, listing: &Listing) -> Option<Vec<Framework>> {
    let text = read_text(path).ok()?;
    let manifest: Value = serde_json::from_str(&text).ok()?;
    let section_of = |name: &str| {
        let lists = |section: &&str| manifest[*section].get(name).is_some();
        let sections = ["dependencies"].into_iter().chain(COMPILERS.contains(&name).then_some("devDependencies"));
        // A library leaves the sources to the application that uses it.
        sections.filter(|_| !lists(&"peerDependencies")).find(lists)
    };
    let source = Arc::new(Source { path: listing.spellings.of(path), real_path: path.into(), text: Text::new(text) });
    let first_of = |family: &'static Family| {
        let (name, section) = family.packages.split(' ').find_map(|name| Some((name, section_of(name)?)))?;
        let span = span_of_key(source.text.as_str(), section, name).unwrap_or_default();
        Some(Framework { name, family, location: Location { source: source.clone(), span } })
    };
    Some(FAMILIES.iter().filter_map(first_of).collect())
}

fn span_of_key(text: &str, section: &str, name: &str) -> Option<Span> {
    let (from, key) = (text.find(&format!("\"{section}\""))?, format!("\"{name}\""));
    let start = from + text[from..].find(&key)?;
    Some(Span { start: start as u32, end: (start + key.len()) as u32 })
}

pub(crate) fn without_sources(frameworks: &[Framework], snapshot: &Snapshot) -> Vec<Notice> {
    let origins = if frameworks.is_empty() { Vec::new() } else { snapshot.results.origins() };
    let has_source = |Framework { family, location, .. }: &Framework| {
        // A label of the project's own may well stand for the framework's data.
        let fits = |label: &str| family.labels.contains(&label) || !label.starts_with('#');
        let fitting = origins.iter().filter(|(_, label)| fits(label.as_str()));
        let mut files = fitting.filter_map(|(site, _)| snapshot.function_of(*site));
        files.any(|(file, _)| file.source.real_path.starts_with(folder_of(&location.source.real_path)))
    };
    let notice = |Framework { name, family, location }: &Framework| Notice {
        code: NoticeCode::NoSources,
        message: format!(
            "This package uses `{name}`, but no source of {} was found in it, so its flows may be unseen.",
            family.data
        ),
        location: location.clone(),
    };
    frameworks.iter().filter(|framework| !has_source(framework)).map(notice).collect()
}
