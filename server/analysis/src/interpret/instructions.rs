//! The transfer function of each instruction.

use dyeline_syntax::ir::{Binary, Call, CallKind, Constant, Instruction, Item, Key, Op, Site, Temp, Unary};
use dyeline_syntax::{Name, name};

use super::control::branches::Finalizer;
use super::{Hint, Invocation, Machine, Selector};
use crate::Passage;
use crate::domain::{Class, Internal, Lattice, List, Marks, Object, Types, Update, Value, operators};
use crate::interpret::library;

impl<'a> Machine<'a> {
    pub(super) fn run(&mut self, instructions: &'a [Instruction]) {
        let start = if self.seeking == 0 { 0 } else { self.seek(instructions) };
        for instruction in &instructions[start..] {
            if !self.is_live {
                break;
            }
            self.steps.spend(1);
            self.locate(instruction);
            self.execute(instruction);
        }
    }

    #[inline]
    fn locate(&mut self, instruction: &Instruction) {
        self.instruction = Site { function: self.frame.code.function.id, index: instruction.site };
        if self.frame.code.file.is_some() {
            self.at.site = self.instruction;
        }
    }

    /// A site of the running function, or where that is a model's, the users' call of it.
    pub(super) fn users_site(&self, index: u32) -> Site {
        if self.frame.code.file.is_some() { Site { index, ..self.instruction } } else { self.at.site }
    }

    #[inline]
    pub(super) fn temp(&self, temp: Temp) -> Value {
        self.frame.temps[temp.0 as usize].clone()
    }

    #[inline]
    fn finish(&mut self, instruction: &Instruction, to: Temp, value: Value) {
        self.show(instruction, &value);
        self.frame.temps[to.0 as usize] = value;
    }

    #[inline]
    fn show(&mut self, instruction: &Instruction, value: &Value) {
        if let Some(log) = self.frame.log.filter(|_| instruction.shown && self.is_live) {
            self.observe(log, instruction.site, value);
        }
    }

    fn selector_of(&mut self, key: Key) -> Selector {
        match key {
            Key::Named(name) => Selector::named(name),
            Key::Computed(key) => self.selector(&self.temp(key)),
        }
    }

    fn execute(&mut self, instruction: &'a Instruction) {
        match &instruction.op {
            Op::If { condition, then, otherwise, is_loop_test } => {
                if self.seeking != 0 {
                    return self.run(if self.leads_to_yield(then) { then } else { otherwise });
                }
                let condition = self.temp(*condition);
                if *is_loop_test {
                    self.note_loop_test(&condition);
                }
                self.branch(&condition, |machine, truth| {
                    machine.run(if truth { then } else { otherwise });
                    Value::NOTHING
                });
            }
            Op::Block { body } => self.in_block(|machine| machine.run(body)),
            Op::Break { depth } => {
                self.jump(self.control.blocks()[self.frame.first_block + *depth as usize], Value::NOTHING)
            }
            Op::Loop(each) => self.run_loop(each),
            Op::ForEach { iteration, source, item, each } => self.run_for_each(*iteration, *source, *item, each),
            Op::Return { value } => {
                let value = self.without_guesses(self.temp(*value));
                self.jump(self.frame.return_target(), value)
            }
            Op::Throw { value } => self.throw(self.temp(*value)),
            Op::Try { body, handler, .. } if self.seeking != 0 && !self.leads_to_yield(body) => self.run(handler),
            Op::Try { body, error, handler } => self.attempt(
                |machine| machine.run(body),
                |machine, thrown| {
                    machine.frame.temps[error.0 as usize] = thrown;
                    machine.run(handler);
                },
            ),
            Op::Finally { body, finalizer, .. } if self.seeking != 0 && !self.leads_to_yield(body) => {
                self.resume_finalizer(finalizer);
            }
            Op::Finally { body, finalizer, swallows, disposes } => {
                let kind = if *disposes { Finalizer::Disposing } else { Finalizer::Plain };
                self.finally(
                    if *swallows || self.may_yield_in(finalizer) { Finalizer::Swallowing } else { kind },
                    |machine| machine.run(body),
                    |machine, _| machine.run(finalizer),
                );
            }
            Op::Call { to, call } => {
                let result = self.run_call(instruction, call);
                self.finish(instruction, *to, result);
            }
            _ => self.execute_simple(instruction),
        }
    }

    /// Instructions with none nested in them. They are apart to keep the frames of the recursion small.
    #[inline(never)]
    fn execute_simple(&mut self, instruction: &'a Instruction) {
        let (to, value) = match &instruction.op {
            Op::Constant { to, value } => (to, constant(*value)),
            Op::Read { to, variable } => (to, self.read_variable(*variable)),
            Op::Get { to, object, key, receiver } => {
                let (object, key) = (self.temp(*object), self.selector_of(*key));
                let receiver = receiver.map(|receiver| self.temp(receiver));
                (to, self.get_for(&object, &key, receiver.as_ref().unwrap_or(&object)))
            }
            Op::Unknown { to, inputs } => {
                let marks =
                    inputs.iter().fold(Marks::NONE, |marks, input| marks.joined(&self.reach(&self.temp(*input))));
                (to, Value::unseen(self.allocate_unseen(0)).with_marks(marks))
            }
            Op::Closure { to, marker: Some(marker), .. } => (to, library::marker(*marker)),
            Op::Closure { to, function, scope, .. } => (to, self.make_closure(*function, *scope)),
            Op::Argument { to, index } => (to, self.argument(*index as usize)),
            Op::Rest { to, from } => (to, self.make_array(self.frame.invocation.arguments.skip(*from as usize))),
            Op::This { to } => (to, self.narrowed(self.frame.invocation.this.clone())),
            Op::NewTarget { to } => (to, self.frame.invocation.new_target.clone().unwrap_or(Value::UNDEFINED)),
            Op::Callee { to } => {
                (to, Value::objects(self.frame.invocation.callees(self.frame.callee).map(Object::bare)))
            }
            Op::Assume { to, value, like } => (to, self.assume_instance(self.temp(*value), &self.temp(*like))),
            Op::NewObject { to } => (to, Value::object(self.allocate(Class::Plain))),
            Op::NewArray { to, items } => {
                let elements = self.list_of(items, None);
                (to, self.make_array(elements))
            }
            Op::NewRegExp { to, pattern, flags } => (to, self.make_regexp(Value::text(*pattern), Value::text(*flags))),
            Op::NewElement { to, tag } => (to, self.make_element(*tag)),
            Op::Delete { to, object, key } => {
                let key = self.selector_of(*key);
                (to, self.delete(&self.temp(*object), &key))
            }
            Op::PrototypeOf { to, object } => (to, self.prototype_of(&self.temp(*object))),
            Op::Unary { to, operator, operand } => (to, self.unary(*operator, &self.temp(*operand))),
            Op::Binary { to, operator, left, right } => {
                (to, self.binary(*operator, &self.temp(*left), &self.temp(*right)))
            }
            Op::Import { to, specifier } => (to, self.import_dynamically(&self.temp(*specifier))),
            Op::Collect { to, source } => (to, self.collect(&self.temp(*source))),
            Op::Unpack { to, source } => (to, self.unpack(&self.temp(*source))),
            Op::Take { to, from, part } => (to, self.take(&self.temp(*from), *part)),
            Op::Await { to, value } => (to, self.wait_for(&self.temp(*value))),
            Op::Yield { to, value, point } => (to, self.run_yield(*value, *point)),
            _ => return self.execute_effect(instruction),
        };
        self.finish(instruction, *to, value);
    }

    /// Instructions that yield no value.
    fn execute_effect(&mut self, instruction: &'a Instruction) {
        match &instruction.op {
            Op::Write { variable, value } => {
                // A test of the temporary then says something of the variable, as `a && b` needs.
                if !self.frame.temps[value.0 as usize].identity.is_known() {
                    self.frame.temps[value.0 as usize] = self.identify(self.temp(*value));
                }
                let mut value = self.temp(*value);
                self.show(instruction, &value);
                if instruction.shown {
                    value = self.passing(value, self.at.site, Passage::Assigned);
                }
                self.write_variable(*variable, value);
            }
            Op::Show { value } => self.show(instruction, &self.temp(*value)),
            Op::NewScope { to, parent } => self.make_scope(*to, *parent),
            Op::Set { object, key, value, value_site } => {
                let (key, value) = (self.selector_of(*key), self.temp(*value));
                self.show(instruction, &value);
                let value = self.without_guesses(value);
                self.assign(&self.temp(*object), &key, value, self.users_site(*value_site));
            }
            Op::Define { object, key, value, definition } => {
                let (key, value) = (self.selector_of(*key), self.temp(*value));
                self.show(instruction, &value);
                let value = self.without_guesses(self.passing(value, self.at.site, Passage::Stored));
                self.define(&self.temp(*object), &key, value, *definition);
            }
            Op::CopyProperties { target, source, except } => {
                let except: Vec<Selector> = except.iter().map(|key| self.selector_of(*key)).collect();
                self.copy_properties(&self.temp(*target), &self.temp(*source), &except, false);
            }
            Op::SetPrototype { object, prototype } => self.set_prototype(&self.temp(*object), self.temp(*prototype)),
            _ => {}
        }
    }

    /// Notes a step on the paths of the value's marks.
    #[inline]
    pub(crate) fn passing(&self, mut value: Value, site: Site, passage: Passage) -> Value {
        if value.marks.has_data() {
            value.marks = value.marks.through(site, passage);
        }
        value
    }

    fn argument(&mut self, index: usize) -> Value {
        let value = self.frame.invocation.arguments.get(index);
        match self.frame.code.function.parameters.get(index) {
            Some(parameter) => self.passing(value, self.users_site(parameter.site), Passage::Received),
            None => value,
        }
    }

    fn list_of(&mut self, items: &[Item], passage: Option<Passage>) -> List {
        let mut list = List { items: Vec::with_capacity(items.len()), ..List::default() };
        for item in items {
            let value = self.without_guesses(self.temp(item.value));
            if item.spread {
                list.append(self.read_list(&value));
            } else {
                list.push(match passage {
                    Some(passage) => self.passing(value, self.users_site(item.site), passage),
                    None => value,
                });
            }
        }
        list
    }

    fn run_call(&mut self, instruction: &'a Instruction, call: &'a Call) -> Value {
        let callee = self.temp(call.callee);
        if callee.objects.iter().any(|object| library::is_trace(*object)) {
            self.run_traced(&call.setup);
        } else {
            self.run(&call.setup);
        }
        if !self.is_live {
            return Value::NOTHING;
        }
        self.locate(instruction);
        let outer_items = self.at.items;
        if self.frame.code.file.is_some() {
            self.at.items = &call.arguments;
        }
        let result = self.dispatch(&callee, call);
        self.at.items = outer_items;
        self.passing(result, self.at.site, Passage::Returned)
    }

    #[inline(never)]
    fn dispatch(&mut self, callee: &Value, call: &'a Call) -> Value {
        let invocation = Invocation {
            this: call.receiver.map_or(Value::UNDEFINED, |receiver| self.temp(receiver)),
            arguments: self.list_of(&call.arguments, Some(Passage::Passed)),
            new_target: match call.kind {
                CallKind::New => Some(callee.clone()),
                CallKind::Super { new_target } => Some(self.temp(new_target)),
                _ => None,
            },
            method: call.method,
            usage: call.usage,
            emitters: Default::default(),
            closures: Default::default(),
            is_speculative: false,
            eval_scope: if let CallKind::Eval { scope } = call.kind { self.scope(scope) } else { Default::default() },
        };
        if call.kind == CallKind::Render { self.render(callee, invocation) } else { self.call(callee, invocation) }
    }

    pub(crate) fn make_regexp(&mut self, pattern: Value, flags: Value) -> Value {
        let regexp = self.allocate(Class::RegExp);
        let source = operators::concat(&operators::concat(&flags, &Value::text(name!("/"))), &pattern);
        self.write(regexp, Internal::Pattern, source, Update::Strong);
        Value::object(regexp)
    }

    pub(crate) fn unary(&mut self, operator: Unary, operand: &Value) -> Value {
        let result = match operator {
            Unary::Not | Unary::IsNullish => operators::unary(operator, operand),
            Unary::TypeOf => {
                let names = operators::type_names(operand, library::is_function).into_iter();
                names.fold(Value::of_marks(operand.marks.inert()), |all, name: Name| all.joined(&Value::text(name)))
            }
            _ => operators::unary(operator, &self.to_primitive(operand, Hint::Number)),
        };
        self.guard_unary(operator, operand, result)
    }

    pub(crate) fn binary(&mut self, operator: Binary, left: &Value, right: &Value) -> Value {
        let misfits = if matches!(operator, Binary::StrictEqual | Binary::StrictNotEqual) {
            Types::NONE
        } else {
            Types::BIGINT | Types::SYMBOL
        };
        if (left.types | right.types).has(misfits) || operator == Binary::In && right.has_primitives() {
            self.may_fail(&left.marks.as_control().joined(&right.marks.as_control()));
        }
        let is_loose = matches!(operator, Binary::Equal | Binary::NotEqual);
        let may_convert = |value: &Value, other: &Value| {
            !value.objects.is_empty() && (!is_loose || other.may_be(Types::PRIMITIVE - Types::NULLISH))
        };
        let result = match operator {
            Binary::In => {
                let key = self.selector(left);
                return self.has_property(right, &key, true);
            }
            Binary::InstanceOf => return self.is_instance(left, right),
            Binary::StrictEqual | Binary::StrictNotEqual => operators::binary(operator, left, right),
            _ if !may_convert(left, right) && !may_convert(right, left) => operators::binary(operator, left, right),
            _ => {
                let hint = match operator {
                    Binary::Concat => Hint::String,
                    Binary::Add | Binary::Equal | Binary::NotEqual => Hint::Default,
                    _ => Hint::Number,
                };
                let operands = [left, right].map(|operand| self.to_primitive(operand, hint));
                let result = operators::binary(operator, &operands[0], &operands[1]);
                if is_loose { result.joined(&Value::ANY_BOOLEAN) } else { result }
            }
        };
        self.guard_binary(operator, left, right, result)
    }
}

fn constant(constant: Constant) -> Value {
    match constant {
        Constant::Undefined => Value::UNDEFINED,
        Constant::Null => Value::NULL,
        Constant::Boolean(truth) => Value::boolean(truth),
        Constant::Number(bits) => Value::number(f64::from_bits(bits)),
        Constant::String(text) => Value::text(text),
        Constant::AnyString => Value::ANY_STRING,
        Constant::AnyBigInt => Value::of(Types::BIGINT),
        Constant::Hole => Value::ABSENT,
    }
}
