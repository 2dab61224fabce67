//! Imports that name many files: computed specifiers, `import.meta.glob` and `require.context`.
//! Each becomes ordinary imports of constant specifiers, one for each file that fits.

use swc_ecma_ast::{Expr, ExprOrSpread, Lit};

use super::Lowerer;
use super::function::{Header, Naming};
use super::specifier::Specifier;
use crate::ir::*;
use crate::limits::MAX_MATCHED_FILES;
use crate::tree::{is_identifier, object_property, span_of, string_value, unwrapped};
use crate::{FileSearch, FoundFile, Loading, Name, Problem, name};

/// One file that a computed specifier may name.
pub struct Choice {
    specifier: Name,
    /// The values that name it. With none, any value may.
    spellings: Vec<Name>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn search(&mut self, search: &FileSearch) -> Vec<FoundFile> {
        let found = self.surroundings.files(search);
        if found.len() <= MAX_MATCHED_FILES {
            return found;
        }
        self.problems.push(Problem::too_many_files(self.frame.here));
        Vec::new()
    }

    pub(super) fn request_file(&mut self, file: &FoundFile, loading: Loading, is_eager: bool) -> Name {
        let specifier = Name::new(&file.specifier);
        self.linkage.request(specifier, self.frame.here, loading, is_eager);
        specifier
    }

    /// Requests the files that a computed specifier may name.
    pub(super) fn choices(&mut self, specifier: &Specifier, loading: Loading) -> Vec<Choice> {
        let Some((folder, texts)) = specifier.split() else { return Vec::new() };
        let is_eager = loading == Loading::Require && self.frame.header.is_eager;
        let found = self.search(&FileSearch::Computed { folder, texts });
        let choice = |file: FoundFile| Choice {
            specifier: self.request_file(&file, loading, is_eager),
            spellings: if specifier.is_absolute { Vec::new() } else { spellings(&file.key) },
        };
        found.into_iter().map(choice).collect()
    }

    /// Loads the choice that `given` names. Where none is, `otherwise` gives the result.
    pub(super) fn load_choice(
        &mut self,
        given: Temp,
        choices: &[Choice],
        load: impl Fn(&mut Self, Temp) -> Temp,
        otherwise: impl FnOnce(&mut Self) -> Temp,
    ) -> Temp {
        self.joined(|this, result| {
            let done = this.open_block();
            for choice in choices {
                this.transient(|this| {
                    let condition = this.is_one_of(given, &choice.spellings);
                    let take = |this: &mut Self| {
                        let specifier = this.constant(Constant::String(choice.specifier));
                        this.store_result(result, |this| load(this, specifier));
                        this.leave(done);
                    };
                    this.branch(condition, take, |_| {});
                });
            }
            this.transient(|this| this.store_result(result, otherwise));
            this.close_block(done);
        })
    }

    fn is_one_of(&mut self, given: Temp, spellings: &[Name]) -> Temp {
        let Some((first, others)) = spellings.split_first() else {
            return self.value(|to| Op::Unknown { to, inputs: vec![given] });
        };
        let spelling = self.constant(Constant::String(*first));
        let is_equal = self.binary(Binary::StrictEqual, given, spelling);
        match others {
            [] => is_equal,
            _ => self.choose(is_equal, |_| is_equal, |this| this.is_one_of(given, others)),
        }
    }

    /// The value of a call that a bundler replaces, unless it is no such call or finds no source file.
    pub(super) fn bundled_files(&mut self, expression: &'a Expr) -> Option<Temp> {
        let arguments = &expression.as_call()?.args;
        match bundler_function(expression)? {
            "context" => self.require_context(arguments),
            name => self.glob(arguments, name == "globEager"),
        }
    }

    fn glob(&mut self, arguments: &'a [ExprOrSpread], is_eager: bool) -> Option<Temp> {
        let patterns: Vec<String> = match unwrapped(&arguments.first()?.expr) {
            Expr::Array(list) => list.elems.iter().flatten().map(|it| &*it.expr).collect(),
            only => vec![only],
        }
        .into_iter()
        .map(|pattern| string_value(pattern).map(String::from))
        .collect::<Option<_>>()?;
        let option = |name| object_property(&arguments.get(1)?.expr, name);
        // These ask for the files' text or address, or move the patterns.
        if ["query", "as", "base"].into_iter().any(|name| option(name).is_some()) {
            return None;
        }
        let is_eager = is_eager || option("eager").is_some_and(is_true);
        let name = option("import").and_then(string_value).filter(|name| *name != "*").map(Name::new);
        let may_match_assets = patterns.iter().any(|pattern| pattern.ends_with(['*', '}']));
        let found = Some(self.search(&FileSearch::Globs(patterns))).filter(|found| !found.is_empty())?;

        let object = self.new_object();
        if may_match_assets {
            let source = self.unknown();
            self.emit(Op::CopyProperties { target: object, source, except: Vec::new() });
        }
        for file in &found {
            let specifier = self.request_file(file, Loading::Import, is_eager);
            self.transient(|this| {
                let value = match is_eager {
                    true => this.read(Variable::Import { specifier, name }),
                    false => this.loader(specifier, name),
                };
                this.define_field(object, Key::Named(Name::new(&file.key)), value);
            });
        }
        Some(object)
    }

    /// `async () => (await import(specifier)).name`
    fn loader(&mut self, specifier: Name, name: Option<Name>) -> Temp {
        let naming = Naming { name: Some(specifier), span: None };
        let header = Header { is_async: true, ..Header::new(FunctionKind::Arrow, self.frame.here, naming) };
        self.closure(header, |this| {
            let specifier = this.constant(Constant::String(specifier));
            let promise = this.value(|to| Op::Import { to, specifier });
            let module = this.awaited(promise);
            let value = name.map_or(module, |name| this.get_named(module, name));
            this.emit(Op::Return { value });
        })
    }

    fn require_context(&mut self, arguments: &'a [ExprOrSpread]) -> Option<Temp> {
        let argument = |index: usize| arguments.get(index).map(|it| unwrapped(&it.expr));
        let folder = format!("{}/", string_value(argument(0)?)?.trim_end_matches('/'));
        let expression = match argument(2) {
            Some(Expr::Lit(Lit::Regex(it))) => {
                format!("{}{}", if it.flags.contains('i') { "(?i)" } else { "" }, it.exp)
            }
            _ => String::new(),
        };
        let is_lazy = argument(3).and_then(string_value).is_some_and(|mode| !matches!(mode, "sync" | "weak"));
        let search = FileSearch::Context { folder, is_recursive: argument(1).is_none_or(is_true), expression };
        let found = Some(self.search(&search)).filter(|found| !found.is_empty())?;

        let (loading, is_eager) = if is_lazy { (Loading::Import, false) } else { (Loading::Require, true) };
        let choice = |file: &FoundFile| Choice {
            specifier: self.request_file(file, loading, is_eager),
            spellings: spellings(&file.key),
        };
        let choices: Vec<_> = found.iter().map(choice).collect();
        let load = |this: &mut Self, specifier| match is_lazy {
            true => this.value(|to| Op::Import { to, specifier }),
            false => this.require(specifier),
        };
        let header = Header::new(FunctionKind::Arrow, span_of(argument(0)?), Naming::default());
        let context = self.closure(header, |this| {
            let key = this.value(|to| Op::Argument { to, index: 0 });
            this.frame.parameters.push(Parameter { name: None, site: 0 });
            let value = this.load_choice(key, &choices, load, Self::unknown);
            this.emit(Op::Return { value });
        });
        let keys = self.closure(header, |this| {
            let key = |this: &mut Self, file: &FoundFile| {
                let value = this.constant(Constant::String(Name::new(&file.key)));
                this.plain_item(value)
            };
            let value = this.new_array(|this| found.iter().map(|file| key(this, file)).collect());
            this.emit(Op::Return { value });
        });
        self.define_field(context, Key::Named(name!("keys")), keys);
        let resolve = self.unknown();
        self.define_field(context, Key::Named(name!("resolve")), resolve);
        Some(context)
    }
}

/// The last name in a call of `import.meta.glob`, `import.meta.globEager` or `require.context`.
pub fn bundler_function(expression: &Expr) -> Option<&str> {
    let member = unwrapped(expression.as_call()?.callee.as_expr()?).as_member()?;
    let name = &*member.prop.as_ident()?.sym;
    match name {
        "glob" | "globEager" => unwrapped(&member.obj).is_meta_prop().then_some(name),
        "context" => is_identifier(&member.obj, "require").then_some(name),
        _ => None,
    }
}

fn is_true(expression: &Expr) -> bool {
    matches!(unwrapped(expression), Expr::Lit(Lit::Bool(it)) if it.value)
}

/// The specifiers for a path: itself, as compiled, without its extension, and the folder of an index.
fn spellings(path: &str) -> Vec<Name> {
    let (stem, extension) = path.rsplit_once('.').unwrap_or((path, ""));
    let compiled =
        extension.contains("ts").then(|| format!("{stem}.{}", extension.replace("tsx", "js").replace('t', "j")));
    [Some(path), compiled.as_deref(), Some(stem), stem.strip_suffix("/index")]
        .into_iter()
        .flatten()
        .map(Name::new)
        .collect()
}
