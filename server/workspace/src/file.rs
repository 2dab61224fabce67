//! One file of a workspace: reading it, and lowering it.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use dyeline_analysis::Link;
use dyeline_syntax::ir::FileId;
use dyeline_syntax::limits::MAX_FILE_BYTES;
use dyeline_syntax::{Dialect, Mention, Module, Name, Problem, ProblemKind, Span, digest, lower_in, lower_markup};

use crate::configs::ConfigFile;
use crate::decode::read_text;
use crate::minified::is_minified;
use crate::notice::NoticeCode;
use crate::paths::{dialect_of, is_declaration, markup_of, relative};
use crate::questions::{Answers, Questions};
use crate::resolve::Searcher;
use crate::text::{Location, Source, Text};
use crate::unread::unread_extension;

/// Why a file is part of the analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// On the command line, or open in the editor.
    Named,
    /// In a folder that was named.
    Walked,
    /// In the project around what was named.
    Surrounding,
    /// Only because another file imports it.
    Imported,
}

#[derive(Clone)]
pub(crate) struct File {
    pub id: FileId,
    pub role: Role,
    pub source: Arc<Source>,
    pub content: Content,
    /// How it looked on disk when it was read.
    pub stamp: Option<Stamp>,
    /// For each request of the module, the project file that it resolves to.
    pub targets: Arc<[Option<(FileId, PathBuf)>]>,
    /// The specifiers that look like the project's own and lead nowhere.
    pub missing: Arc<[Name]>,
    pub config: Option<Arc<ConfigFile>>,
}

#[derive(Clone)]
pub(crate) enum Content {
    Lowered(Arc<Module>, Arc<Imports>),
    Failed(Failure),
    Minified,
}

/// What lowering learnt of a file's imports.
pub(crate) struct Imports {
    /// One for each of the module's requests.
    pub mentions: Vec<Mention>,
    pub answers: Answers,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Failure {
    pub code: NoticeCode,
    pub message: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Stamp> {
        let metadata = fs::metadata(path).ok().filter(|_| path.is_absolute())?;
        Some(Stamp { length: metadata.len(), modified: metadata.modified().ok() })
    }
}

pub(crate) fn file_id(root: &Path, real_path: &Path) -> FileId {
    FileId(digest(relative(root, real_path)))
}

impl File {
    pub fn module(&self) -> Option<&Arc<Module>> {
        match &self.content {
            Content::Lowered(module, _) => Some(module),
            _ => None,
        }
    }

    pub fn requests(&self) -> impl Iterator<Item = (Name, Mention)> {
        let lists = match &self.content {
            Content::Lowered(module, imports) => Some((&module.interface.requests, &imports.mentions)),
            _ => None,
        };
        let pairs = lists.into_iter().flat_map(|(requests, mentions)| requests.iter().zip(mentions));
        pairs.map(|(request, mention)| (request.specifier, *mention))
    }

    /// Whether the project still is as it was when the file was lowered.
    pub fn fits(&self, searcher: &Searcher<'_>) -> bool {
        !matches!(&self.content, Content::Lowered(_, imports) if !imports.answers.still_hold(searcher))
    }

    pub fn is_reported(&self) -> bool {
        matches!(self.role, Role::Named | Role::Walked)
    }

    pub fn at(&self, span: Span) -> Location {
        Location { source: self.source.clone(), span }
    }

    pub fn links(&self) -> Vec<Link> {
        let requests = self.module().into_iter().flat_map(|module| &module.interface.requests);
        let link = |(request, target): (&dyeline_syntax::Request, &Option<(FileId, PathBuf)>)| match target {
            Some((id, _)) => Link::File(*id),
            None => {
                let bare = request.specifier.as_str().strip_prefix("node:");
                Link::Unseen(bare.map_or(request.specifier, Name::new))
            }
        };
        requests.zip(self.targets.iter()).map(link).collect()
    }
}

impl Failure {
    fn new(code: NoticeCode, message: String) -> Failure {
        Failure { code, message, span: Span::default() }
    }

    pub fn of_problem(problem: &Problem) -> Failure {
        let code = match problem.kind {
            ProblemKind::SyntaxError => NoticeCode::SyntaxError,
            ProblemKind::Limit => NoticeCode::Limit,
            ProblemKind::UnsupportedSyntax => NoticeCode::UnsupportedSyntax,
        };
        Failure { code, message: problem.message.clone(), span: problem.span }
    }
}

pub(crate) fn read(path: &Path, stamp: Option<Stamp>) -> Result<String, Failure> {
    // UTF-32 takes four bytes for each one that counts against the limit.
    if let Some(stamp) = stamp.filter(|stamp| stamp.length > 4 * MAX_FILE_BYTES as u64) {
        return Err(too_large(stamp.length));
    }
    read_text(path).map_err(|error| Failure::new(NoticeCode::Unreadable, format!("It cannot be read: {error}")))
}

fn too_large(bytes: u64) -> Failure {
    let message = format!("It has {:.1} MiB, and the limit is {} MiB", bytes as f64 / 1048576.0, MAX_FILE_BYTES >> 20);
    Failure::new(NoticeCode::Limit, message)
}

/// What the editor says counts where the name says nothing.
pub(crate) fn dialect_for(path: &Path, in_editor: Option<Dialect>) -> Dialect {
    dialect_of(path).or(in_editor).unwrap_or(Dialect::JavaScript)
}

pub(crate) fn content_of(
    id: FileId,
    searcher: &Searcher<'_>,
    text: &Text,
    role: Role,
    dialect: Option<Dialect>,
) -> Content {
    let (path, text) = (searcher.importer, text.as_str());
    // Commit hooks name whatever is staged, and a style sheet or a text may well parse once it is repaired.
    let has_extension = |extension: &&str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    if role == Role::Named
        && dialect.is_none()
        && ["css", "less", "md", "scss", "svg", "yaml", "yml"].iter().any(has_extension)
    {
        return Content::Failed(Failure::new(NoticeCode::UnsupportedSyntax, "It is no script".into()));
    }
    let dialect = dialect_for(path, dialect);
    if is_declaration(path) {
        return Content::Failed(Failure::new(NoticeCode::Limit, "It only declares types".into()));
    }
    if let Some(extension) = unread_extension(path) {
        let message = format!("dyeline does not read `.{extension}` files");
        return Content::Failed(Failure::new(NoticeCode::UnsupportedSyntax, message));
    }
    if role != Role::Named && dialect != Dialect::Json && is_minified(path, text) {
        return Content::Minified;
    }
    let questions = Questions::new(searcher);
    let lower = || match markup_of(path) {
        Some(markup) => lower_markup(id, text, markup, &questions),
        None => lower_in(id, text, dialect, &questions),
    };
    match catch_unwind(AssertUnwindSafe(lower)) {
        Ok(Ok(lowered)) => {
            let imports = Imports { mentions: lowered.mentions, answers: questions.into_answers() };
            Content::Lowered(Arc::new(lowered.module), Arc::new(imports))
        }
        Ok(Err(problem)) => Content::Failed(Failure::of_problem(&problem)),
        Err(_) => Content::Failed(Failure::new(NoticeCode::InternalError, "dyeline failed while reading it".into())),
    }
}
