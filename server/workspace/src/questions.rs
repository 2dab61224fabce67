//! Answers what lowering asks about the project, and remembers the answers, so as to know when they are outdated.

use std::cell::RefCell;
use std::sync::Arc;

use dyeline_policy::{Node, Step};
use dyeline_syntax::{FileSearch, FoundFile, Surroundings, TypeUse};

use crate::configs::BUILT_IN;
use crate::resolve::{Automatic, Searcher, folded};

/// What a lowered file depends on besides its text.
pub(crate) struct Answers {
    searches: Vec<(FileSearch, Vec<FoundFile>)>,
    /// The digest of the automatic imports that applied.
    automatic: Option<u64>,
    /// What was said of the protocol of decorators, if that was asked.
    has_legacy_decorators: Option<Option<bool>>,
}

impl Answers {
    pub fn still_hold(&self, searcher: &Searcher<'_>) -> bool {
        self.automatic == searcher.resolver.automatic(searcher.importer).map(|it| it.digest)
            && self
                .has_legacy_decorators
                .is_none_or(|it| it == searcher.resolver.has_legacy_decorators(searcher.importer))
            && self.searches.iter().all(|(search, found)| searcher.find(search) == *found)
    }
}

pub(crate) struct Questions<'a> {
    searcher: &'a Searcher<'a>,
    automatic: Option<Arc<Automatic>>,
    answers: RefCell<Answers>,
}

impl<'a> Questions<'a> {
    pub fn new(searcher: &'a Searcher<'a>) -> Questions<'a> {
        let automatic = searcher.resolver.automatic(searcher.importer);
        let answers = Answers {
            searches: Vec::new(),
            automatic: automatic.as_ref().map(|it| it.digest),
            has_legacy_decorators: None,
        };
        Questions { searcher, automatic, answers: RefCell::new(answers) }
    }

    pub fn into_answers(self) -> Answers {
        self.answers.into_inner()
    }
}

impl Surroundings for Questions<'_> {
    fn files(&self, search: &FileSearch) -> Vec<FoundFile> {
        let searches = &mut self.answers.borrow_mut().searches;
        if let Some((_, found)) = searches.iter().find(|(earlier, _)| earlier == search) {
            return found.clone();
        }
        let found = self.searcher.find(search);
        searches.push((search.clone(), found.clone()));
        found
    }

    fn automatic_import(&self, name: &str) -> Option<(String, String)> {
        self.automatic.as_ref()?.import(self.searcher.importer, name)
    }

    fn describes_type(&self, package: &str, path: &[&str], usage: TypeUse) -> bool {
        let last = match usage {
            TypeUse::Received => Step::Result,
            TypeUse::Declared => Step::Argument(0),
        };
        let steps = path.iter().map(|name| Step::Property(name)).chain([last]);
        let package = BUILT_IN.package(package.trim_start_matches("node:"));
        let node = steps.fold(package, |node, step| BUILT_IN.step(node, step));
        // A class may have a sink in its constructor's argument, which a declaration does not call.
        node != Node::UNKNOWN && (usage == TypeUse::Received || !BUILT_IN.leads_to_sink(node))
    }

    fn template_owner(&self) -> Option<String> {
        let pattern = format!("./{}.ts", self.searcher.importer.file_stem()?.to_str()?);
        self.files(&FileSearch::Globs(vec![pattern])).pop().map(|file| file.specifier)
    }

    fn has_legacy_decorators(&self) -> Option<bool> {
        let ask = || self.searcher.resolver.has_legacy_decorators(self.searcher.importer);
        *self.answers.borrow_mut().has_legacy_decorators.get_or_insert_with(ask)
    }

    fn route_modules(&self) -> Vec<String> {
        let importer = self.searcher.importer;
        let is_named = |start| importer.file_name().is_some_and(|name| name.to_string_lossy().starts_with(start));
        let depth = importer.ancestors().skip(1).position(|folder| folder.ends_with("routes"));
        let Some(depth) = depth.filter(|_| is_named("+page") || is_named("+layout")) else { return Vec::new() };
        let layouts = (0..=depth).rev().map(|up| format!("./{}+layout", "../".repeat(up)));
        let stems = layouts.chain(is_named("+page").then(|| "./+page".into()));
        let patterns = stems.flat_map(|stem| [".server", ""].map(|side| format!("{stem}{side}.{{js,ts}}")));
        patterns.flat_map(|pattern| self.files(&FileSearch::Globs(vec![pattern]))).map(|file| file.specifier).collect()
    }

    fn automatic_component(&self, name: &str) -> Option<String> {
        let importer = self.searcher.importer;
        // A component can use itself, under the name of its file.
        let is_own = importer.file_stem()?.to_str().is_some_and(|stem| folded(stem) == folded(name));
        let own = || Some(format!("./{}", importer.file_name()?.to_str()?)).filter(|_| is_own);
        self.automatic.as_ref().and_then(|it| it.component(importer, name)).or_else(own)
    }
}
