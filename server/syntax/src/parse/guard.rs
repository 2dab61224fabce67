//! Stands between the lexer and the parser, and ends the input when the text passes a limit.
//!
//! It has to act this early. The parser recurses on nesting, and dropping a tree recurses on the length of a
//! chain, which the parser does itself after an error. Either would overflow the stack and abort the process.

use std::cell::RefCell;
use std::rc::Rc;

use swc_atoms::Atom;
use swc_common::{BytePos, Span};
use swc_ecma_ast::EsVersion;
use swc_ecma_parser::error::Error;
use swc_ecma_parser::input::Tokens;
use swc_ecma_parser::unstable::{Token, TokenAndSpan, TokenFlags, TokenValue};
use swc_ecma_parser::{Context, Lexer, SyntaxFlags};

use crate::limits::{MAX_CHAIN_LENGTH, MAX_NESTING, MAX_TOKENS};
use crate::tree::span_of;
use crate::{Problem, STACK_SIZE};

/// Far more than [`MAX_NESTING`] levels need. It catches nesting without brackets, such as `!!!…`.
const PARSER_STACK: usize = STACK_SIZE / 8;

/// The height of a tree in which chains are nested in chains.
const MAX_HEIGHT: u32 = 10 * MAX_CHAIN_LENGTH;

/// The parser walks a chain of `else if`s again for each new link. This allows one chain of the full length.
const MAX_ELSE_IF_STEPS: usize = (MAX_CHAIN_LENGTH as usize).pow(2) * 3 / 5;

/// The chains between one pair of brackets.
#[derive(Default)]
struct Level {
    operators: u32,
    /// Members, calls and tags since the last operator.
    suffixes: u32,
    else_ifs: u32,
    /// The height of the tallest operand of the chain in hand.
    operand: u32,
    tallest: u32,
}

impl Level {
    fn height(&self) -> u32 {
        self.operators + self.suffixes + self.else_ifs + self.operand
    }

    fn end_chain(&mut self) {
        *self = Level { tallest: self.tallest.max(self.height()), else_ifs: self.else_ifs, ..Level::default() };
    }
}

pub struct Meter {
    stack_base: usize,
    tokens: usize,
    /// With those that were read again.
    pub tokens_read: usize,
    else_if_steps: usize,
    /// The end of the last token that was counted. One that is read again does not count again.
    pub counted_to: BytePos,
    previous: Token,
    level: Level,
    outer_levels: Vec<Level>,
    pub problem: Option<Problem>,
}

#[inline(always)]
fn stack_position() -> usize {
    let marker = 0u8;
    std::hint::black_box(&raw const marker) as usize
}

impl Meter {
    pub fn new() -> Rc<RefCell<Meter>> {
        Rc::new(RefCell::new(Meter {
            stack_base: stack_position(),
            tokens: 0,
            tokens_read: 0,
            else_if_steps: 0,
            counted_to: BytePos(0),
            previous: Token::Semi,
            level: Level::default(),
            outer_levels: Vec::new(),
            problem: None,
        }))
    }

    #[inline]
    fn admit(&mut self, next: TokenAndSpan) -> TokenAndSpan {
        if self.problem.is_none() {
            self.tokens_read += 1;
            if next.span.hi > self.counted_to {
                self.counted_to = next.span.hi;
                self.tokens += 1;
                self.count(next.token);
            }
            let Some(problem) = self.passed_limit() else { return next };
            self.problem = Some(problem(span_of(&next.span)));
        }
        TokenAndSpan { token: Token::Eof, ..next }
    }

    #[inline]
    fn passed_limit(&self) -> Option<fn(crate::Span) -> Problem> {
        let Level { operators, suffixes, else_ifs, .. } = self.level;
        // The parser backtracks, and some nestings make it do so without end.
        let is_thrashing = self.tokens_read > 4 * self.tokens + 500_000;
        if self.outer_levels.len() > MAX_NESTING as usize || self.stack_base.abs_diff(stack_position()) > PARSER_STACK {
            Some(Problem::too_deep)
        } else if operators.max(suffixes).max(else_ifs) > MAX_CHAIN_LENGTH || self.level.height() > MAX_HEIGHT {
            Some(Problem::chain_too_long)
        } else if self.tokens > MAX_TOKENS {
            Some(Problem::too_many_tokens)
        } else if is_thrashing || self.else_if_steps > MAX_ELSE_IF_STEPS {
            Some(Problem::too_slow_to_parse)
        } else {
            None
        }
    }

    fn count(&mut self, token: Token) {
        use Token::*;
        let previous = std::mem::replace(&mut self.previous, token);
        let level = &mut self.level;
        match token {
            Dot | OptionalChain | Bang | BackQuote | NoSubstitutionTemplateLiteral => level.suffixes += 1,
            LParen | LBracket | TemplateHead => {
                level.suffixes += 1;
                self.outer_levels.push(std::mem::take(level));
            }
            LBrace | TemplateMiddle => self.outer_levels.push(std::mem::take(level)),
            RParen | RBracket | RBrace => {
                if let Some(outer) = self.outer_levels.pop() {
                    let inner = std::mem::replace(level, outer);
                    level.operand = level.operand.max(inner.tallest.max(inner.height()) + 1);
                }
            }
            Comma | Semi | Colon | JSXText | JSXName | JSXTagStart | JSXTagEnd | LessSlash => level.end_chain(),
            _ if matches!(previous, Dot | OptionalChain) => self.previous = Ident,
            If => {
                level.end_chain();
                level.else_ifs = if previous == Else { level.else_ifs + 1 } else { 0 };
                self.else_if_steps += level.else_ifs as usize;
            }
            _ if token.is_bin_op() || matches!(token, In | InstanceOf | As | Satisfies) => {
                level.operand = level.operand.max(std::mem::take(&mut level.suffixes));
                level.operators += 1;
            }
            // A word after a complete value opens a new statement or member, with no semicolon between.
            _ if token.is_word() && ends_value(previous) => level.end_chain(),
            _ => {}
        }
    }
}

fn ends_value(token: Token) -> bool {
    use Token::*;
    matches!(token, RParen | RBracket | RBrace | Ident | Str | Num | BigInt | Regex | This | Null | True | False)
        || matches!(token, NoSubstitutionTemplateLiteral | TemplateTail)
        || (token.is_known_ident() && !matches!(token, As | Satisfies | Async | Keyof))
}

#[derive(Clone)]
pub struct Guarded<'a> {
    pub lexer: Lexer<'a>,
    /// Shared, since the parser clones its input to try another grammar.
    pub meter: Rc<RefCell<Meter>>,
}

macro_rules! forward {
    ($(fn $name:ident(&self $(, $argument:ident: $type:ty)*) -> $result:ty;)*) => {
        $(#[inline] fn $name(&self $(, $argument: $type)*) -> $result { self.lexer.$name($($argument),*) })*
    };
    ($(fn $name:ident(&mut self $(, $argument:ident: $type:ty)*) $(-> $result:ty)?;)*) => {
        $(#[inline] fn $name(&mut self $(, $argument: $type)*) $(-> $result)? { self.lexer.$name($($argument),*) })*
    };
}

macro_rules! metered {
    ($(fn $name:ident(&mut self $(, $argument:ident: $type:ty)*);)*) => {
        $(fn $name(&mut self $(, $argument: $type)*) -> TokenAndSpan {
            let token = self.lexer.$name($($argument),*);
            self.meter.borrow_mut().admit(token)
        })*
    };
}

impl<'a> Tokens for Guarded<'a> {
    type Checkpoint = <Lexer<'a> as Tokens>::Checkpoint;

    forward! {
        fn ctx(&self) -> Context;
        fn syntax(&self) -> SyntaxFlags;
        fn target(&self) -> EsVersion;
        fn checkpoint_save(&self) -> Self::Checkpoint;
        fn read_string(&self, span: Span) -> &str;
        fn read_atom(&self, span: Span) -> Atom;
        fn start_pos(&self) -> BytePos;
        fn end_pos(&self) -> BytePos;
        fn has_errors(&self) -> bool;
        fn diagnostic_checkpoint_save(&self) -> (usize, usize);
        fn token_flags(&self) -> TokenFlags;
        fn clone_token_value(&self) -> Option<TokenValue>;
        fn get_token_value(&self) -> Option<&TokenValue>;
    }

    forward! {
        fn set_ctx(&mut self, context: Context);
        fn ctx_mut(&mut self) -> &mut Context;
        fn checkpoint_load(&mut self, checkpoint: Self::Checkpoint);
        fn try_load_lookahead(&mut self, checkpoint: Self::Checkpoint) -> bool;
        fn set_expr_allowed(&mut self, allow: bool);
        fn set_next_regexp(&mut self, start: Option<BytePos>);
        fn add_error(&mut self, error: Error);
        fn add_module_mode_error(&mut self, error: Error);
        fn take_errors(&mut self) -> Vec<Error>;
        fn diagnostic_checkpoint_load(&mut self, checkpoint: (usize, usize));
        fn take_script_module_errors(&mut self) -> Vec<Error>;
        fn set_defer_comments(&mut self, defer: bool);
        fn swap_defer_comments(&mut self, defer: bool) -> Option<bool>;
        fn finalize_comments(&mut self);
        fn update_token_flags(&mut self, update: impl FnOnce(&mut TokenFlags));
        fn take_token_value(&mut self) -> Option<TokenValue>;
        fn set_token_value(&mut self, value: Option<TokenValue>);
    }

    metered! {
        fn first_token(&mut self);
        fn next_token(&mut self);
        fn scan_jsx_token(&mut self);
        fn scan_jsx_open_el_terminal_token(&mut self);
        fn rescan_jsx_open_el_terminal_token(&mut self, reset: BytePos);
        fn rescan_jsx_token(&mut self, reset: BytePos);
        fn rescan_type_gt(&mut self, span: Span);
        fn scan_jsx_attribute_value(&mut self);
        fn rescan_template_token(&mut self, start: BytePos, starts_with_backtick: bool);
    }

    fn scan_jsx_identifier(&mut self, start: BytePos) -> TokenAndSpan {
        self.meter.borrow_mut().level.end_chain();
        self.lexer.scan_jsx_identifier(start)
    }
}
