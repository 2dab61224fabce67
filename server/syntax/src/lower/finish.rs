//! Gives variables their storage once every capture is known, and seals each function.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::function::{Draft, index_name};
use super::scope::{BindingId, BindingKind, ScopeId, ScopeKind, Scopes, Slot};
use crate::ir::*;
use crate::limits::MAX_NESTING;
use crate::{Layout, Name, Problem, Span, digest};

/// Where every binding of a file lives.
struct Storage<'s> {
    scopes: &'s Scopes,
    homes: Vec<Home>,
    /// For each scope: the heap scope that holds its variables, and how many heap scopes are around that.
    hosts: Vec<(ScopeId, u32)>,
    /// For each binding: the number of stacked locals up to and including it.
    heights: Vec<u32>,
    /// For each function: its pinned locals, which come before the stacked ones.
    pinned: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Home {
    Nowhere,
    Pinned(u32),
    Stacked(u32),
    Captured(Name),
}

impl<'s> Storage<'s> {
    fn new(scopes: &'s Scopes, functions: usize) -> Self {
        let mut hosts: Vec<(ScopeId, u32)> = Vec::with_capacity(scopes.scopes.len());
        for (id, scope) in (0..).map(ScopeId).zip(&scopes.scopes) {
            hosts.push(match scope.parent.map(|parent| hosts[parent.0 as usize]) {
                Some(host) if !scope.is_on_heap => host,
                Some((_, depth)) => (id, depth + 1),
                None => (id, 0),
            });
        }
        let count = scopes.bindings.len();
        let (homes, heights) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut storage = Storage { scopes, homes, hosts, heights, pinned: vec![0; functions] };
        let mut ranks = FxHashMap::default();
        for id in (0..count as u32).map(BindingId) {
            storage.place(id, &mut ranks);
        }
        storage
    }

    fn place(&mut self, id: BindingId, ranks: &mut FxHashMap<(ScopeId, Name, bool), u32>) {
        let binding = &self.scopes[id];
        let mut height = match binding.slot {
            Slot::Above(Some(below)) => self.heights[below.0 as usize],
            _ => 0,
        };
        let home = if !binding.is_used && !binding.is_captured {
            Home::Nowhere
        } else if self.scopes.is_captured(id) {
            let host = self.hosts[binding.scope.0 as usize].0;
            let mut next_rank = |is_shared| {
                let rank = ranks.entry((host, binding.name, is_shared)).or_insert(0);
                std::mem::replace(rank, *rank + 1)
            };
            let keeps_name = host == binding.scope && binding.kind != BindingKind::Synthetic && next_rank(false) == 0;
            Home::Captured(match keeps_name {
                true => binding.name,
                false => Name::hidden(&format!("{}'{}", binding.name, next_rank(true))),
            })
        } else if let Slot::Pinned = binding.slot {
            let pinned = &mut self.pinned[self.scopes[binding.scope].function as usize];
            *pinned += 1;
            Home::Pinned(*pinned - 1)
        } else {
            height += 1;
            Home::Stacked(height - 1)
        };
        self.homes.push(home);
        self.heights.push(height);
    }
}

/// Rewrites the placeholders of one function.
struct Resolver<'r> {
    storage: &'r Storage<'r>,
    function: u32,
    pinned: u32,
    /// The depth of the heap scope that the function closes over.
    outer_depth: u32,
    /// The sites of the enclosing blocks.
    blocks: Vec<SiteIndex>,
    /// One past the highest local that was met in the innermost loop, or else in the function.
    locals: u32,
    /// The first of three temporaries that the function does not use, and whether they were needed.
    spare: (u32, bool),
    /// Aliased parameters whose first write, from the argument itself, has been passed.
    initialized: FxHashSet<BindingId>,
    too_deep_at: Option<SiteIndex>,
}

impl Resolver<'_> {
    fn local(&mut self, id: BindingId) -> Local {
        let index = match self.storage.homes[id.0 as usize] {
            Home::Pinned(index) => index,
            Home::Stacked(index) => self.pinned + index,
            Home::Nowhere | Home::Captured(_) => unreachable!("only a used, uncaptured binding is a local"),
        };
        self.locals = self.locals.max(index + 1);
        Local(index)
    }

    fn scope(&mut self, id: ScopeId) -> Scope {
        let (host, depth) = self.storage.hosts[id.0 as usize];
        let host = &self.storage.scopes[host];
        match host.holder {
            _ if host.kind == ScopeKind::Module => Scope::Module,
            Some(holder) if host.function == self.function => Scope::Own(self.local(holder)),
            _ => Scope::Outer(self.outer_depth - depth),
        }
    }

    fn resolve_scope(&mut self, scope: &mut Scope) {
        if let Scope::Outer(id) = *scope {
            *scope = self.scope(ScopeId(id));
        }
    }

    fn variable(&mut self, id: BindingId) -> Variable {
        match self.storage.homes[id.0 as usize] {
            Home::Captured(name) => Variable::Captured(self.scope(self.storage.scopes[id].scope), name),
            _ => Variable::Local(self.local(id)),
        }
    }

    fn resolve_variable(&mut self, variable: &mut Variable) {
        match variable {
            Variable::Local(Local(id)) => *variable = self.variable(BindingId(*id)),
            Variable::Dynamic(scope, _) => self.resolve_scope(scope),
            _ => {}
        }
    }

    fn resolve(&mut self, code: &mut Vec<Instruction>, depth: u32) {
        if depth > MAX_NESTING {
            self.too_deep_at = self.too_deep_at.or(code.first().map(|first| first.site));
            return;
        }
        let mut mirrors = Vec::new();
        for (index, instruction) in code.iter_mut().enumerate() {
            if let Op::Write { variable: Variable::Local(Local(id)), value } = instruction.op
                && let Some(mirror) = self.mirror(BindingId(id), value, instruction.site)
            {
                mirrors.push((index, mirror));
            }
            self.resolve_instruction(instruction, depth + 1);
        }
        if !mirrors.is_empty() {
            let mut mirrors = mirrors.into_iter().peekable();
            for (index, instruction) in std::mem::take(code).into_iter().enumerate() {
                code.push(instruction);
                code.extend(mirrors.next_if(|(after, _)| *after == index).into_iter().flat_map(|(_, mirror)| mirror));
            }
        }
    }

    /// In sloppy mode, assigning a parameter that was passed also changes `arguments`.
    fn mirror(&mut self, parameter: BindingId, value: Temp, site: SiteIndex) -> Option<[Instruction; 4]> {
        let scopes = self.storage.scopes;
        let (arguments, index) = scopes[parameter].alias?;
        if scopes[scopes[parameter].scope].function == self.function && self.initialized.insert(parameter) {
            return None;
        }
        self.spare.1 = true;
        let [key, object, condition] = [0, 1, 2].map(|offset| Temp(self.spare.0 + offset));
        let name = index_name(index as usize);
        let hidden = |op| Instruction { op, site, shown: false };
        let then = vec![hidden(Op::Set { object, key: Key::Named(name), value, value_site: site })];
        let ops = [
            Op::Constant { to: key, value: Constant::String(name) },
            Op::Read { to: object, variable: self.variable(arguments) },
            Op::Binary { to: condition, operator: Binary::In, left: key, right: object },
            Op::If { condition, then, otherwise: Vec::new(), is_loop_test: false },
        ];
        Some(ops.map(hidden))
    }

    fn resolve_instruction(&mut self, instruction: &mut Instruction, depth: u32) {
        match &mut instruction.op {
            Op::Read { variable, .. } | Op::Write { variable, .. } => self.resolve_variable(variable),
            Op::NewScope { to, parent } => {
                *to = self.local(BindingId(to.0));
                self.resolve_scope(parent);
            }
            Op::Closure { scope, .. } => self.resolve_scope(scope),
            Op::Call { call, .. } => {
                if let CallKind::Eval { scope } = &mut call.kind {
                    self.resolve_scope(scope);
                }
                self.resolve(&mut call.setup, depth);
            }
            Op::Block { body } => {
                self.blocks.push(instruction.site);
                self.resolve(body, depth);
                self.blocks.pop();
            }
            Op::Break { depth } => {
                let position = self.blocks.iter().rposition(|site| site == depth);
                *depth = position.expect("a jump is inside its block") as u32;
            }
            Op::Loop(each) | Op::ForEach { each, .. } => {
                // `scratch` arrives holding one more than the id of the top local outside the loop.
                let below = each.scratch.start.checked_sub(1).map_or(0, |top| self.storage.heights[top as usize]);
                let outside = std::mem::replace(&mut self.locals, self.pinned + below);
                self.resolve(&mut each.body, depth);
                each.scratch = self.pinned + below..self.locals;
                self.locals = self.locals.max(outside);
            }
            Op::If { then: first, otherwise: second, .. }
            | Op::Try { body: first, handler: second, .. }
            | Op::Finally { body: first, finalizer: second, .. } => {
                self.resolve(first, depth);
                self.resolve(second, depth);
            }
            _ => {}
        }
    }
}

pub fn finish(
    scopes: &Scopes,
    drafts: Vec<Option<Draft>>,
    called_names: &FxHashSet<Name>,
) -> Result<(Vec<Arc<Function>>, Vec<Layout>), Problem> {
    let storage = Storage::new(scopes, drafts.len());
    let (mut functions, mut layouts) = (Vec::with_capacity(drafts.len()), Vec::with_capacity(drafts.len()));
    for (index, Draft { mut function, header, depth, sites, outer }) in drafts.into_iter().flatten().enumerate() {
        let mut resolver = Resolver {
            storage: &storage,
            function: index as u32,
            pinned: storage.pinned[index],
            outer_depth: storage.hosts[outer.0 as usize].1,
            blocks: Vec::new(),
            locals: storage.pinned[index],
            spare: (function.temps, false),
            initialized: FxHashSet::default(),
            too_deep_at: None,
        };
        resolver.resolve(&mut function.body, 0);
        if let Some(site) = resolver.too_deep_at {
            return Err(Problem::too_deep(sites[site as usize].span));
        }
        function.locals = resolver.locals;
        function.temps += if resolver.spare.1 { 3 } else { 0 };
        function.fingerprint = fingerprint(&function);
        functions.push(Arc::new(function));

        // A constructor also holds the class's field initializers.
        let span = sites.iter().filter(|site| site.shown).fold(header.span, |all, site| Span {
            start: all.start.min(site.span.start),
            end: all.end.max(site.span.end),
        });
        let is_called_in_file = [header.name, header.given_to].iter().flatten().any(|name| called_names.contains(name));
        layouts.push(Layout { span, depth, is_called_in_file, sites });
    }
    Ok((functions, layouts))
}

fn fingerprint(function: &Function) -> u64 {
    let Function { id, name, kind, is_async, is_generator, is_strict, uses_this, parameters, .. } = function;
    let header = (id, name, kind, is_async, is_generator, is_strict, uses_this, parameters);
    digest((header, function.temps, function.locals, &function.body))
}
