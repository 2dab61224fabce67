//! Nests tags, blocks and interpolations into a tree. Plain text is left out.

use super::braces::{closing_brace, outermost};
pub use super::tag::Attribute;
use super::tag::{Tag, read_tag};
use super::{Markup, slice, span, trimmed};
use crate::lexical::{Piece, scan};
use crate::limits::{MAX_NESTING, MAX_REPAIRS, MAX_TOKENS};
use crate::{Problem, Span};

const VOID_ELEMENTS: &str = "area base br col embed hr img input link meta param source track wbr";
const OPTIONAL_END_TAGS: &str = "p li dt dd option optgroup tr td th thead tbody tfoot colgroup caption rt rp";
const ANGULAR_BLOCKS: &str = "@if @else @for @empty @switch @case @default @defer @placeholder @loading @error @let";
/// How many bytes are searched for the end of such a block's head.
const MAX_BLOCK_HEAD: usize = 2_000;

pub enum Node<'t> {
    Element(Element<'t>),
    /// What is inside `{{ }}` or `{ }`.
    Braces(Span),
}

/// Also a block, whose name is `#if`, `@if` or the like.
pub struct Element<'t> {
    pub name: &'t str,
    pub name_span: Span,
    pub attributes: Vec<Attribute<'t>>,
    pub children: Vec<Node<'t>>,
    /// The text of a script or other element that holds no markup, or what follows the name of a block.
    pub content: Span,
}

impl<'t> Element<'t> {
    pub fn attribute(&self, name: &str) -> Option<&Attribute<'t>> {
        self.attributes.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name))
    }

    pub fn value_of<'s>(&self, name: &str, text: &'s str) -> Option<&'s str> {
        Some(slice(text, self.attribute(name)?.value?).trim())
    }
}

pub fn elements<'n, 't>(nodes: &'n [Node<'t>]) -> impl Iterator<Item = &'n Element<'t>> {
    nodes.iter().filter_map(|node| match node {
        Node::Element(element) => Some(element),
        Node::Braces(_) => None,
    })
}

/// Whether a word is in a list with spaces between its words.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|each| each == word)
}

#[derive(Default)]
pub struct Tree<'t> {
    /// A page's elements are not nested.
    pub nodes: Vec<Node<'t>>,
    pub comments: Vec<Span>,
    pub problems: Vec<Problem>,
}

pub fn parse(text: &str, markup: Markup) -> Result<Tree<'_>, Problem> {
    let tree = Builder::run(text, 0, markup, Tree::default())?;
    // Broken markup can swallow the script that follows it.
    let swallowed = text.match_indices("\n<script").map(|(at, _)| at + 1).find(|at| {
        let holds = |span: &Span| (span.start as usize..span.end as usize).contains(at);
        let is_closed = |it: &Element| (it.content.end as usize) < text.len() && !it.name.starts_with('#');
        let is_it = |it: &Element| it.name_span.start as usize == at + 1 || is_closed(it) && holds(&it.content);
        !tree.problems.is_empty() && !elements(&tree.nodes).any(is_it) && !tree.comments.iter().any(holds)
    });
    match swallowed {
        Some(at) => Builder::run(text, at, markup, Builder::run(&text[..at], 0, markup, Tree::default())?),
        None => Ok(tree),
    }
}

/// The same for markup that stands within other text.
pub fn parse_part(text: &str, part: Span, markup: Markup) -> Result<Tree<'_>, Problem> {
    Builder::run(&text[..part.end as usize], part.start as usize, markup, Tree::default())
}

struct Builder<'t> {
    text: &'t str,
    markup: Markup,
    tree: Tree<'t>,
    open: Vec<Element<'t>>,
    /// How many tags and braces had no end. Each search for one reads the rest of the text.
    endless: usize,
}

impl<'t> Builder<'t> {
    fn run(text: &'t str, mut at: usize, markup: Markup, tree: Tree<'t>) -> Result<Tree<'t>, Problem> {
        let mut builder = Builder { text, markup, tree, open: Vec::new(), endless: 0 };
        let mut count = 0;
        let signs: &[char] = if markup == Markup::Angular { &['<', '{', '@', '}'] } else { &['<', '{'] };
        while let Some(start) = text[at..].find(signs).map(|next| at + next) {
            at = match text.as_bytes()[start] {
                b'<' => builder.tag(start),
                b'{' => builder.braces(start),
                b'@' => builder.angular_block(start).unwrap_or(start + 1),
                _ => builder.end_angular_block(start),
            };
            count += 1;
            if builder.open.len() > MAX_NESTING as usize {
                return Err(Problem::too_deep(span(start, at)));
            } else if count > MAX_TOKENS {
                return Err(Problem::too_many_tokens(span(start, at)));
            } else if builder.endless > MAX_REPAIRS {
                break;
            }
        }
        builder.close_down_to(builder.open.len().min(1));
        // Only the end of a parent implies an end tag.
        if let Some(outermost) = builder.open.last() {
            builder.report(format!("`{}` is not closed", outermost.name), outermost.name_span);
            builder.close_last();
        }
        Ok(builder.tree)
    }

    fn report(&mut self, message: String, span: Span) {
        self.tree.problems.push(Problem::in_markup(message, span));
    }

    fn report_endless(&mut self, what: &str, start: usize) -> usize {
        self.endless += 1;
        self.report(format!("this {what} has no end"), span(start, start + 1));
        start + 1
    }

    fn add(&mut self, node: Node<'t>) {
        self.open.last_mut().map_or(&mut self.tree.nodes, |parent| &mut parent.children).push(node);
    }

    fn element(&self, name_span: Span, attributes: Vec<Attribute<'t>>, content: Span) -> Element<'t> {
        Element { name: slice(self.text, name_span), name_span, attributes, children: Vec::new(), content }
    }

    fn tag(&mut self, start: usize) -> usize {
        let rest = &self.text[start + 1..];
        let starts_name = |text: &str| text.starts_with(|first: char| first.is_ascii_alphabetic());
        if !rest.starts_with('!') && !starts_name(rest.strip_prefix('/').unwrap_or(rest)) {
            return start + 1;
        }
        let Some((tag, end)) = read_tag(self.text, start, self.markup == Markup::Svelte) else {
            return self.report_endless("tag", start);
        };
        match tag {
            Tag::Other if rest.starts_with("!--") && !self.text[..end].ends_with('>') => {
                return self.report_endless("comment", start);
            }
            Tag::Other => self.tree.comments.push(span(start, end)),
            Tag::End { .. } if self.markup == Markup::Html => {}
            Tag::End { name } => self.close(slice(self.text, name), name),
            Tag::Start { name, attributes, is_self_closing } => {
                return self.start(self.element(name, attributes, span(end, end)), is_self_closing);
            }
        }
        end
    }

    /// Returns where markup goes on.
    fn start(&mut self, mut element: Element<'t>, is_self_closing: bool) -> usize {
        let end = element.content.end as usize;
        let is_page = self.markup == Markup::Html;
        if !is_self_closing && self.holds_text(&element) {
            let closing = end_tag(self.text, end, element.name);
            if closing.is_none() {
                self.report(format!("`<{}>` is not closed", element.name), element.name_span);
            }
            let (content_end, next) = closing.unwrap_or((self.text.len(), self.text.len()));
            element.content.end = content_end as u32;
            self.add(Node::Element(element));
            return next;
        }
        if is_among(element.name, OPTIONAL_END_TAGS) && self.open.last().is_some_and(|open| open.name == element.name) {
            self.close_down_to(self.open.len() - 1);
        }
        match is_page || is_self_closing || is_among(element.name, VOID_ELEMENTS) {
            true => self.add(Node::Element(element)),
            false => self.open.push(element),
        }
        end
    }

    fn holds_text(&self, element: &Element) -> bool {
        let is_html =
            || element.name == "template" && element.value_of("lang", self.text).is_none_or(|it| it == "html");
        match self.markup {
            Markup::Html => is_among(&element.name.to_ascii_lowercase(), "script style textarea title xmp"),
            Markup::Vue if self.open.is_empty() => !is_html(),
            Markup::Vue | Markup::Svelte | Markup::Angular => is_among(element.name, "script style"),
        }
    }

    fn close(&mut self, name: &str, place: Span) {
        match self.open.iter().rposition(|open| open.name.eq_ignore_ascii_case(name)) {
            Some(index) => {
                self.close_down_to(index + 1);
                self.close_last();
            }
            None if is_among(name, VOID_ELEMENTS) || is_among(name, OPTIONAL_END_TAGS) => {}
            None => self.report(format!("this closes `{name}`, which is not open"), place),
        }
    }

    fn close_last(&mut self) {
        if let Some(element) = self.open.pop() {
            self.add(Node::Element(element));
        }
    }

    fn close_down_to(&mut self, depth: usize) {
        while let Some(element) = self.open.last().filter(|_| self.open.len() > depth) {
            if !is_among(element.name, OPTIONAL_END_TAGS) {
                self.report(format!("`{}` is not closed", element.name), element.name_span);
            }
            self.close_last();
        }
    }

    fn braces(&mut self, start: usize) -> usize {
        let is_verbatim = || self.open.iter().any(|open| open.attribute("v-pre").is_some());
        match self.markup {
            Markup::Svelte => self.svelte_braces(start),
            Markup::Vue if self.text[start..].starts_with("{{") && !self.open.is_empty() && !is_verbatim() => {
                self.interpolation(start, self.text[start..].find("}}").map(|length| start + length))
            }
            Markup::Angular if self.text[start..].starts_with("{{") && !self.text[start..].starts_with("{{{") => {
                let end = closing_brace(self.text, start + 2).filter(|end| self.text[*end..].starts_with("}}"));
                self.interpolation(start, end)
            }
            // It opens a message with plural forms, or one of those.
            Markup::Angular => {
                self.open.push(self.element(span(start, start + 1), Vec::new(), Span::default()));
                start + 1
            }
            Markup::Vue | Markup::Html => start + 1,
        }
    }

    fn interpolation(&mut self, start: usize, end: Option<usize>) -> usize {
        let Some(end) = end else { return self.report_endless("`{{`", start) };
        self.add(Node::Braces(span(start + 2, end)));
        end + 2
    }

    /// `@name (head) {` or `@let head;`. `None` for a sign that is text.
    fn angular_block(&mut self, start: usize) -> Option<usize> {
        let rest = self.text[start + 1..].trim_start_matches(crate::lexical::is_word_part);
        let name = span(start, self.text.len() - rest.len());
        if !is_among(slice(self.text, name), ANGULAR_BLOCKS) {
            return None;
        }
        let is_let = slice(self.text, name) == "@let";
        let near = self.text.floor_char_boundary(start + MAX_BLOCK_HEAD);
        let (mut depth, mut head) = (0, span(name.end as usize, name.end as usize));
        if is_let {
            head.end = outermost(self.text, span(name.end as usize, near), &[";"]).first()?.start;
            self.add(Node::Element(self.element(name, Vec::new(), head)));
            return Some(head.end as usize + 1);
        }
        for (piece, range) in scan(&self.text[..near], name.end as usize) {
            match (piece, depth) {
                (Piece::Open('}'), 0) => {
                    self.open.push(self.element(name, Vec::new(), head));
                    return Some(range.end);
                }
                (Piece::Open(')'), 0) => head = span(range.end, range.end),
                (Piece::Close(')'), 1) => head.end = range.start as u32,
                (_, 0) if &self.text[range] != "if" => return None,
                _ => {}
            }
            depth += i32::from(matches!(piece, Piece::Open(_))) - i32::from(matches!(piece, Piece::Close(_)));
        }
        None
    }

    fn end_angular_block(&mut self, start: usize) -> usize {
        if let Some(index) = self.open.iter().rposition(|open| open.name.starts_with(['@', '{'])) {
            self.close_down_to(index + 1);
            self.close_last();
        }
        start + 1
    }

    fn svelte_braces(&mut self, start: usize) -> usize {
        let inside = self.text[start + 1..].trim_start();
        let is_end = inside.starts_with('/') && inside[1..].starts_with(char::is_alphabetic);
        let first = self.text.len() - inside.len();
        let Some(end) = closing_brace(self.text, first + usize::from(is_end)) else {
            return self.report_endless("`{`", start);
        };
        let (word, rest) = keyword(self.text, span(first, end));
        if is_end {
            self.close(&format!("#{}", &slice(self.text, word)[1..]), word);
        } else if inside.starts_with('#') {
            self.open.push(self.element(word, Vec::new(), rest));
        } else {
            if inside.starts_with(':') {
                let block = self.open.iter().rposition(|open| open.name.starts_with('#'));
                self.close_down_to(block.map_or(self.open.len(), |index| index + 1));
            }
            self.add(Node::Braces(span(start + 1, end)));
        }
        end + 1
    }
}

/// Splits what is in Svelte's braces into its first word, with a sign such as `#` or `@`, and the rest.
pub fn keyword(text: &str, inside: Span) -> (Span, Span) {
    let inside = trimmed(text, inside);
    let whole = slice(text, inside);
    let rest =
        whole.strip_prefix(['#', '/', ':', '@']).unwrap_or(whole).trim_start_matches(crate::lexical::is_word_part);
    let end = inside.end - rest.len() as u32;
    (Span { end, ..inside }, Span { start: end, ..inside })
}

/// Where the end tag of an element that holds only text starts, and where it ends.
fn end_tag(text: &str, from: usize, name: &str) -> Option<(usize, usize)> {
    text[from..].match_indices("</").map(|(at, _)| from + at).find_map(|start| {
        let (own, rest) = text[start + 2..].split_at_checked(name.len())?;
        let rest = own.eq_ignore_ascii_case(name).then(|| rest.trim_start().strip_prefix('>'))??;
        Some((start, text.len() - rest.len()))
    })
}
