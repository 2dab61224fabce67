//! Whether TypeScript checks a file.

use std::path::Path;

use dyeline_syntax::Dialect;

use crate::paths::folder_of;
use crate::resolve::read_json;

/// `extends` is not followed: any configuration above the file that checks JavaScript counts.
pub(super) fn applies(real_path: &Path, text: &str, dialect: Dialect) -> bool {
    let folders = folder_of(real_path).ancestors().filter(|folder| folder.is_absolute());
    let configs = folders
        .flat_map(|folder| ["tsconfig.json", "jsconfig.json", "tsconfig.base.json"].map(|name| folder.join(name)));
    dialect != Dialect::JavaScript
        || text.contains("@ts-check")
        || configs.filter_map(|path| read_json(&path)).any(|config| config["compilerOptions"]["checkJs"] == true)
}
