//! Prints IR as JavaScript, so that Node can say what it does.

use dyeline_syntax::ir::*;
use dyeline_syntax::{Module, Name};

use crate::support::quoted;

pub fn to_javascript(module: &Module) -> String {
    let functions: String = module.functions.iter().map(|function| factory(function)).collect();
    format!("const $module = $scope();\n{functions}return f{}($module)();", module.functions[0].id.0)
}

/// A function that makes closures of `function`.
fn factory(function: &Function) -> String {
    let temps = (0..function.temps).map(|index| format!(", t{index}"));
    let variables: String = temps.chain((0..function.locals).map(|index| format!(", l{index}"))).collect();
    let strict = if function.is_strict { "'use strict';" } else { "" };
    let (asynchronous, star) =
        (if function.is_async { "async " } else { "" }, if function.is_generator { "*" } else { "" });
    let body = code(&function.body, 0);
    format!(
        "function f{}($outer) {{ {strict} return {asynchronous}function{star} $self(...$arguments) {{ let _{variables};\n{body} }}; }}\n",
        function.id.0
    )
}

fn code(code: &[Instruction], blocks: u32) -> String {
    code.iter().map(|instruction| statement(&instruction.op, blocks) + ";\n").collect()
}

fn temp(temp: &Temp) -> String {
    format!("t{}", temp.0)
}

fn name(name: &Name) -> String {
    if name.is_hidden() { format!("$key({})", quoted(name.spelling())) } else { quoted(name.as_str()) }
}

fn key(key: &Key) -> String {
    match key {
        Key::Named(named) => name(named),
        Key::Computed(value) => temp(value),
    }
}

fn scope(scope: &Scope) -> String {
    match scope {
        Scope::Module => "$module".into(),
        Scope::Own(local) => format!("l{}", local.0),
        Scope::Outer(hops) => format!("$outer{}", ".parent".repeat(*hops as usize)),
    }
}

fn variable(variable: &Variable) -> String {
    match variable {
        Variable::Local(local) => format!("l{}", local.0),
        Variable::Captured(holder, captured) => format!("{}.variables[{}]", scope(holder), quoted(captured.as_str())),
        Variable::Global(global) => format!("globalThis[{}]", name(global)),
        Variable::Import { .. } | Variable::Dynamic(..) => panic!("the programs have no {variable:?}"),
    }
}

fn items(items: &[Item]) -> String {
    items.iter().map(|item| format!("{}{},", if item.spread { "..." } else { "" }, temp(&item.value))).collect()
}

/// A scratch local must not be read before it is written, in a round or after the loop.
fn spoil(each: &Loop) -> String {
    each.scratch.clone().map(|local| format!("l{local} = 'spoilt';")).collect()
}

fn statement(op: &Op, blocks: u32) -> String {
    let nested = |instructions| code(instructions, blocks);
    match op {
        Op::Write { variable: target, value } => format!("{} = {}", variable(target), temp(value)),
        Op::Show { value } => temp(value),
        Op::NewScope { to, parent } => format!("l{} = $scope({})", to.0, scope(parent)),
        Op::Set { object, key: property, value, .. } => {
            format!("{}[{}] = {}", temp(object), key(property), temp(value))
        }
        Op::Define { object, key: property, value, definition } => {
            let value = temp(value);
            let descriptor = match definition {
                Definition::Field | Definition::Method => {
                    format!("$field({value}, {})", *definition == Definition::Field)
                }
                Definition::Getter { enumerable } => {
                    format!("{{ get: {value}, enumerable: {enumerable}, configurable: true }}")
                }
                Definition::Setter { enumerable } => {
                    format!("{{ set: {value}, enumerable: {enumerable}, configurable: true }}")
                }
            };
            format!("Object.defineProperty({}, {}, {descriptor})", temp(object), key(property))
        }
        Op::CopyProperties { target, source, except } => {
            format!(
                "$copy({}, {}, [{}])",
                temp(target),
                temp(source),
                except.iter().map(key).collect::<Vec<_>>().join(",")
            )
        }
        Op::SetPrototype { object, prototype } => {
            format!("Object.setPrototypeOf({}, {})", temp(object), temp(prototype))
        }
        Op::Call { to, call } => {
            let (callee, arguments) = (temp(&call.callee), items(&call.arguments));
            let receiver = call.receiver.as_ref().map_or("undefined".into(), temp);
            let value = match call.kind {
                CallKind::New => format!("new {callee}({arguments})"),
                CallKind::Super { new_target } => {
                    format!("Reflect.construct({callee}, [{arguments}], {})", temp(&new_target))
                }
                _ => format!("Reflect.apply({callee}, {receiver}, [{arguments}])"),
            };
            format!("{}{} = {value}", nested(&call.setup), temp(to))
        }
        Op::If { condition, then, otherwise, .. } => {
            format!("if ({}) {{ {} }} else {{ {} }}", temp(condition), nested(then), nested(otherwise))
        }
        Op::Block { body } => format!("b{blocks}: {{ {} }}", code(body, blocks + 1)),
        Op::Break { depth } => format!("break b{depth}"),
        Op::Loop(each) => format!("try {{ for (;;) {{ {0}{1} }} }} finally {{ {0} }}", spoil(each), nested(&each.body)),
        Op::ForEach { iteration, source, item, each } => {
            let (item, source) = (temp(item), temp(source));
            let head = match iteration {
                Iteration::Keys => format!("for ({item} in {source})"),
                Iteration::Values => format!("for ({item} of {source})"),
                Iteration::AwaitedValues => format!("for await ({item} of {source})"),
            };
            format!("{head} {{ {0}{1} }} {0}", spoil(each), nested(&each.body))
        }
        Op::Return { value } => format!("return {}", temp(value)),
        Op::Throw { value } => format!("throw {}", temp(value)),
        Op::Try { body, error, handler } => {
            format!("try {{ {} }} catch ($error) {{ {} = $error; {} }}", nested(body), temp(error), nested(handler))
        }
        Op::Finally { body, finalizer, .. } => {
            format!("try {{ {} }} finally {{ {} }}", nested(body), nested(finalizer))
        }
        _ => {
            let (to, value) = expression(op);
            format!("{} = {value}", temp(to))
        }
    }
}

fn expression(op: &Op) -> (&Temp, String) {
    match op {
        Op::Constant { to, value } => (to, constant(value)),
        Op::Read { to, variable: source } => (to, variable(source)),
        Op::Closure { to, function, scope: outer, .. } => (to, format!("f{}({})", function.0, scope(outer))),
        Op::Argument { to, index } => (to, format!("$arguments[{index}]")),
        Op::Rest { to, from } => (to, format!("$arguments.slice({from})")),
        Op::This { to } => (to, "this".into()),
        Op::NewTarget { to } => (to, "new.target".into()),
        Op::Callee { to } => (to, "$self".into()),
        Op::Assume { to, value, .. } => (to, temp(value)),
        Op::NewObject { to } => (to, "{}".into()),
        Op::NewArray { to, items: all } => {
            (to, format!("[{}]; {1}.forEach((it, at) => it === $key && delete {1}[at])", items(all), temp(to)))
        }
        Op::NewRegExp { to, pattern, flags } => (to, format!("new RegExp({}, {})", name(pattern), name(flags))),
        Op::NewElement { to, tag } => (to, format!("{{ tag: {} }}", name(tag))),
        Op::Get { to, object, key: property, receiver: None } => (to, format!("{}[{}]", temp(object), key(property))),
        Op::Get { to, object, key: property, receiver: Some(receiver) } => {
            (to, format!("Reflect.get({}, {}, {})", temp(object), key(property), temp(receiver)))
        }
        Op::Delete { to, object, key: property } => (to, format!("delete {}[{}]", temp(object), key(property))),
        Op::PrototypeOf { to, object } => (to, format!("Object.getPrototypeOf({})", temp(object))),
        Op::Unary { to, operator, operand } => (to, format!("{} {}", unary(*operator), temp(operand))),
        Op::Binary { to, operator: Binary::Concat, left, right } => {
            (to, format!("`${{{}}}${{{}}}`", temp(left), temp(right)))
        }
        Op::Binary { to, operator, left, right } => {
            (to, format!("{} {} {}", temp(left), binary(*operator), temp(right)))
        }
        Op::Collect { to, source } => (to, format!("[...{}]", temp(source))),
        Op::Unpack { to, source } => (to, format!("$unpack({})", temp(source))),
        Op::Take { to, from, part: Part::Element(_) } => (to, format!("{}.next().value", temp(from))),
        Op::Take { to, from, part: Part::Rest(_) } => (to, format!("[...{}]", temp(from))),
        Op::Take { to, from, part: Part::End } => (to, format!("{}.return()", temp(from))),
        // A choice that compiler options make.
        Op::Unknown { to, inputs } if inputs.is_empty() => (to, "false".into()),
        Op::Await { to, value } => (to, format!("await {}", temp(value))),
        Op::Yield { to, value, .. } => (to, format!("yield {}", temp(value))),
        _ => panic!("the programs have no {op:?}"),
    }
}

fn constant(constant: &Constant) -> String {
    match constant {
        Constant::Undefined => "undefined".into(),
        Constant::Null => "null".into(),
        Constant::Boolean(value) => value.to_string(),
        Constant::Number(bits) => f64::from_bits(*bits).to_string(),
        Constant::String(text) => name(text),
        // Any value that no program has will do.
        Constant::Hole => "$key".into(),
        Constant::AnyString | Constant::AnyBigInt => panic!("the programs have no {constant:?}"),
    }
}

fn unary(operator: Unary) -> &'static str {
    match operator {
        Unary::Not => "!",
        Unary::IsNullish => "null ==",
        Unary::TypeOf => "typeof",
        Unary::Negate => "-",
        Unary::Plus | Unary::ToNumeric => "+",
        Unary::BitNot => "~",
        Unary::Increment => "1 +",
        Unary::Decrement => "-1 +",
    }
}

fn binary(operator: Binary) -> &'static str {
    match operator {
        Binary::Add | Binary::Concat => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Divide => "/",
        Binary::Remainder => "%",
        Binary::Power => "**",
        Binary::BitAnd => "&",
        Binary::BitOr => "|",
        Binary::BitXor => "^",
        Binary::ShiftLeft => "<<",
        Binary::ShiftRight => ">>",
        Binary::ShiftRightUnsigned => ">>>",
        Binary::Equal => "==",
        Binary::NotEqual => "!=",
        Binary::StrictEqual => "===",
        Binary::StrictNotEqual => "!==",
        Binary::Less => "<",
        Binary::LessOrEqual => "<=",
        Binary::Greater => ">",
        Binary::GreaterOrEqual => ">=",
        Binary::In => "in",
        Binary::InstanceOf => "instanceof",
    }
}
