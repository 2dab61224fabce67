//! Files that have both ES declarations and CommonJS exports. They only run once compiled to CommonJS.

use super::Lowerer;
use super::function::{Header, Naming};
use crate::ir::*;
use crate::{Export, ExportSource, Name, Span, name};

impl Lowerer<'_> {
    pub(super) fn require(&mut self, specifier: Temp) -> Temp {
        let require = self.read(Variable::Global(name!("require")));
        self.call(require, None, &[specifier])
    }

    /// Says whether an ES module is such a file. If so, moves its ES exports to `module.exports`.
    pub(super) fn becomes_common_js(&mut self, exports: &mut Vec<Export>, stars: &mut Vec<Name>) -> bool {
        let has_es_exports = !exports.is_empty() || !stars.is_empty();
        let is_compiled = self.is_typescript() && self.translation.is_none();
        // Beside ES exports, JavaScript's `module.exports` is a fallback that bundlers leave unused.
        if !(self.linkage.uses_exports || self.linkage.uses_module_exports) || has_es_exports && !is_compiled {
            return false;
        }
        let (exports, stars) = (std::mem::take(exports), std::mem::take(stars));
        if has_es_exports {
            self.frame.here = Span::default();
            self.insert_at(0, |this| this.define_exports(&exports, &stars));
            // The file may have put another object there.
            if self.linkage.uses_module_exports {
                self.transient(|this| this.define_exports(&exports, &stars));
            }
        }
        true
    }

    fn define_exports(&mut self, exports: &[Export], stars: &[Name]) {
        let module = self.read(Variable::Global(name!("module")));
        let object = self.get_named(module, name!("exports"));
        let value = self.constant(Constant::Boolean(true));
        self.emit(Op::Define { object, key: Key::Named(name!("__esModule")), value, definition: Definition::Method });
        for specifier in stars {
            let source = self.read(Variable::Import { specifier: *specifier, name: None });
            self.emit(Op::CopyProperties { target: object, source, except: vec![Key::Named(name!("default"))] });
        }
        for export in exports {
            let variable = match export.source {
                ExportSource::Variable(name) => self.scopes.lookup(name).map(|id| self.reference(id)),
                ExportSource::Import { specifier, name } => Some(Variable::Import { specifier, name }),
            };
            let naming = Naming { name: Some(Name::hidden(export.name.as_str())), span: None };
            self.transient(|this| {
                let value = this.closure(Header::new(FunctionKind::Arrow, Span::default(), naming), |this| {
                    let value = variable.map(|variable| this.read(variable)).unwrap_or_else(|| this.undefined());
                    this.emit(Op::Return { value });
                });
                let definition = Definition::Getter { enumerable: true };
                this.emit(Op::Define { object, key: Key::Named(export.name), value, definition });
            });
        }
    }
}
