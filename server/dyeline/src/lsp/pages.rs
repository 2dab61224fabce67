//! The pages that findings link to. They are written to the user's cache, where a browser can open them.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex};
use std::{env, fs};

use pulldown_cmark::{Options, Parser, html};
use tower_lsp::lsp_types::Url;

use super::uri::uri_of;
use crate::locking::lock;
use crate::manual;

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="color-scheme" content="light dark">
<style>
  body { max-width: 52rem; margin: 1rem auto; padding: 0 1rem; font-family: system-ui, sans-serif; line-height: 1.5 }
  pre { padding: 0.75rem; background: #8882; white-space: pre-wrap }
  pre code { padding: 0; background: none }
  table { border-collapse: collapse }
  th, td { padding: 0.25rem 1rem 0.25rem 0; border-bottom: 1px solid #8884; text-align: left }
</style>
"#;

static PAGES: LazyLock<Mutex<HashMap<&str, Option<Url>>>> = LazyLock::new(Mutex::default);

/// `None` where the page cannot be written.
pub fn page_of(code: &'static str) -> Option<Url> {
    lock(&PAGES).entry(code).or_insert_with(|| write_page(code)).clone()
}

fn write_page(code: &str) -> Option<Url> {
    let mut page = format!("{HEAD}<title>dyeline: {code}</title>\n");
    html::push_html(&mut page, Parser::new_ext(&manual::explanation(code)?, Options::ENABLE_TABLES));
    let folder = cache_folder()?.join("dyeline").join(env!("CARGO_PKG_VERSION"));
    let path = folder.join(format!("{code}.html"));
    if !fs::read_to_string(&path).is_ok_and(|written| written == page) {
        let written = fs::create_dir_all(&folder).and_then(|()| fs::write(&path, page));
        written.inspect_err(|error| tracing::info!("cannot write {}: {error}", path.display())).ok()?;
    }
    uri_of(&path)
}

fn cache_folder() -> Option<PathBuf> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os).map(PathBuf::from);
    named.chain(env::home_dir().map(|home| home.join(".cache"))).find(|folder| folder.is_absolute())
}
