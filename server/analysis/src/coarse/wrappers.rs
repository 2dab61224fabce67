//! Handlers that reach a framework inside the wrappers of unseen code, as in `app.post("/", http(pipeline(controller)))`.

use dyeline_policy::{Node, Step};
use dyeline_syntax::Name;

use super::calls::{Call, CallId};
use super::network::{Network, Use, Variable};
use super::objects::{Key, Kind, Provenance, Token};
use crate::domain::Origin;
use crate::{Flow, limits};

impl Network<'_> {
    /// The call `id` hands over `object` as the handler at `node`. Unseen code may have made it.
    pub fn hand_over_wrapper(&mut self, id: CallId, object: Token, node: Node) {
        let root = match self.objects.provenance(object) {
            _ if object == Token::ANYTHING => object,
            Provenance::Unseen { root, node: Node::UNKNOWN } => root,
            _ => return,
        };
        let (at, policy) = (self.calls.get(id).at, self.policy);
        let parameters = (0..2).map(|index| policy.step(node, Step::Argument(index)));
        let parts = parameters.flat_map(|node| policy.properties(node).iter().map(|(_, part)| *part).chain([node]));
        let mut labels: Vec<_> = parts.flat_map(|part| &policy.rules(part, at.config).sources).collect();
        labels.sort_unstable();
        labels.dedup();
        if let Some(passed) = (!labels.is_empty()).then(|| self.passed_by(root)).flatten() {
            for label in labels {
                self.originate(Origin::Source(at.site, Name::new(label)), Flow::Data, passed);
            }
        }
    }

    /// Where the summary object is a handler, so is each wrapper that has joined it. Says whether there are new ones.
    pub fn assume_merged_wrappers(&mut self) -> bool {
        let Some(passed) = self.calls.passed_by_anything else { return false };
        let is_of_package = |callee: &Token| match self.objects.provenance(*callee) {
            Provenance::Unseen { root, .. } => !self.objects.is_instance(root),
            _ => false,
        };
        let is_wrapper = |root: &Token| {
            let Call { new_target, callee, .. } = *self.calls.get(self.calls.makers[root].0);
            self.objects.is_merged(*root)
                && new_target == Variable::NOTHING
                && self.tokens(callee).iter().any(is_of_package)
        };
        let mut roots: Vec<Token> = self.calls.makers.keys().copied().filter(is_wrapper).collect();
        roots.retain(|root| self.calls.merged_wrappers.insert(*root));
        roots.sort_unstable_by_key(|root| self.calls.makers[root].0.0);
        for root in &roots {
            self.passed_by(*root).into_iter().for_each(|inner| self.compute(passed, inner));
        }
        !roots.is_empty()
    }

    /// What the wrapper `root` passes on to the functions in the arguments that it was made of.
    fn passed_by(&mut self, root: Token) -> Option<Variable> {
        if root == Token::ANYTHING {
            let passed = self.calls.passed_by_anything.unwrap_or_else(|| self.variable());
            return Some(*self.calls.passed_by_anything.insert(passed));
        }
        let (maker, known) = *self.calls.makers.get(&root)?;
        if known != Variable::NOTHING {
            return Some(known);
        }
        let (passed, anytime) = (self.variable(), self.anytime().context);
        self.calls.makers.insert(root, (maker, passed));
        self.add_unseen(root, Node::UNKNOWN, passed, None);
        // The interpreter does not follow this way, and what may happen at any time always counts as a gap.
        self.decide(anytime, passed);
        for argument in self.calls.get(maker).all_arguments().collect::<Vec<_>>() {
            self.watch(argument, Use::Wrapped { call: maker, passed, depth: 0 });
        }
        Some(passed)
    }

    /// `object` lies `depth` deep in an argument of the call `id`, whose result passes on `passed`.
    pub fn pass_to_wrapped(&mut self, id: CallId, object: Token, passed: Variable, depth: u8) {
        match self.objects.provenance(object) {
            _ if object == Token::ANYTHING => {
                self.passed_by(object).into_iter().for_each(|all| self.compute(passed, all))
            }
            _ if self.objects.is_summary(object) => {}
            Provenance::Function(function) => {
                let (callee, at) = (self.constant_of(object), self.calls.get(id).at);
                let call = Call { rest: passed, result: self.variable(), ..self.plain_call(callee, at) };
                self.call_function(&call, function);
            }
            Provenance::Unseen { root, .. } => {
                if let Some(inner) = self.passed_by(root) {
                    self.compute(passed, inner);
                }
            }
            Provenance::Made if usize::from(depth) < limits::OPTION_DEPTH => {
                let key = if self.objects.kind(object) == Some(Kind::Array) { Key::Elements } else { Key::Properties };
                let inner = self.cell(object, key);
                self.watch(inner, Use::Wrapped { call: id, passed, depth: depth + 1 });
            }
            _ => {}
        }
    }
}
