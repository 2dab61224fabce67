//! The control-flow IR of one function.
//!
//! Control flow is structured: blocks nest, and a jump can only leave a block. The place where two
//! paths meet again is therefore the end of an enclosing instruction. The IR holds no positions.

use std::ops::Range;

use crate::Name;

/// Names a file. The workspace derives it from the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u64);

/// Names a function by its parent, its name and its rank among siblings of that name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u64);

/// Names a piece of source text within its function: an index into [`crate::Layout::sites`].
pub type SiteIndex = u32;

/// A piece of source text, by a name that survives edits to other functions, comments and white space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub function: FunctionId,
    pub index: SiteIndex,
}

/// Holds the result of one instruction. Temporaries are never joined, so each is read only after its
/// definition, in the same instruction list or one nested in it. They are reused like a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Temp(pub u32);

/// A variable that no other function sees, or a value that crosses a join, such as that of `a ? b : c`.
/// It starts as `undefined`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub u32);

#[derive(Debug)]
pub struct Function {
    pub id: FunctionId,
    /// A digest of everything here but the bodies of nested functions.
    pub fingerprint: u64,
    /// Its own name, or that of the variable or property that it is given to.
    pub name: Option<Name>,
    pub kind: FunctionKind,
    pub is_async: bool,
    pub is_generator: bool,
    pub is_strict: bool,
    /// Whether it, or an arrow in it, reads `this`.
    pub uses_this: bool,
    pub parameters: Vec<Parameter>,
    pub temps: u32,
    pub locals: u32,
    /// Falling off the end returns `undefined`. A class constructor ends by returning its `this`.
    pub body: Vec<Instruction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FunctionKind {
    /// The top level of a file, or of a snippet.
    TopLevel,
    Plain,
    Arrow,
    /// A method, accessor, field initializer or static block.
    Method,
    /// The interpreter makes `this` before the body runs.
    BaseConstructor,
    /// The body gets its `this` from a [`CallKind::Super`] call.
    DerivedConstructor,
}

#[derive(Clone, Debug, Hash)]
pub struct Parameter {
    /// `None` for a destructuring pattern.
    pub name: Option<Name>,
    pub site: SiteIndex,
}

#[derive(Debug, Hash)]
pub struct Instruction {
    pub op: Op,
    pub site: SiteIndex,
    /// Whether users can ask for the value that this yields, or writes, at `site`.
    pub shown: bool,
}

/// A heap object that holds captured variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// The outermost scope of the file.
    Module,
    /// One that this function made with [`Op::NewScope`].
    Own(Local),
    /// The scope that this function closes over (0), or the one that many parents above it.
    Outer(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(Local),
    /// Names are unique within a scope. A captured `this` is the variable `Name::hidden("this")`.
    Captured(Scope, Name),
    /// A free name. `require`, `module` and `exports` are free names too.
    Global(Name),
    /// A live ES import. `None` is the namespace.
    Import {
        specifier: Name,
        name: Option<Name>,
    },
    /// A free name in directly evaluated text: sought from this scope outwards, then among the globals.
    Dynamic(Scope, Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Undefined,
    Null,
    Boolean(bool),
    /// The bits of an `f64`.
    Number(u64),
    String(Name),
    /// A string that is too long to keep, or that is not valid Unicode.
    AnyString,
    AnyBigInt,
    /// A gap in an array literal.
    Hole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Named(Name),
    Computed(Temp),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    /// An enumerable value.
    Field,
    /// A value that is not enumerable: a class's method.
    Method,
    Getter {
        enumerable: bool,
    },
    Setter {
        enumerable: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Marker {
    Trace,
    Untrace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Not,
    /// Whether the operand is `null` or `undefined`.
    IsNullish,
    TypeOf,
    Negate,
    /// `+x`.
    Plus,
    BitNot,
    /// The old value of `x++`: a number or a BigInt.
    ToNumeric,
    /// `x + 1` and `x - 1`, on the result of `ToNumeric`.
    Increment,
    Decrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    /// Joins two parts of a template: both become strings.
    Concat,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    Equal,
    NotEqual,
    StrictEqual,
    StrictNotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    InstanceOf,
}

/// What an array pattern takes, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Element(u32),
    /// An array of the elements from this index on.
    Rest(u32),
    /// Nothing: it closes the iterator.
    End,
}

/// An argument of a call, or an element of an array literal.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Item {
    /// For a spread, the result of an [`Op::Collect`].
    pub value: Temp,
    pub spread: bool,
    pub site: SiteIndex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CallKind {
    Plain,
    New,
    /// `super(…)`: constructs the callee for this `new.target`.
    Super {
        new_target: Temp,
    },
    /// A JSX element whose tag is a component. The one argument is its props.
    Render,
    /// A tagged template. The first argument is the array of its strings.
    Tag,
    /// A call of the free name `eval`. Every variable in sight is captured, and reachable from `scope`.
    Eval {
        scope: Scope,
    },
}

/// What happens to the result of a call, which decides whether a rejected promise can be caught.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    Kept,
    /// The operand of `await`, or of `return` in an async function outside any `try`.
    Awaited,
    /// A statement of its own, or the operand of `void`.
    Dropped,
}

#[derive(Debug, Hash)]
pub struct Call {
    pub kind: CallKind,
    pub callee: Temp,
    pub receiver: Option<Temp>,
    /// The constant property name by which the callee was read from the receiver.
    pub method: Option<Name>,
    /// Computes the arguments. It is nested because the argument of `trace` runs in a marked context.
    pub setup: Vec<Instruction>,
    pub arguments: Vec<Item>,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Iteration {
    /// `for…in`
    Keys,
    /// `for…of`
    Values,
    /// `for await…of`
    AwaitedValues,
}

#[derive(Debug, Hash)]
pub struct Loop {
    pub body: Vec<Instruction>,
    /// Locals that each round writes before it reads them, and that nothing reads after the loop.
    pub scratch: Range<u32>,
}

#[derive(Debug, Hash)]
pub enum Op {
    Constant {
        to: Temp,
        value: Constant,
    },
    /// A value that the analysis knows nothing about, made from `inputs`: `import.meta`, a huge JSON file.
    Unknown {
        to: Temp,
        inputs: Vec<Temp>,
    },
    Read {
        to: Temp,
        variable: Variable,
    },
    Write {
        variable: Variable,
        value: Temp,
    },
    /// Does nothing but show `value` at one more site.
    Show {
        value: Temp,
    },

    /// A closure is identified by its function and scope. So every function body and loop round that
    /// makes a closure first makes a scope, even an empty one; only the top level can use `Scope::Module`.
    NewScope {
        to: Local,
        parent: Scope,
    },
    /// `marker` is set for a function named `trace` or `untrace` that only returns its first argument.
    Closure {
        to: Temp,
        function: FunctionId,
        scope: Scope,
        marker: Option<Marker>,
    },
    Argument {
        to: Temp,
        index: u32,
    },
    /// A new array of the arguments from `from` on. `arguments` is this with `from` 0.
    Rest {
        to: Temp,
        from: u32,
    },
    /// Arrows never use these three: they read captured variables.
    This {
        to: Temp,
    },
    NewTarget {
        to: Temp,
    },
    Callee {
        to: Temp,
    },
    /// Yields `value`, but where that is unknown, an instance of `like`: the class that a type annotation
    /// names, or the function that decorates a parameter. `like` is read without side effects.
    Assume {
        to: Temp,
        value: Temp,
        like: Temp,
    },

    NewObject {
        to: Temp,
    },
    NewArray {
        to: Temp,
        items: Vec<Item>,
    },
    NewRegExp {
        to: Temp,
        pattern: Name,
        flags: Name,
    },
    /// A JSX element with a lower-case tag, or a fragment (an empty tag). Attributes and `children` are then `Set`.
    NewElement {
        to: Temp,
        tag: Name,
    },
    /// `receiver` is the `this` of a getter, where it is not `object`: `super.x`.
    Get {
        to: Temp,
        object: Temp,
        key: Key,
        receiver: Option<Temp>,
    },
    /// An assignment, which runs setters. `value_site` is where a finding would point.
    Set {
        object: Temp,
        key: Key,
        value: Temp,
        value_site: SiteIndex,
    },
    Define {
        object: Temp,
        key: Key,
        value: Temp,
        definition: Definition,
    },
    Delete {
        to: Temp,
        object: Temp,
        key: Key,
    },
    /// Copies own enumerable properties, for spread and rest.
    CopyProperties {
        target: Temp,
        source: Temp,
        except: Vec<Key>,
    },
    PrototypeOf {
        to: Temp,
        object: Temp,
    },
    SetPrototype {
        object: Temp,
        prototype: Temp,
    },

    Unary {
        to: Temp,
        operator: Unary,
        operand: Temp,
    },
    Binary {
        to: Temp,
        operator: Binary,
        left: Temp,
        right: Temp,
    },
    Call {
        to: Temp,
        call: Box<Call>,
    },
    /// `import(specifier)`: yields a promise.
    Import {
        to: Temp,
        specifier: Temp,
    },
    /// An array of what an iterable yields. It may be `source` itself, so it is only read.
    Collect {
        to: Temp,
        source: Temp,
    },
    /// Starts an array pattern. Only `Take` uses the result.
    Unpack {
        to: Temp,
        source: Temp,
    },
    /// The next part of an array pattern.
    Take {
        to: Temp,
        from: Temp,
        part: Part,
    },
    Await {
        to: Temp,
        value: Temp,
    },
    /// `point` numbers the function's yields from 1. `yield*` is a loop around a `Yield`.
    Yield {
        to: Temp,
        value: Temp,
        point: u32,
    },

    /// `is_loop_test` marks the condition of the innermost enclosing `Loop`, unless that is a literal.
    If {
        condition: Temp,
        then: Vec<Instruction>,
        otherwise: Vec<Instruction>,
        is_loop_test: bool,
    },
    Block {
        body: Vec<Instruction>,
    },
    /// Leaves the enclosing `Block` that has `depth` other `Block`s of this function around it.
    Break {
        depth: u32,
    },
    /// Repeats until something leaves it.
    Loop(Box<Loop>),
    /// Runs `each` once for each `item` of `source`. Leaving it early closes the iterator.
    ForEach {
        iteration: Iteration,
        source: Temp,
        item: Temp,
        each: Box<Loop>,
    },
    Return {
        value: Temp,
    },
    Throw {
        value: Temp,
    },
    Try {
        body: Vec<Instruction>,
        error: Temp,
        handler: Vec<Instruction>,
    },
    /// `swallows` says that the finalizer can jump out, and so drop an exception.
    Finally {
        body: Vec<Instruction>,
        finalizer: Vec<Instruction>,
        swallows: bool,
        /// Whether it disposes of a resource, so that an error from it holds the one that it replaces.
        disposes: bool,
    },
}

impl Op {
    /// The instruction lists nested in this one.
    pub fn nested(&self) -> [&[Instruction]; 2] {
        match self {
            Op::Call { call, .. } => [&call.setup, &[]],
            Op::If { then, otherwise, .. } => [then, otherwise],
            Op::Block { body } => [body, &[]],
            Op::Loop(each) | Op::ForEach { each, .. } => [&each.body, &[]],
            Op::Try { body, handler, .. } => [body, handler],
            Op::Finally { body, finalizer, .. } => [body, finalizer],
            _ => [&[], &[]],
        }
    }
}
