//! Running the body of a function.

use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use dyeline_policy::ConfigId;
use dyeline_syntax::digest;
use dyeline_syntax::ir::{Function, FunctionId, FunctionKind, Site};
use smallvec::SmallVec;

use crate::Flow;
use crate::domain::{Marks, Object, Objects, Origin, Value};
use crate::interpret::control::iteration::Cursor;
use crate::interpret::control::stack::{Arrival, Region};
use crate::interpret::control::state::State;
use crate::interpret::machine::Location;
use crate::interpret::{Invocation, Machine};
use crate::program::{Code, Input};

pub struct Frame<'a> {
    pub code: &'a Code,
    pub callee: Object,
    pub invocation: Invocation,
    pub temps: Vec<Value>,
    /// The scopes around the function, as far out as has been needed.
    pub outer_scopes: SmallVec<[Objects; 2]>,
    /// The `for…of` loops that are under way.
    pub cursors: Vec<Cursor>,
    /// Exceptions that leave the function go to this target, and returns to the next.
    pub throw_target: usize,
    /// Where the function's own entries in `ControlStack::blocks` start.
    pub first_block: usize,
    /// How many `finally` blocks a jump from here has to pass.
    pub finalizers: u32,
    pub generator: Option<Object>,
    pub yielded: Option<Box<Arrival>>,
    /// Where its values are recorded, if they are.
    pub log: Option<usize>,
    pub began: u32,
}

/// What is remembered of each call that is under way.
pub struct Activation {
    pub function: FunctionId,
    /// Equal for calls that the analysis could not tell apart.
    pub signature: u64,
    /// Where in the users' code it was called.
    pub call: Site,
    pub path: u64,
    pub is_model: bool,
}

impl<'a> Frame<'a> {
    pub fn new(code: &'a Code, callee: Object, invocation: Invocation) -> Frame<'a> {
        Frame {
            code,
            callee,
            invocation,
            temps: vec![Value::NOTHING; code.function.temps as usize],
            outer_scopes: SmallVec::new(),
            cursors: Vec::new(),
            throw_target: 0,
            first_block: 0,
            finalizers: 0,
            generator: None,
            yielded: None,
            log: None,
            began: 0,
        }
    }

    /// The frame from which a task makes its first call.
    pub fn outermost() -> Frame<'a> {
        static NO_CODE: LazyLock<Code> = LazyLock::new(|| {
            let function = Function {
                id: FunctionId(0),
                fingerprint: 0,
                name: None,
                kind: FunctionKind::TopLevel,
                is_async: false,
                is_generator: false,
                is_strict: true,
                uses_this: false,
                parameters: Vec::new(),
                temps: 0,
                locals: 0,
                body: Vec::new(),
            };
            Code::snippet(Arc::new(function), None, ConfigId::default())
        });
        Frame::new(&NO_CODE, Object::ANYTHING, Invocation::default())
    }

    pub fn return_target(&self) -> usize {
        self.throw_target + 1
    }

    /// Whether a jump to `target` makes the function's variables irrelevant.
    pub fn is_left_by(&self, target: usize) -> bool {
        self.finalizers == 0 && (target == self.throw_target || target == self.return_target())
    }

    pub fn fresh_locals(&self) -> Rc<[Value]> {
        std::iter::repeat_n(Value::UNDEFINED, self.code.function.locals as usize).collect()
    }
}

impl<'a> Machine<'a> {
    /// Runs a function to its end, and returns its result. A generator's yields are returned apart.
    pub(in crate::interpret) fn run_frame(
        &mut self,
        frame: Frame<'a>,
        locals: Rc<[Value]>,
        signature: u64,
    ) -> (Value, Option<Box<Arrival>>) {
        let code = frame.code;
        if code.file.is_some() {
            self.depend_on(Input::Code(code.function.id));
        }
        self.spend(4 + locals.len() / 8);
        let (at, instruction, path) = (self.at, self.instruction, self.path);
        self.stack.push(Activation {
            function: code.function.id,
            signature,
            call: at.site,
            path,
            is_model: code.is_model(),
        });
        self.path = digest((path, instruction, code.function.id));
        let callers_locals = self.state.locals.replace(locals);
        let throw_target = self.open_region();
        self.open_region();
        let outer = self.control.handle_in(throw_target, self.control.catching());
        let (first_block, log, began) = (self.control.blocks().len(), self.open_log(code), self.tick());
        let caller = std::mem::replace(&mut self.frame, Frame { throw_target, first_block, log, began, ..frame });
        if !code.is_model() {
            let site = code.host.unwrap_or(Site { function: code.function.id, index: 0 });
            self.at = Location { site, items: &[], config: code.config };
        }
        if let Some(origin) = code.foreign {
            self.note_source(origin, dyeline_syntax::name!("#FOREIGN"));
            self.control_by(&Marks::of(Origin::Source(origin, dyeline_syntax::name!("#FOREIGN")), Flow::Control));
        }

        self.run(&code.function.body);
        self.jump(throw_target + 1, Value::UNDEFINED);

        let mut yielded = std::mem::replace(&mut self.frame, caller).yielded;
        self.stack.pop();
        (self.at, self.instruction, self.path) = (at, instruction, path);
        self.control.restore_handler(outer);
        let mut returned = self.control.pop().arrival;
        if let Region { arrival: Some(thrown), last_jump: time } = self.control.pop() {
            self.set_state(Some(State { locals: callers_locals.clone(), ..thrown.state }));
            self.rethrow(thrown.value, time);
        }
        for arrival in returned.iter_mut().chain(&mut yielded) {
            arrival.state.locals = callers_locals.clone();
            arrival.state.context.release(throw_target, |since| self.control.left_since(since));
        }
        (self.continue_from(returned), yielded)
    }
}
