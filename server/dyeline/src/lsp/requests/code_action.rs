use crate::lsp::session::Session;
use tower_lsp::lsp_types::*;
pub fn answer(_session: &Session, _params: &CodeActionParams) -> Option<CodeActionResponse> {
    None
}
