//! Finds the class, or the type of a package, that a type annotation stands for.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use swc_ecma_ast as ast;
use swc_ecma_ast::{Decl, Expr, ModuleItem, TsKeywordTypeKind, TsType, TsUnionOrIntersectionType};

use super::Lowerer;
use super::modules::is_package;
use super::scope::{BindingId, BindingKind, ScopeId};
use super::typescript::entity_path;
use crate::TypeUse;
use crate::tree::{ListItem, property_path, string_value};

/// These keep the members of their first argument, or some of them.
const UTILITY_TYPES: [&str; 6] = ["NonNullable", "Omit", "Partial", "Pick", "Readonly", "Required"];
/// How many declared types are followed in a row.
const MAX_ALIASES: u32 = 16;

#[derive(Clone)]
pub enum Meant<'a> {
    /// A class or an import, and the names that follow it.
    Path(BindingId, Vec<&'a str>),
    /// `import("express").Request`
    Package(&'a str, Vec<&'a str>),
    /// An object type, some of whose members the catalogue describes.
    Members(Rc<[(&'a str, Meant<'a>)]>),
}

/// The aliases and interfaces of a file's top level.
#[derive(Default)]
pub struct DeclaredTypes<'a> {
    declarations: FxHashMap<&'a str, &'a Decl>,
    /// One that is being worked out is `None`, which ends a cycle.
    meanings: FxHashMap<&'a str, Option<Meant<'a>>>,
    depth: u32,
}

impl<'a> DeclaredTypes<'a> {
    pub fn of(items: &'a [ModuleItem]) -> DeclaredTypes<'a> {
        let named = |declaration| Some((type_name(declaration)?, declaration));
        let declarations = items.iter().filter_map(ListItem::declaration).filter_map(named).collect();
        DeclaredTypes { declarations, ..DeclaredTypes::default() }
    }
}

pub fn type_name(declaration: &Decl) -> Option<&str> {
    match declaration {
        Decl::TsInterface(interface) => Some(&interface.id.sym),
        Decl::TsTypeAlias(alias) => Some(&alias.id.sym),
        _ => None,
    }
}

fn is_nullish(member: &TsType) -> bool {
    let kind = member.as_ts_keyword_type().map(|keyword| keyword.kind);
    matches!(kind, Some(TsKeywordTypeKind::TsUndefinedKeyword | TsKeywordTypeKind::TsNullKeyword))
}

impl<'a> Lowerer<'a> {
    pub(super) fn meant_by(&mut self, annotation: &'a TsType) -> Option<Meant<'a>> {
        match annotation {
            TsType::TsParenthesizedType(inner) => self.meant_by(&inner.type_ann),
            TsType::TsTypeRef(reference) => {
                let (root, properties) = entity_path(&reference.type_name);
                self.meant_by_name(&root.sym, properties, reference.type_params.as_deref())
            }
            TsType::TsImportType(import) => {
                let (first, others) = entity_path(import.qualifier.as_ref()?);
                let meant = Meant::Package(import.arg.value.as_str()?, [vec![&*first.sym], others].concat());
                self.is_known(&meant).then_some(meant)
            }
            TsType::TsUnionOrIntersectionType(TsUnionOrIntersectionType::TsUnionType(union)) => {
                let mut others = union.types.iter().filter(|member| !is_nullish(member));
                self.meant_by(others.next().filter(|_| others.next().is_none())?)
            }
            TsType::TsUnionOrIntersectionType(TsUnionOrIntersectionType::TsIntersectionType(intersection)) => {
                let parts = intersection.types.iter().filter_map(|part| self.meant_by(part)).collect();
                self.most_telling(parts)
            }
            TsType::TsTypeLit(literal) => self.meant_by_members(&literal.members),
            TsType::TsIndexedAccessType(access) => {
                let key = access.index_type.as_ts_lit_type()?.lit.as_str()?.value.as_str()?;
                let member = match self.meant_by(&access.obj_type)? {
                    Meant::Members(members) => members.iter().find(|(name, _)| *name == key)?.1.clone(),
                    Meant::Path(root, path) => Meant::Path(root, [path, vec![key]].concat()),
                    Meant::Package(package, path) => Meant::Package(package, [path, vec![key]].concat()),
                };
                self.is_known(&member).then_some(member)
            }
            _ => None,
        }
    }

    fn meant_by_name(
        &mut self,
        root: &'a str,
        properties: Vec<&'a str>,
        arguments: Option<&'a ast::TsTypeParamInstantiation>,
    ) -> Option<Meant<'a>> {
        let name = self.name(root);
        let binding = match self.types.depth {
            0 => self.outer_binding(name),
            _ => self.scopes.lookup_in(name, ScopeId::OUTERMOST),
        };
        let may_be_class = |id: &BindingId| match self.scopes[*id].kind {
            BindingKind::Class | BindingKind::Import { .. } | BindingKind::Property(_) => true,
            _ => self.scopes[*id].is_required,
        };
        match binding.filter(may_be_class) {
            Some(id) => Some(Meant::Path(id, properties)),
            None if !properties.is_empty() => None,
            // A part of one of the project's classes is no instance of it.
            None if UTILITY_TYPES.contains(&root) => {
                self.meant_by(arguments?.params.first()?).filter(|meant| self.is_known(meant))
            }
            None => self.meant_by_declared(root),
        }
    }

    pub(super) fn meant_by_declared(&mut self, name: &'a str) -> Option<Meant<'a>> {
        let declaration = *self.types.declarations.get(name).filter(|_| self.types.depth < MAX_ALIASES)?;
        if let Some(known) = self.types.meanings.get(name) {
            return known.clone();
        }
        self.types.meanings.insert(name, None);
        self.types.depth += 1;
        let meant = match declaration {
            Decl::TsInterface(interface) => self.meant_by_interface(interface),
            _ => declaration.as_ts_type_alias().and_then(|alias| self.meant_by(&alias.type_ann)),
        };
        self.types.depth -= 1;
        self.types.meanings.insert(name, meant.clone());
        meant
    }

    fn meant_by_interface(&mut self, interface: &'a ast::TsInterfaceDecl) -> Option<Meant<'a>> {
        let mut parts: Vec<_> = self.meant_by_members(&interface.body.body).into_iter().collect();
        for parent in &interface.extends {
            if let (Expr::Ident(root), properties) = property_path(&parent.expr) {
                parts.extend(self.meant_by_name(&root.sym, properties, parent.type_args.as_deref()));
            }
        }
        self.most_telling(parts)
    }

    fn meant_by_members(&mut self, members: &'a [ast::TsTypeElement]) -> Option<Meant<'a>> {
        let described = |member: &'a ast::TsPropertySignature| {
            let plain = member.key.as_ident().filter(|_| !member.computed).map(|key| &*key.sym);
            let meant = self.meant_by(&member.type_ann.as_ref()?.type_ann)?;
            Some((plain.or_else(|| string_value(&member.key))?, meant)).filter(|(_, meant)| self.is_known(meant))
        };
        let members: Rc<[_]> =
            members.iter().filter_map(|it| it.as_ts_property_signature()).filter_map(described).collect();
        (!members.is_empty()).then_some(Meant::Members(members))
    }

    /// Of the types that a value has all at once: a framework's, else those with such members, else the first.
    fn most_telling(&self, parts: Vec<Meant<'a>>) -> Option<Meant<'a>> {
        parts.into_iter().min_by_key(|part| (!self.is_known(part), matches!(part, Meant::Members(_))))
    }

    pub(super) fn is_known(&self, meant: &Meant<'a>) -> bool {
        matches!(meant, Meant::Members(_))
            || [TypeUse::Received, TypeUse::Declared].into_iter().any(|usage| self.is_described(meant, usage))
    }

    /// Whether it is the type of a package, and the catalogue has entries for this use of it.
    pub(super) fn is_described(&self, meant: &Meant<'a>, usage: TypeUse) -> bool {
        let (package, path) = match meant {
            Meant::Path(root, path) => match self.scopes[*root].kind {
                BindingKind::Import { specifier, name } => {
                    (specifier.as_str(), name.map(|name| name.as_str()).into_iter().chain(path.clone()).collect())
                }
                _ => return false,
            },
            Meant::Package(package, path) => (*package, path.clone()),
            Meant::Members(_) => return false,
        };
        is_package(package) && self.surroundings.describes_type(package, &path, usage)
    }
}
