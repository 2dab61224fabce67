//! Generators. A suspended one keeps its registers on the heap, and resuming seeks its yield in the body.

use dyeline_syntax::ir::{Instruction, Op, Temp, Usage};
use dyeline_syntax::name;

use crate::domain::{Class, Field, Flags, Internal, Lattice, List, Marks, Object, Update, Value};
use crate::interpret::calls::frames::Frame;
use crate::interpret::control::iteration::Cursor;
use crate::interpret::library::Prototype;
use crate::interpret::{Invocation, Machine};
use crate::program::Code;
use crate::solve::CallContext;
use crate::{Flow, limits};

const NOT_STARTED: u32 = 0;
const FINISHED: u32 = u32::MAX;
/// It is no longer stepped through.
const STREAMING: u32 = u32::MAX - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resumption {
    Next,
    Return,
    Throw,
}

fn position(point: u32) -> Value {
    Value::object(Object::new(Class::Token, 0, point.into()))
}

/// Where a loop around the yield at `point` keeps its cursor, past the registers. A generator that may stand at several
/// yields must not mix up their loops.
fn cursor_fields(point: u32, depth: usize) -> [Field; 2] {
    let first = dyeline_syntax::digest((point, depth)) as u32 | 1 << 31;
    [first & !1, first | 1].map(Field::Numbered)
}

impl<'a> Machine<'a> {
    pub(in crate::interpret) fn make_generator(
        &mut self,
        callee: Object,
        code: &Code,
        invocation: Invocation,
    ) -> Value {
        let class = if code.function.is_async { Class::AsyncGenerator } else { Class::Generator };
        let generator = self.allocate_salted(class, callee.member);
        let arguments = self.make_array(invocation.arguments.clone());
        self.write_unmarked(generator, Internal::Target, Value::objects(invocation.callees(callee).map(Object::bare)));
        self.write(generator, Internal::This, invocation.this, Update::Strong);
        self.write(generator, Internal::Arguments, arguments, Update::Strong);
        self.write(generator, Internal::ResumePoint, position(NOT_STARTED), Update::Strong);
        Value::object(generator)
    }

    /// Runs a generator to its next yield, whose value this returns, or to its end, which jumps to `done`.
    pub(crate) fn resume(&mut self, generator: Object, mode: Resumption, sent: &Value, done: usize) -> Value {
        let (positions, callees) =
            (self.slot(generator, Internal::ResumePoint), self.slot(generator, Internal::Target).shape.objects);
        let points = positions.objects.filter(|point| point.class == Class::Token);
        let Some(code) = callees
            .iter()
            .find(|callee| callee.class == Class::Closure)
            .and_then(|callee| self.outline(callee.function()))
        else {
            self.may_jump(done, Value::NOTHING, &positions.marks);
            return Value::NOTHING;
        };
        let running = self.stack.iter().filter(|activation| activation.function == code.function.id).count();
        let callees = callees.filter(|callee| callee.class == Class::Closure);
        let is_too_deep = running >= limits::GENERATOR_RECURSION;
        let may_stream = generator.class == Class::Generator && code.file.is_some() && !self.is_alone;
        let streams = may_stream && (is_too_deep || !self.steps.can_afford(2 * code.size, false));
        let is_stepped = |point: &Object| match point.member as u32 {
            NOT_STARTED => !streams,
            point => point < STREAMING,
        };
        if points.iter().any(is_stepped) && (is_too_deep || !self.stack.is_empty() && self.is_far_over_allowance()) {
            return self.resume_by_summary(generator, sent, done);
        }
        self.depending_on(&positions.marks, |machine| {
            machine.either(points.len() * callees.len(), |machine, index| {
                let (point, callee) = (points[index % points.len()].member as u32, callees[index / points.len()]);
                machine.write(generator, Internal::ResumePoint, position(FINISHED), Update::Strong);
                match (point, mode) {
                    (FINISHED, Resumption::Next) => machine.jump(done, Value::UNDEFINED),
                    (FINISHED | NOT_STARTED, Resumption::Return) => machine.jump(done, sent.clone()),
                    (FINISHED | NOT_STARTED, Resumption::Throw) => machine.throw(sent.clone()),
                    (NOT_STARTED | STREAMING, _) if streams || point == STREAMING => {
                        machine.write(generator, Internal::ResumePoint, position(STREAMING), Update::Strong);
                        return machine.resume_stream(generator, (callee, code), (mode, sent), done);
                    }
                    _ => return machine.resume_at(generator, (callee, code), point, (mode, sent.clone()), done),
                }
                Value::NOTHING
            })
        })
    }

    fn resume_by_summary(&mut self, generator: Object, sent: &Value, done: usize) -> Value {
        let prototype =
            if generator.class == Class::Generator { Prototype::Generator } else { Prototype::AsyncGenerator };
        let next = self.get_named(&Value::object(prototype.object()), name!("next")).shape.objects;
        let invocation = Invocation::on(Value::object(generator), [sent.clone()]);
        let context = CallContext::named(self.at.site, true);
        let step = next.single().map_or(Value::NOTHING, |next| self.summarise(next, invocation, context));
        let step = if generator.class == Class::Generator { step } else { self.wait_for(&step) };
        let (item, has_ended) = (self.get_named(&step, name!("value")), self.get_named(&step, name!("done")));
        self.may_jump(done, item.clone(), &has_ended.marks);
        item
    }

    fn resume_at(
        &mut self,
        generator: Object,
        (callee, code): (Object, &'a Code),
        point: u32,
        sent: (Resumption, Value),
        done: usize,
    ) -> Value {
        let (this, arguments) = (self.slot(generator, Internal::This), self.slot(generator, Internal::Arguments));
        let arguments = if point == NOT_STARTED { self.read_list(&arguments) } else { List::default() };
        let mut frame =
            Frame::new(code, callee, Invocation { this, arguments, usage: Usage::Awaited, ..Invocation::default() });
        frame.generator = Some(generator);
        let mut locals = frame.fresh_locals();
        if point != NOT_STARTED {
            let registers = std::rc::Rc::make_mut(&mut locals).iter_mut().chain(&mut frame.temps);
            for (index, register) in registers.enumerate() {
                *register = self.slot(generator, Field::Numbered(index as u32));
            }
            self.spend(locals.len() + frame.temps.len());
            (self.seeking, self.sent) = (point, Some(sent));
        }
        let (result, yielded) = self.in_round(point as usize, |machine| machine.run_frame(frame, locals, 0));
        self.seeking = 0;
        // What decided between yielding and finishing decides whether the consumer goes on.
        let outcomes = yielded.iter().filter(|_| self.is_live).map(|yielded| yielded.value.marks.joined(&result.marks));
        let deciding = outcomes.fold(Marks::NONE, |all, marks| all.joined(&marks.only(Flow::Control)));
        self.control_until(done, &deciding);
        self.jump(done, result);
        let item = self.continue_from(yielded);
        self.control_until(done, &deciding);
        item
    }

    pub(in crate::interpret) fn run_yield(&mut self, value: Temp, point: u32) -> Value {
        if self.seeking != 0 {
            self.seeking = 0;
            match self.sent.take().unwrap_or((Resumption::Next, Value::UNDEFINED)) {
                (Resumption::Next, sent) => return sent,
                (Resumption::Return, sent) => self.jump(self.frame.return_target(), sent),
                (Resumption::Throw, sent) => self.throw(sent),
            }
            return Value::NOTHING;
        }
        let value = if self.code().function.is_async { self.wait_for(&self.temp(value)) } else { self.temp(value) };
        if !self.is_live {
            return Value::unknown();
        }
        let Some(generator) = self.frame.generator else { return self.yield_to_stream(value) };
        let locals = self.state.locals.iter().flat_map(|locals| locals.iter());
        let fields = (0..).map(Field::Numbered);
        let mut registers: Vec<(Field, Value)> = fields.zip(locals.chain(&self.frame.temps).cloned()).collect();
        for (depth, Cursor { source, index }) in self.frame.cursors.iter().cloned().enumerate() {
            registers.extend(cursor_fields(point, depth).into_iter().zip([source, index]));
        }
        self.spend(registers.len());
        for (field, register) in registers {
            self.write(generator, field, register, Update::Strong);
        }
        self.write(generator, Internal::ResumePoint, position(point), Update::Strong);

        let value = self.in_context(value);
        let target = self.frame.return_target();
        let now = self.tick();
        self.control.note_jump(target, now);
        if let Some(mut state) = self.take_state() {
            state.locals = None;
            state.context.release(target + 1, |_| Some(target));
            let earlier = self.frame.yielded.take();
            self.frame.yielded = Some(self.add_arrival(earlier, state, value));
        }
        Value::NOTHING
    }

    /// The state of the `for…of` loop with `depth` others around it, in the generator that is being resumed.
    pub(in crate::interpret) fn saved_cursor(&mut self, depth: usize) -> Cursor {
        let Some(generator) = self.frame.generator else { return Cursor::default() };
        let [source, mut index] = cursor_fields(self.seeking, depth).map(|field| self.slot(generator, field));
        if generator.is(Flags::MANY) && !index.is_nothing() {
            index.join(&Value::ANY_NUMBER);
        }
        Cursor { source, index }
    }

    /// The index of the instruction that holds the yield being sought.
    pub(in crate::interpret) fn seek(&self, instructions: &[Instruction]) -> usize {
        let holds = |instruction: &Instruction| self.leads_to_yield(std::slice::from_ref(instruction));
        instructions.iter().position(holds).unwrap_or(instructions.len())
    }

    pub(in crate::interpret) fn may_yield_in(&self, instructions: &[Instruction]) -> bool {
        let may_yield =
            |op: &Op| matches!(op, Op::Yield { .. }) || op.nested().into_iter().any(|nested| self.may_yield_in(nested));
        self.frame.generator.is_some() && instructions.iter().any(|instruction| may_yield(&instruction.op))
    }

    /// Carries on in a `finally` block. How it was entered is forgotten, so any way out may follow.
    pub(in crate::interpret) fn resume_finalizer(&mut self, finalizer: &'a [Instruction]) {
        self.run(finalizer);
        let pending = self.frame.temps.iter().fold(Value::unknown(), |all, temp| all.joined(temp)).present();
        let (deciding, blocks) = (*self.context(), self.control.blocks()[self.frame.first_block..].to_vec());
        self.may_throw(pending.clone(), &deciding);
        for target in blocks.into_iter().chain([self.frame.return_target()]) {
            self.may_jump(target, pending.clone(), &deciding);
        }
    }

    pub(in crate::interpret) fn leads_to_yield(&self, instructions: &[Instruction]) -> bool {
        instructions.iter().any(|instruction| match &instruction.op {
            Op::Yield { point, .. } => *point == self.seeking,
            op => op.nested().into_iter().any(|nested| self.leads_to_yield(nested)),
        })
    }

    /// Runs generators as an unseen consumer would, and returns all that they yield.
    pub(in crate::interpret) fn drain(&mut self, value: &Value) -> Value {
        let generators =
            value.objects.filter(|object| matches!(object.class, Class::Generator | Class::AsyncGenerator));
        let mut yielded = Value::NOTHING;
        for generator in generators.iter() {
            let owner = self.tick();
            loop {
                let (sent, mut made) = (Value::unknown().with_marks(yielded.marks), Marks::NONE);
                self.repeat(&value.marks, 0..0, |machine| {
                    let done = machine.open_region();

                    let item = machine.resume(*generator, Resumption::Next, &sent, done);
                    let item = machine.close_region(item);
                    made.join(&machine.reach(&item));
                });
                if !yielded.marks.feed(made, owner) || !self.is_live {
                    break;
                }
            }
        }
        yielded
    }
}
