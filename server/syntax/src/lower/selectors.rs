//! The tag of what a constant selector finds, where that decides what its `src` loads.

use swc_ecma_ast::ExprOrSpread;

use super::Lowerer;
use crate::ir::*;
use crate::tree::string_value;
use crate::{Name, name};

const LOADING_TAGS: [&str; 3] = ["embed", "iframe", "script"];

impl<'a> Lowerer<'a> {
    pub(super) fn note_selected(&mut self, found: Temp, method: Name, arguments: &'a [ExprOrSpread]) -> Option<()> {
        let is_list = match method.as_str() {
            "querySelector" => false,
            "querySelectorAll" | "getElementsByTagName" => true,
            _ => return None,
        };
        let last = string_value(&arguments.first()?.expr)?.rsplit([' ', '>']).next()?;
        let tag = last.split(['#', '.', '[', ':']).next().filter(|tag| LOADING_TAGS.contains(tag))?;
        let (tag, is_list) = (self.string(Some(tag)), self.constant(Constant::Boolean(is_list)));
        self.call_model(name!("BROWSER"), name!("tag"), &[found, tag, is_list]);
        Some(())
    }
}
