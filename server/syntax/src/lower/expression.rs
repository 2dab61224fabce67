//! Expressions: the dispatch, operators, and `yield`.

use smallvec::SmallVec;
use swc_ecma_ast as ast;
use swc_ecma_ast::{BinaryOp, Expr, UnaryOp};

use super::Lowerer;
use super::function::Naming;
use crate::ir::*;
use crate::name;
use crate::tree::{span_of, unwrapped};

impl<'a> Lowerer<'a> {
    /// Lowers an expression and shows its value.
    pub(super) fn expression(&mut self, expression: &'a Expr) -> Temp {
        self.expression_as(expression, Usage::Kept, Naming::default())
    }

    pub(super) fn named_expression(&mut self, expression: &'a Expr, naming: Naming) -> Temp {
        self.expression_as(expression, Usage::Kept, naming)
    }

    pub(super) fn used_expression(&mut self, expression: &'a Expr, usage: Usage) -> Temp {
        self.expression_as(expression, usage, Naming::default())
    }

    fn expression_as(&mut self, expression: &'a Expr, usage: Usage, naming: Naming) -> Temp {
        let inner = unwrapped(expression);
        let span = span_of(inner);
        let value = self.within(span, |this| this.evaluate(inner, usage, naming)).unwrap_or(Temp(0));
        self.show(value, span);
        if matches!(inner, Expr::Arrow(_) | Expr::Fn(_) | Expr::Object(_)) {
            self.declare_by_wrappers(value, expression);
        }
        value
    }

    fn evaluate(&mut self, expression: &'a Expr, usage: Usage, naming: Naming) -> Temp {
        match expression {
            Expr::Ident(identifier) => {
                let name = self.name(&identifier.sym);
                self.read_name(name)
            }
            Expr::This(_) => self.this(),
            Expr::Lit(literal) => self.literal(literal),
            Expr::Tpl(template) => self.template(template),
            Expr::Array(array) => self.array(array),
            Expr::Object(object) => self.object(object),
            Expr::Fn(function) => self.function_expression(function, naming, false),
            Expr::Arrow(arrow) => self.arrow(arrow, naming, false),
            Expr::Class(class) => self.class(class.ident.as_ref(), &class.class, naming, true),
            Expr::Unary(unary) => self.unary_expression(unary),
            Expr::Update(update) => self.update(update),
            Expr::Bin(binary) => self.binary_chain(binary),
            Expr::Assign(assignment) => self.assignment(assignment),
            Expr::Cond(conditional) => {
                let condition = self.expression(&conditional.test);
                self.choose(
                    condition,
                    |this| this.used_expression(&conditional.cons, usage),
                    |this| this.used_expression(&conditional.alt, usage),
                )
            }
            Expr::Seq(sequence) => {
                let Some((last, others)) = sequence.exprs.split_last() else { return self.undefined() };
                others.iter().for_each(|other| self.effect(other));
                self.used_expression(last, usage)
            }
            Expr::Call(call) if call.callee.is_super_() => self.super_call(&call.args),
            Expr::Call(call) if call.callee.is_import() => self.dynamic_import(&call.args),
            Expr::Member(_) | Expr::Call(_) | Expr::OptChain(_) | Expr::TaggedTpl(_) => self.chain(expression, usage),
            Expr::SuperProp(property) => self.super_property(property).0,
            Expr::New(new) => self.new_expression(new, usage),
            Expr::Await(wait) => {
                let value = self.used_expression(&wait.arg, Usage::Awaited);
                self.awaited(value)
            }
            Expr::Yield(suspension) => {
                let value = self.optional_expression(suspension.arg.as_deref());
                match (self.frame.header.is_async && !self.frame.header.is_generator, suspension.delegate) {
                    // It is a saga.
                    (true, _) => self.awaited(value),
                    (_, true) => self.delegate(value),
                    _ => self.suspend(value),
                }
            }
            Expr::MetaProp(meta) if meta.kind == ast::MetaPropKind::NewTarget => self.new_target(),
            Expr::MetaProp(_) => self.unknown(),
            Expr::PrivateName(private) => {
                let key = self.private_key(private);
                self.constant(Constant::String(key))
            }
            Expr::JSXElement(element) => self.jsx_element(element),
            Expr::JSXFragment(fragment) => self.jsx_fragment(fragment),
            // The parser has reported what it could not read.
            Expr::Invalid(_) => self.unknown(),
            _ => {
                self.unsupported("this expression");
                self.unknown()
            }
        }
    }

    pub(super) fn optional_expression(&mut self, expression: Option<&'a Expr>) -> Temp {
        match expression {
            Some(expression) => self.expression(expression),
            None => self.undefined(),
        }
    }

    /// Lowers an expression whose value is dropped.
    pub(super) fn effect(&mut self, expression: &'a Expr) {
        self.transient(|this| {
            this.used_expression(expression, Usage::Dropped);
        });
    }

    fn unary_expression(&mut self, unary: &'a ast::UnaryExpr) -> Temp {
        let operator = match unary.op {
            UnaryOp::Void => {
                self.effect(&unary.arg);
                return self.undefined();
            }
            UnaryOp::Delete => return self.delete(unwrapped(&unary.arg)),
            UnaryOp::Minus => Unary::Negate,
            UnaryOp::Plus => Unary::Plus,
            UnaryOp::Bang => Unary::Not,
            UnaryOp::Tilde => Unary::BitNot,
            UnaryOp::TypeOf => Unary::TypeOf,
        };
        let operand = self.expression(&unary.arg);
        self.unary(operator, operand)
    }

    /// Goes along the left operands in a loop, since `a + b + …` can be very long.
    fn binary_chain(&mut self, last: &'a ast::BinExpr) -> Temp {
        let mut links = SmallVec::<[&ast::BinExpr; 8]>::new();
        let mut first = last;
        links.push(last);
        while let Expr::Bin(left) = unwrapped(&first.left) {
            links.push(left);
            first = left;
        }
        let first_temp = self.frame.temps;
        let mut value = self.expression(&first.left);
        while let Some(link) = links.pop() {
            self.frame.here = span_of(link);
            value = self.operate(link.op, value, |this| this.expression(&link.right));
            value = self.recycle(first_temp, value);
            if !links.is_empty() {
                self.show(value, span_of(link));
            }
        }
        value
    }

    pub(super) fn operate(&mut self, operator: BinaryOp, left: Temp, right: impl FnOnce(&mut Self) -> Temp) -> Temp {
        let operator = match operator {
            BinaryOp::NullishCoalescing => return self.or_if_nullish(left, right),
            BinaryOp::LogicalAnd | BinaryOp::LogicalOr => {
                return self.joined(|this, result| {
                    this.store(result, left);
                    let go_on = |this: &mut Self| this.store_result(result, right);
                    match operator {
                        BinaryOp::LogicalAnd => this.branch(left, go_on, |_| {}),
                        _ => this.branch(left, |_| {}, go_on),
                    }
                });
            }
            BinaryOp::EqEq => Binary::Equal,
            BinaryOp::NotEq => Binary::NotEqual,
            BinaryOp::EqEqEq => Binary::StrictEqual,
            BinaryOp::NotEqEq => Binary::StrictNotEqual,
            BinaryOp::Lt => Binary::Less,
            BinaryOp::LtEq => Binary::LessOrEqual,
            BinaryOp::Gt => Binary::Greater,
            BinaryOp::GtEq => Binary::GreaterOrEqual,
            BinaryOp::LShift => Binary::ShiftLeft,
            BinaryOp::RShift => Binary::ShiftRight,
            BinaryOp::ZeroFillRShift => Binary::ShiftRightUnsigned,
            BinaryOp::Add => Binary::Add,
            BinaryOp::Sub => Binary::Subtract,
            BinaryOp::Mul => Binary::Multiply,
            BinaryOp::Div => Binary::Divide,
            BinaryOp::Mod => Binary::Remainder,
            BinaryOp::Exp => Binary::Power,
            BinaryOp::BitOr => Binary::BitOr,
            BinaryOp::BitXor => Binary::BitXor,
            BinaryOp::BitAnd => Binary::BitAnd,
            BinaryOp::In => Binary::In,
            BinaryOp::InstanceOf => Binary::InstanceOf,
        };
        let right = right(self);
        self.binary(operator, left, right)
    }

    fn suspend(&mut self, value: Temp) -> Temp {
        self.frame.yields += 1;
        let point = self.frame.yields;
        self.value(|to| Op::Yield { to, value, point })
    }

    /// `yield*`: hands each value out and what is sent or thrown back in, and gives what the inner iterator returns.
    /// A `return()` on the outer generator does not reach the inner one.
    fn delegate(&mut self, source: Temp) -> Temp {
        let is_async = self.frame.header.is_async;
        let iterator = if is_async {
            let method = self.get_named(source, name!(hidden "@@asyncIterator"));
            let method = self.or_if_nullish(method, |this| this.get_named(source, name!(hidden "@@iterator")));
            self.call(method, Some(source), &[])
        } else {
            self.call_method(source, name!(hidden "@@iterator"), &[])
        };
        // One local carries what was sent or thrown in, and at last the result.
        self.joined(|this, carried| {
            let resume = this.synthetic(name!(hidden "resume"));
            let next = this.get_named(iterator, name!("next"));
            this.store(resume, next);
            this.store_result(carried, Self::undefined);
            let done = this.open_block();
            let each = this.rounds(|this| {
                let (method, sent) = (this.load(resume), this.load(carried));
                let mut step = this.call(method, Some(iterator), &[sent]);
                if is_async {
                    step = this.awaited(step);
                }
                let condition = this.get_named(step, name!("done"));
                let value = this.get_named(step, name!("value"));
                let then = this.nested(|this| {
                    this.store(carried, value);
                    this.leave(done);
                });
                this.emit(Op::If { condition, then, otherwise: Vec::new(), is_loop_test: true });
                this.store(resume, next);
                let body = this.nested(|this| this.store_result(carried, |this| this.suspend(value)));
                let error = this.temp();
                let handler = this.nested(|this| {
                    let method = this.get_named(iterator, name!("throw"));
                    let is_missing = this.unary(Unary::IsNullish, method);
                    this.branch(is_missing, |this| _ = this.emit(Op::Throw { value: error }), |_| {});
                    this.store(resume, method);
                    this.store(carried, error);
                });
                this.emit(Op::Try { body, error, handler });
            });
            this.emit(Op::Loop(each));
            this.close_block(done);
        })
    }
}
