//! The page that explains each finding. It is part of the program, so it matches the version and needs no network.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use tower_lsp::lsp_types::Url;

use super::uri::uri_of;

const FINDINGS: &str = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("CARGO_PKG_README")));

static PAGE: LazyLock<Option<Url>> = LazyLock::new(|| {
    let folder = cache_folder()?.join("dyeline").join(env!("CARGO_PKG_VERSION"));
    let path = folder.join("findings.md");
    if fs::read_to_string(&path).ok().as_deref() != Some(FINDINGS) {
        let written = fs::create_dir_all(&folder).and_then(|()| fs::write(&path, FINDINGS));
        written.inspect_err(|error| tracing::info!("cannot write {}: {error}", path.display())).ok()?;
    }
    uri_of(&path)
});

/// `None` where the page cannot be written to the user's cache.
pub fn page_of(code: &str) -> Option<Url> {
    let mut uri = PAGE.clone()?;
    // Editors take a fragment for a line number.
    let line = FINDINGS.lines().position(|line| line.starts_with('#') && line.contains(code));
    uri.set_fragment(line.map(|line| format!("L{}", line + 1)).as_deref());
    Some(uri)
}

fn cache_folder() -> Option<PathBuf> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os).map(PathBuf::from);
    named.chain(env::home_dir().map(|home| home.join(".cache"))).find(|folder| folder.is_absolute())
}
