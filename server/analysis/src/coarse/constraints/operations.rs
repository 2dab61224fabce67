//! The constraints for variables, properties, literals and operators.

use dyeline_syntax::ir::{self, Binary, Constant, Definition, FunctionId, Item, Local, Part, Scope, Unary};
use dyeline_syntax::{Name, name};

use super::{Body, NOTHING, Operand, Surroundings};
use crate::coarse::modules::ScopeId;
use crate::coarse::network::{At, Use, Variable};
use crate::coarse::objects::{Key, Kind, Provenance, Token};
use crate::coarse::properties::FULFILLED;
use crate::domain::number_text;
use crate::program::snippets;

impl Body<'_, '_> {
    pub(super) fn constant(&mut self, constant: Constant) -> Operand {
        let (provenance, number) = match constant {
            Constant::Undefined | Constant::Null | Constant::Hole => return NOTHING.into(),
            Constant::Number(bits) => {
                (Provenance::Number, number_text(f64::from_bits(bits)).filter(|text| text.index().is_some()))
            }
            Constant::Boolean(_) | Constant::AnyBigInt => (Provenance::Number, None),
            Constant::String(text) => (Provenance::Text(Some(text)), None),
            Constant::AnyString => (Provenance::Text(None), None),
        };
        Operand { number, ..self.network.constant_for(provenance).into() }
    }

    pub(super) fn scope(&self, scope: Scope) -> Option<ScopeId> {
        match scope {
            Scope::Module => self.code.file.map(|file| self.network.modules.get(file).scope),
            Scope::Own(local) => self.scopes.get(&local).copied(),
            Scope::Outer(hops) => (0..hops).try_fold(self.around.scope?, |scope, _| self.network.modules.parent(scope)),
        }
    }

    pub(super) fn closure(&mut self, function: FunctionId, scope: Scope) -> Variable {
        let Some(code) =
            self.network.program.functions.get(&function).map(|code| &**code).or_else(|| snippets::find(function))
        else {
            return NOTHING;
        };
        let (closure, _) =
            self.network.add_closure(code, Surroundings { at: self.at, scope: self.scope(scope), ..self.around });
        self.network.constant(closure)
    }

    pub(super) fn local(&mut self, local: Local) -> Operand {
        let (operand, writes) = &mut self.locals[local.0 as usize];
        *operand.get_or_insert_with(|| Operand { is_fixed: *writes <= 1, ..self.network.variable().into() })
    }

    pub(super) fn read(&mut self, variable: ir::Variable) -> Operand {
        let value = match (variable, self.code.file) {
            (ir::Variable::Local(local), _) => return self.local(local),
            (ir::Variable::Captured(scope, name), _) => {
                self.scope(scope).map_or(NOTHING, |scope| self.network.captured(scope, name))
            }
            (ir::Variable::Import { specifier, name }, Some(file)) => {
                self.network.import(file, specifier, name, Some(self.at))
            }
            (ir::Variable::Global(name) | ir::Variable::Dynamic(_, name), _) => self.read_global(name),
            (ir::Variable::Import { .. }, None) => NOTHING,
        };
        Operand { is_fixed: false, ..value.into() }
    }

    pub(super) fn read_global(&mut self, name: Name) -> Variable {
        let (network, module) = (&mut *self.network, self.code.file);
        match (name.as_str(), module) {
            ("undefined", _) | ("$index", None) => NOTHING,
            ("require", Some(file)) => network.constant_for(Provenance::Require(file)),
            ("module", Some(file)) => network.constant(network.modules.get(file).object),
            ("exports", Some(file)) => network.captured(network.modules.get(file).scope, name),
            ("__dirname" | "__filename", Some(_)) => network.constant_for(Provenance::Text(None)),
            (_, None) if name.as_str().starts_with('$') => network.intrinsic(name, self.at),
            _ => {
                let global = network.global_object();
                network.load(global, Key::Named(name), self.at)
            }
        }
    }

    pub(super) fn write(&mut self, variable: ir::Variable, value: Operand) {
        let targets = match (variable, self.code.file) {
            (ir::Variable::Local(local), _) => {
                let target = self.local(local);
                self.locals[local.0 as usize].0 =
                    Some(Operand { selection: value.selection.filter(|_| target.is_fixed), ..target });
                vec![target.variable]
            }
            (ir::Variable::Captured(scope, name), _) => {
                Vec::from_iter(self.scope(scope).map(|scope| self.network.captured(scope, name)))
            }
            (ir::Variable::Global(name), Some(_)) if name == name!("exports") => vec![self.read_global(name)],
            (ir::Variable::Global(name) | ir::Variable::Dynamic(_, name), _) => {
                let global = self.network.global_object();
                self.set(global, ir::Key::Named(name), value, self.at);
                self.network.script_variables(name)
            }
            (ir::Variable::Import { .. }, _) => return,
        };
        for target in targets {
            self.network.copy(value.variable, target);
            self.network.decide(self.context, target);
        }
    }

    pub(super) fn key_variable(&self, key: ir::Key) -> Variable {
        if let ir::Key::Computed(key) = key { self.temp(key) } else { NOTHING }
    }

    /// The name that a key certainly is, or else the key.
    pub(super) fn key(&self, key: ir::Key) -> Result<Name, Operand> {
        match key {
            ir::Key::Named(name) => Ok(name),
            ir::Key::Computed(key) => {
                let key = self.temps[key.0 as usize];
                key.number.or_else(|| self.network.constant_text(key.variable)).ok_or(key)
            }
        }
    }

    pub(super) fn get(&mut self, base: Variable, key: ir::Key) -> Operand {
        self.network.decide(base, self.failures);
        match self.key(key) {
            Ok(name) => self.network.load(base, Key::read(name), self.at).into(),
            Err(key) => {
                self.network.decide(key.variable, self.failures);
                let selection = (key.is_fixed && key.variable != NOTHING).then_some((base, key.variable));
                Operand { selection, ..self.network.load_computed(base, key.variable, self.at).into() }
            }
        }
    }

    pub(super) fn set(&mut self, base: Variable, key: ir::Key, value: Operand, at: At) {
        let (key, written) = (self.key(key), value.variable);
        let chosen = match key {
            Ok(_) if self.network.is_constant(base) => self.context,
            _ => self.decided_by(&[base, key.err().map_or(NOTHING, |key| key.variable)]),
        };
        self.network.decide(base, self.failures);
        match (key, value.selection) {
            (Ok(name), _) => {
                self.network.watch(base, Use::Store { key: Key::written(name), value: written, chosen, at: Some(at) });
                self.network.note_hook(base, name, written, at);
            }
            // `to[key] = from[key]` gives each property to its namesake.
            (Err(key), Some((source, read_with))) if read_with == key.variable => {
                self.network.copy_properties(base, source, chosen)
            }
            (Err(key), _) => self.network.store_computed(base, key.variable, written, chosen, at),
        }
    }

    pub(super) fn define(&mut self, base: Variable, key: ir::Key, value: Operand, definition: Definition) {
        match definition {
            Definition::Field => self.set(base, key, value, self.at),
            Definition::Method => {
                self.set(base, key, value, self.at);
                self.network.note_method(base, value.variable);
            }
            Definition::Getter { .. } => {
                let got = self.network.define_getter(base, value.variable, self.at);
                self.set(base, key, got.into(), self.at);
            }
            Definition::Setter { .. } => {
                let heirs = self.network.load(base, Key::Heirs, self.at);
                let written = self.get(heirs, key).variable;
                self.network.define_setter(base, value.variable, written, self.at);
            }
        }
    }

    pub(super) fn literal(&mut self, kind: Kind) -> (Token, Variable) {
        let object = self.network.objects.allocate_in(kind, self.at.site.function);
        (object, self.network.constant(object))
    }

    pub(super) fn array(&mut self, items: &[Item]) -> Variable {
        let ((array, variable), mut has_positions) = (self.literal(Kind::Array), true);
        for (index, item) in items.iter().enumerate() {
            has_positions &= !item.spread;
            let value = if item.spread {
                self.network.load(self.temp(item.value), Key::Elements, self.at)
            } else {
                self.temp(item.value)
            };
            self.network.put(
                array,
                if has_positions { Key::written(crate::domain::index_name(index)) } else { Key::AnyIndex },
                value,
            );
            if item.spread {
                let keys = self.network.cell(array, Key::Keys);
                self.network.decide(value, keys);
            }
        }
        variable
    }

    pub(super) fn take(&mut self, list: Variable, part: Part) -> Variable {
        match part {
            Part::Element(index) => {
                self.network.load(list, Key::read(crate::domain::index_name(index as usize)), self.at)
            }
            Part::Rest(_) => {
                let ((array, variable), elements) =
                    (self.literal(Kind::Array), self.network.load(list, Key::Elements, self.at));
                self.network.store_in(array, Key::AnyIndex, elements, elements, None);
                variable
            }
            Part::End => NOTHING,
        }
    }

    /// `yield`.
    pub(super) fn give(&mut self, value: Variable) -> Variable {
        let Some(generator) = self.generator else { return NOTHING };
        let value = if self.code.function.is_async { self.wait_for(value) } else { value };
        self.network.store_in(generator, Key::AnyIndex, value, self.context, None);
        let sent = self.network.cell(generator, Key::Named(name!("$sent")));
        // It may have been thrown in, or be the result.
        [self.failures, self.returned].into_iter().for_each(|to| self.network.copy(sent, to));
        sent
    }

    pub(super) fn import(&mut self, specifier: Variable) -> Variable {
        let (promise, variable) = self.literal(Kind::Promise);
        for (file, named) in self
            .code
            .file
            .into_iter()
            .flat_map(|file| self.network.specifiers(file, specifier).into_iter().map(move |named| (file, named)))
            .collect::<Vec<_>>()
        {
            let module = self.network.import(file, named, None, Some(self.at));
            self.network.store_in(promise, Key::Named(Name::new(FULFILLED)), module, specifier, None);
        }
        variable
    }

    /// A number or boolean that is computed from `inputs`.
    pub(super) fn count(&mut self, inputs: &[Variable]) -> Variable {
        if inputs.iter().all(|input| self.network.is_constant(*input)) {
            return self.network.constant_for(Provenance::Number);
        }
        let number = self.network.objects.named(Provenance::Number);
        let result = self.network.holding(number);
        inputs.iter().for_each(|input| self.network.count(*input, result));
        result
    }

    pub(super) fn converted(&mut self, operands: &[Variable]) -> Variable {
        let primitive = self.network.variable();
        operands.iter().for_each(|operand| self.network.convert(*operand, primitive));
        self.network.decide(primitive, self.failures);
        primitive
    }

    pub(super) fn has(&mut self, base: Variable, key: Variable) -> Variable {
        let inputs = [self.network.load(base, Key::Keys, self.at), self.converted(&[key])];
        self.network.decide(base, self.failures);
        self.count(&inputs)
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: Variable) -> Variable {
        let input = if matches!(operator, Unary::Not | Unary::IsNullish | Unary::TypeOf) {
            operand
        } else {
            self.converted(&[operand])
        };
        let result = self.count(&[input]);
        if operator != Unary::TypeOf {
            return result;
        }
        let text = self.network.objects.any_text();
        let name = self.network.holding(text);
        self.network.compute(result, name);
        name
    }

    pub(super) fn binary(&mut self, operator: Binary, left: Variable, right: Variable) -> Variable {
        match operator {
            Binary::StrictEqual | Binary::StrictNotEqual => self.count(&[left, right]),
            Binary::Equal | Binary::NotEqual if left == NOTHING || right == NOTHING => self.count(&[left, right]),
            Binary::In => self.has(right, left),
            Binary::InstanceOf => {
                let inputs = [
                    self.network.load(left, Key::Prototype, self.at),
                    self.network.load(right, Key::Conversion, self.at),
                ];
                self.count(&inputs)
            }
            Binary::Add | Binary::Concat => {
                let sum = self.converted(&[left, right]);
                let token = self.network.objects.named(if operator == Binary::Add {
                    Provenance::Number
                } else {
                    Provenance::Text(None)
                });
                self.network.add(sum, token);
                sum
            }
            _ => {
                let operands = self.converted(&[left, right]);
                self.count(&[operands])
            }
        }
    }
}
