//! The names that Nuxt, `unplugin-auto-import` and `unplugin-vue-components` import without being asked.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use dyeline_syntax::ir::FileId;
use dyeline_syntax::{digest, lower};

use super::aliases::{BuildConfig, default_nuxt_sources};
use super::disk::Disk;
use super::search::source_files;
use crate::configs::BUILT_IN;
use crate::decode::read_text;
use crate::paths::{dialect_of, folder_of, relative, specifier_for};

/// The catalogue lists under this specifier what can be imported from packages.
const PACKAGES: &str = "#imports";
const SERVER_PACKAGE: &str = "h3";
/// How many `export *` are followed in a row.
const MAX_REEXPORTS: usize = 4;

/// For each name, its file and its export.
type Exports = BTreeMap<String, (PathBuf, String)>;

#[derive(Default, Hash)]
struct Tables {
    has_functions: bool,
    exports: Exports,
    /// Nuxt's server has its own, for the files in this folder.
    server: Option<(PathBuf, Exports)>,
    components: BTreeMap<String, PathBuf>,
    /// Nuxt's layers, whose files share these names.
    layers: Vec<PathBuf>,
}

pub(crate) struct Automatic {
    tables: Tables,
    pub digest: u64,
}

impl Automatic {
    pub(super) fn of(configs: &[BuildConfig], disk: &Disk) -> Option<Automatic> {
        let mut tables = Tables::default();
        for config in configs {
            let root = folder_of(&config.path);
            let has_functions = config.tool == "nuxt" || config.text.contains("unplugin-auto-import");
            let mut folders = if has_functions { config.paths("dirs") } else { Vec::new() };
            tables.has_functions |= has_functions;
            if config.tool == "nuxt" {
                let sources = config.nuxt_sources();
                folders =
                    folders.iter().map(|folder| sources.join(relative(root, folder))).chain(folders.clone()).collect();
                tables.layers = config.nuxt_layers();
                let layers = tables.layers.clone().into_iter().map(|layer| (default_nuxt_sources(&layer), layer));
                let mut of_server = Vec::new();
                // What comes later wins.
                for (sources, root) in layers.chain([(sources.clone(), root.to_owned())]) {
                    folders.extend(["composables", "utils", "stores"].map(|name| sources.join(name)));
                    folders.push(root.join("shared/utils"));
                    of_server.extend(["server/utils", "shared/utils"].map(|name| root.join(name)));
                    tables.add_components(&sources.join("components"));
                }
                tables.server = Some((root.join("server"), exports_in(&of_server, disk)));
                for listed in config.paths("components").iter().chain(&config.paths("path")) {
                    if let Some(inside) = relative(root, listed).strip_prefix(['~', '@']) {
                        tables.add_components(&sources.join(inside.trim_start_matches('/')));
                    }
                }
            } else if config.text.contains("unplugin-vue-components") {
                config
                    .paths("dirs")
                    .iter()
                    .chain([&root.join("src/components")])
                    .for_each(|it| tables.add_components(it));
            }
            tables.exports.extend(exports_in(&folders, disk));
        }
        (tables.has_functions || !tables.components.is_empty()).then(|| Automatic { digest: digest(&tables), tables })
    }

    pub(super) fn has_layer(&self, folder: &Path) -> bool {
        self.tables.layers.iter().any(|layer| layer == folder)
    }

    /// The specifier and the export that a free name stands for.
    pub fn import(&self, importer: &Path, name: &str) -> Option<(String, String)> {
        let is_in_layer = || self.tables.layers.iter().any(|layer| importer.starts_with(layer.join("server")));
        let server = self.tables.server.as_ref().filter(|(folder, _)| importer.starts_with(folder) || is_in_layer());
        if let Some((path, export)) = server.map_or(&self.tables.exports, |(_, exports)| exports).get(name) {
            return (path != importer).then(|| (specifier_for(folder_of(importer), path), export.clone()));
        }
        let package = if server.is_some() { SERVER_PACKAGE } else { PACKAGES };
        let is_listed = || BUILT_IN.properties(BUILT_IN.package(package)).iter().any(|(listed, _)| **listed == *name);
        (self.tables.has_functions && is_listed()).then(|| (package.into(), name.into()))
    }

    pub fn component(&self, importer: &Path, name: &str) -> Option<String> {
        let find = |name: &str| self.tables.components.get(&folded(name));
        find(name).or_else(|| find(name.strip_prefix("Lazy")?)).map(|path| specifier_for(folder_of(importer), path))
    }
}

impl Tables {
    /// A component is known by the name of its file, and in Nuxt by that with its folders in front.
    fn add_components(&mut self, folder: &Path) {
        let mut files = source_files(folder, usize::MAX, &());
        files.retain(|path| path.extension().is_some_and(|extension| extension == "vue"));
        let words_of = |path: &PathBuf| {
            let inside = relative(folder, path);
            let mut words: Vec<_> =
                inside.split('/').map(|part| folded(part.split('.').next().unwrap_or(part))).collect();
            words.pop_if(|last| last == "index");
            words
        };
        for path in &files {
            let mut words = words_of(path);
            let Some(own) = words.pop() else { continue };
            // Folders that the file's name repeats are left out.
            let kept = (0..words.len()).find(|from| own.starts_with(&words[*from..].concat())).unwrap_or(words.len());
            self.components.insert(words[..kept].concat() + &own, path.clone());
        }
        for path in &files {
            words_of(path).pop().into_iter().for_each(|own| _ = self.components.entry(own).or_insert(path.clone()));
        }
    }
}

/// A name without what tells `my-button` from `MyButton`.
pub(crate) fn folded(name: &str) -> String {
    name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The exports of the files at the top of these folders. A folder may end in `/*` or `/**` to reach further.
fn exports_in(folders: &[PathBuf], disk: &Disk) -> Exports {
    let mut exports = BTreeMap::new();
    for folder in folders {
        let top = folder.ancestors().find(|path| !path.to_string_lossy().contains('*')).unwrap_or(folder);
        for path in source_files(top, if top == folder { 1 } else { usize::MAX }, &()) {
            for export in exported_names(&path, disk, 0) {
                let name = if export == "default" { default_name(&path) } else { export.clone() };
                exports.insert(name, (path.clone(), export));
            }
        }
    }
    exports
}

fn exported_names(path: &Path, disk: &Disk, depth: usize) -> Vec<String> {
    let Some(dialect) = dialect_of(path).filter(|_| depth <= MAX_REEXPORTS) else { return Vec::new() };
    disk.note_read(path);
    let module = read_text(path).ok().and_then(|text| lower(FileId(0), &text, dialect).ok());
    let Some(interface) = module.map(|module| module.interface) else { return Vec::new() };
    let mut names: Vec<_> = interface.exports.iter().map(|export| export.name.to_string()).collect();
    for specifier in interface.star_exports.iter().filter(|specifier| specifier.as_str().starts_with('.')) {
        let stem = folder_of(path).join(specifier.as_str().trim_end_matches(".js"));
        let spellings = ["", ".ts", ".js", "/index.ts", "/index.js"].map(|end| format!("{}{end}", stem.display()));
        let inner = spellings.iter().map(|path| crate::paths::normalize(Path::new(path))).find(|path| path.is_file());
        let inner = inner.map(|inner| exported_names(&inner, disk, depth + 1)).unwrap_or_default();
        names.extend(inner.into_iter().filter(|name| name != "default"));
    }
    names
}

/// `useFoo` for `use-foo.ts`.
fn default_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let capitalized =
        |word: &str| word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect();
    let mut words = stem.split(['-', '_', '.']);
    words.next().map(String::from).into_iter().chain(words.map(capitalized)).collect()
}
