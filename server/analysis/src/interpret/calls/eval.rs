//! `eval`, and the other ways to run text.

use dyeline_syntax::SnippetKind;

use crate::NoticeCode;
use crate::domain::{Class, Object, Objects, Types, Value};
use crate::interpret::{Invocation, Machine};
use crate::program::snippets;

impl Machine<'_> {
    /// Evaluates `text`, in sight of `scopes` if there are any.
    pub(crate) fn evaluate(&mut self, text: &Value, scopes: &Objects) -> Value {
        if !text.may_be(Types::STRING) {
            return text.clone();
        }
        let kind = if scopes.is_empty() { SnippetKind::Global } else { SnippetKind::DirectEval };
        let (site, config) = (self.at.site, self.at.config);
        let code = text.as_string().and_then(|text| snippets::evaluated(text, kind, site, config));
        let Some(code) = code else {
            self.notice(NoticeCode::UnknownEval);
            let marks = self.reach(text);
            let marks = self.scramble_variables(scopes, marks);
            self.may_fail(&marks);
            return Value::unseen(self.allocate_unseen(0)).with_marks(marks);
        };
        let function = code.function.id.0;
        let closures = match scopes.is_empty() {
            true => Objects::One(Object::new(Class::Closure, 0, function)),
            false => scopes.map(|scope| scope.sibling(Class::Closure, function)),
        };
        self.call(
            &Value::objects(closures).marked(&text.marks),
            Invocation::on(Value::object(self.global_object()), []),
        )
    }
}
