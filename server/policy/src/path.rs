//! The syntax of access paths.

use std::fmt;

use crate::alternatives::expand;

const MAX_ARGUMENT: usize = 255;

/// One access path, with no alternatives left in it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AccessPath {
    pub(crate) root: Root,
    pub(crate) segments: Vec<Segment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Root {
    Globals,
    /// `**`
    Anything,
    Package(Box<str>),
    /// A glob, relative to the configuration.
    File(Box<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Segment {
    Property(Box<str>),
    AnyProperty,
    Result,
    Argument(usize),
    AnyArgument,
}

/// Why a text is no access path, and the byte where that shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PathError {
    pub offset: usize,
    pub message: String,
    pub suggestion: Option<String>,
}

impl PathError {
    pub(crate) fn new(offset: usize, message: impl Into<String>) -> PathError {
        PathError { offset, message: message.into(), suggestion: None }
    }

    fn suggest(self, suggestion: impl Into<String>) -> PathError {
        PathError { suggestion: Some(suggestion.into()), ..self }
    }
}

impl AccessPath {
    /// Every path that the text stands for.
    pub fn parse(text: &str) -> Result<Vec<AccessPath>, PathError> {
        let parse = |spelling: &crate::alternatives::Spelling| {
            let parsed = Parser { text: &spelling.text, rest: &spelling.text }.path();
            parsed.map_err(|error| PathError { offset: spelling.original_offset(error.offset), ..error })
        };
        expand(text)?.iter().map(parse).collect()
    }

    pub(crate) fn has_wildcard(&self) -> bool {
        let is_wild = |segment| matches!(segment, &Segment::AnyProperty | &Segment::AnyArgument);
        self.root == Root::Anything || self.segments.iter().any(is_wild)
    }

    /// `lodash/` of `import('lodash/*')`: a family of packages, one for each function of another.
    pub(crate) fn package_family(&self) -> Option<&str> {
        match &self.root {
            Root::Package(name) => name.strip_suffix('*'),
            _ => None,
        }
    }
}

impl fmt::Display for AccessPath {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |text: &str| if text.contains('\'') { format!("\"{text}\"") } else { format!("'{text}'") };
        let mut segments = self.segments.as_slice();
        match (&self.root, segments) {
            (Root::Globals, [Segment::Property(name), rest @ ..]) if is_name(name) && !is_keyword(name) => {
                out.write_str(name)?;
                segments = rest;
            }
            (Root::Globals, _) => out.write_str("globalThis")?,
            (Root::Anything, _) => out.write_str("**")?,
            (Root::Package(name) | Root::File(name), _) => write!(out, "import({})", quoted(name))?,
        }
        segments.iter().try_for_each(|segment| match segment {
            Segment::Property(name) if is_name(name) => write!(out, ".{name}"),
            Segment::Property(name) => write!(out, "[{}]", quoted(name)),
            Segment::AnyProperty => out.write_str(".*"),
            Segment::Result => out.write_str("()"),
            Segment::Argument(index) => write!(out, "({index})"),
            Segment::AnyArgument => out.write_str("(*)"),
        })
    }
}

/// Wider than JavaScript's rule beyond ASCII, so that it takes combining marks and joiners without Unicode's tables.
fn is_name_character(character: char) -> bool {
    match character {
        '_' | '$' => true,
        _ if character.is_ascii() => character.is_ascii_alphanumeric(),
        _ => !character.is_whitespace() && !character.is_control(),
    }
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_name_character)
}

fn is_keyword(name: &str) -> bool {
    matches!(name, "import" | "require" | "new")
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn path(mut self) -> Result<AccessPath, PathError> {
        let mut segments = Vec::new();
        let root = self.root(&mut segments)?;
        while !self.rest.is_empty() {
            segments.push(self.segment()?);
        }
        let own_names: &[&str] = match root {
            Root::Globals => &["window", "self", "globalThis"],
            Root::Package(_) => &["default"],
            Root::Anything if !matches!(segments.first(), Some(Segment::Property(_))) => {
                return Err(PathError::new(0, "`**` needs a property's name after it").suggest("write `**.name`"));
            }
            Root::Anything | Root::File(_) => &[],
        };
        let is_root = |segment: &&Segment| matches!(segment, Segment::Property(name) if own_names.contains(&&**name));
        segments.drain(..segments.iter().take_while(is_root).count());
        Ok(AccessPath { root, segments })
    }

    fn root(&mut self, segments: &mut Vec<Segment>) -> Result<Root, PathError> {
        if self.eat("**") {
            return Ok(Root::Anything);
        }
        match self.take_while(is_name_character) {
            "" => Err(self.expected("a global's name, `import('…')` or `**`")),
            "import" => self.import(),
            "require" => Err(PathError::new(0, "a path cannot start with `require`")
                .suggest(format!("write `import{}`, which matches `require` too", self.rest))),
            "new" => Err(PathError::new(0, "a path cannot start with `new`")
                .suggest(format!("write `{}`: `()` stands for both a call and `new`", self.rest.trim()))),
            name => {
                segments.push(Segment::Property(name.into()));
                Ok(Root::Globals)
            }
        }
    }

    fn import(&mut self) -> Result<Root, PathError> {
        self.expect("(")?;
        let start = self.offset();
        let specifier = self.quoted().map_err(|error| error.suggest("write `import('name')`"))?;
        self.expect(")")?;
        let name = specifier.trim_start_matches("node:");
        if name.is_empty() {
            Err(PathError::new(start, "the name of the package or file is missing"))
        } else if name.ends_with('[') || name.contains("['") || name.contains("[\"") {
            // `expand` has taken that for the start of a property's name.
            Err(PathError::new(start, "the name of a package or file cannot have `[` before a quote"))
        } else if name.starts_with('/') {
            Err(PathError::new(start, "a file's path must be relative to the configuration").suggest("start with `./`"))
        } else if name.starts_with('.') || name.starts_with("**") {
            Ok(Root::File(name.into()))
        } else if name.strip_suffix('*').unwrap_or(name).contains('*') {
            Err(PathError::new(start, "a package's name cannot hold `*` there")
                .suggest(format!("for project files, write `./{name}`")))
        } else {
            Ok(Root::Package(name.into()))
        }
    }

    fn segment(&mut self) -> Result<Segment, PathError> {
        if self.eat(".*") {
            Ok(Segment::AnyProperty)
        } else if self.eat(".") {
            match self.take_while(is_name_character) {
                "" => Err(self.expected("a property's name or `*`")),
                name => Ok(Segment::Property(name.into())),
            }
        } else if self.eat("[") {
            let digits = self.take_while(|character| character.is_ascii_digit());
            let name = if digits.is_empty() { self.quoted()? } else { digits };
            self.expect("]")?;
            Ok(Segment::Property(name.into()))
        } else if self.eat("(") {
            self.call()
        } else {
            let error = self.expected("`.`, `(` or `[`");
            let is_odd_name = self.rest.starts_with(['-', '/', ':']);
            Err(if is_odd_name {
                error.suggest("write a package as `import('a-b')`, a property as `['a-b']`")
            } else {
                error
            })
        }
    }

    fn call(&mut self) -> Result<Segment, PathError> {
        let start = self.offset();
        let segment = match self.take_while(|character| character.is_ascii_digit()) {
            "" if self.eat("*") => Segment::AnyArgument,
            "" => Segment::Result,
            digits => match digits.parse() {
                Ok(index) if index <= MAX_ARGUMENT => Segment::Argument(index),
                _ => return Err(PathError::new(start, format!("an argument's number is at most {MAX_ARGUMENT}"))),
            },
        };
        self.expect(")")
            .map_err(|error| error.suggest("write `()` for the result, or `(0)` for the first argument"))?;
        Ok(segment)
    }

    fn quoted(&mut self) -> Result<&'a str, PathError> {
        let start = self.offset();
        let Some(quote) = ["'", "\""].into_iter().find(|quote| self.eat(quote)) else {
            return Err(self.expected("a name in quotes"));
        };
        let (inside, rest) = self.rest.split_once(quote).ok_or(PathError::new(start, "this quote is never closed"))?;
        self.rest = rest;
        Ok(inside)
    }

    fn take_while(&mut self, fits: impl Fn(char) -> bool) -> &'a str {
        let length = self.rest.len() - self.rest.trim_start_matches(fits).len();
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), PathError> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, wanted: &str) -> PathError {
        let found = self.rest.chars().next().map_or("the end".to_string(), |character| format!("{character:?}"));
        PathError::new(self.offset(), format!("expected {wanted}, found {found}"))
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }
}
