//! Module resolution. In each test a mark arrives only if the import finds the file that makes it.

use dyeline_tests::project::update;
use dyeline_workspace::{Change, Options};

use crate::support::*;

const EXPORT: &str = "export const hash = location.hash;\n";

#[track_caller]
fn resolves(importer: &str, specifier: &str, files: &[(&str, &str)]) -> bool {
    let project = Project::new(files);
    project.write(importer, format!("import {{ hash }} from '{specifier}';\ndocument.write(hash);\n"));
    findings(&project).contains(&format!("{importer}:2:16 unsanitized-flow"))
}

#[test]
fn extensions_and_index_files() {
    for (specifier, file) in
        [("./a", "a.ts"), ("./a", "a/index.jsx"), ("./a.js", "a.ts"), ("./a.mjs", "a.mts"), ("./a.js?v=1", "a.js")]
    {
        assert!(resolves("main.ts", specifier, &[(file, EXPORT)]), "{specifier} to {file}");
    }
}

#[test]
fn installed_packages_declarations_and_assets_are_unseen() {
    for (specifier, file) in
        [("a", "node_modules/a/index.js"), ("./a.d.ts", "a.d.ts"), ("./a.css", "a.css"), ("./gone", "a.js")]
    {
        assert!(!resolves("main.ts", specifier, &[(file, EXPORT)]), "{specifier}");
    }
}

#[test]
fn tsconfig_and_jsconfig_paths() {
    let paths = r#""compilerOptions": { "paths": { "@/*": ["./src/*"] } }"#;
    let (plain, uninstalled) = (
        format!("\u{FEFF}{{ {paths}, }} // ok"),
        format!(r#"{{ "extends": "@tsconfig/node20/tsconfig.json", {paths} }}"#),
    );
    let solution = r#"{ "files": [], "references": [{ "path": "./tsconfig.app.json" }, { "path": "./gone" }] }"#;
    for configs in [
        &[("tsconfig.json", plain.as_str())][..],
        &[("jsconfig.json", &plain)],
        &[("tsconfig.json", &uninstalled)],
        &[("tsconfig.json", r#"{ "extends": "./base" }"#), ("base.json", &plain)],
        &[("tsconfig.json", solution), ("tsconfig.app.json", &plain)],
    ] {
        assert!(resolves("src/pages/main.ts", "@/a", &[configs, &[("src/a.ts", EXPORT)]].concat()), "{configs:?}");
    }
    assert!(resolves(
        "src/x/main.ts",
        "a",
        &[("tsconfig.json", r#"{ "compilerOptions": { "baseUrl": "src" } }"#), ("src/a.ts", EXPORT)]
    ));
}

#[test]
fn broken_manifests_do_not_break_relative_imports() {
    assert!(resolves("main.js", "./a", &[("package.json", "{ \"name\": "), ("tsconfig.json", "[["), ("a.js", EXPORT)]));
}

#[test]
fn imports_and_exports_of_the_own_package() {
    let manifest =
        r##"{ "name": "app", "imports": { "#a": "./lib/a.js" }, "exports": { "./a": { "import": "./lib/a.js" } } }"##;
    for specifier in ["#a", "app/a"] {
        assert!(resolves("main.js", specifier, &[("package.json", manifest), ("lib/a.js", EXPORT)]), "{specifier}");
    }
}

#[test]
fn workspace_packages_before_installation() {
    let declarations = [
        ("package.json", r#"{ "workspaces": ["packages/*"] }"#),
        ("package.json", r#"{ "workspaces": { "packages": ["packages/**"] } }"#),
        ("pnpm-workspace.yaml", "packages:\n  # all\n  - 'packages/*'\ncatalog:\n  - other\n"),
    ];
    let layouts = [
        ("@x/lib", r#""main": "entry.js""#, "entry.js"),
        ("@x/lib/deep", r#""exports": { "./deep": "./inner/deep.js" }"#, "inner/deep.js"),
        ("@x/lib/deep", r#""private": true"#, "deep.ts"),
        ("@x/lib", r#""main": "dist/index.js""#, "src/index.ts"),
    ];
    for declaration in declarations {
        for (specifier, field, file) in layouts {
            let (manifest, file) = (format!(r#"{{ "name": "@x/lib", {field} }}"#), format!("packages/lib/{file}"));
            let files = [declaration, ("packages/lib/package.json", &manifest), (&file, EXPORT)];
            assert!(resolves("packages/app/main.js", specifier, &files), "{files:?}");
        }
    }
}

#[test]
fn json_files_are_values() {
    let main = "const { debug } = require('./settings.json');\nif (debug) document.write(location.hash);\n";
    let project = Project::new(&[("main.js", main), ("settings.json", r#"{ "debug": false }"#)]);
    assert_eq!(findings(&project), [""; 0]);
    project.write("settings.json", r#"{ "debug": true }"#);
    assert_eq!(findings(&project).len(), 1);
}

#[test]
fn aliases_are_read_from_configurations() {
    let configurations = [
        (
            "vite.config.ts",
            "export default defineConfig(() => ({ resolve: { alias: { lib: resolve(__dirname, 'src/lib') } } }))",
        ),
        ("vite.config.js", "export default { resolve: { alias: [{ find: /^lib\\//, replacement: '/src/lib/' }] } }"),
        (
            "vite.config.mjs",
            "const top = new URL('./src', import.meta.url).pathname\nconst alias = { lib: `${top}/lib` }\nexport default { resolve: { alias } }",
        ),
        (
            "webpack.config.js",
            "module.exports = { resolve: { alias: { ...others, lib: path.join(__dirname, 'src', 'lib') }, extensions: [] } };",
        ),
        (
            "build/webpack.base.conf.js",
            "module.exports = { resolve: { alias: { 'vue$': 'vue/esm.js', lib: resolve('src/lib') } } };",
        ),
        ("vue.config.js", "exports.chainWebpack = (c) => c.resolve.alias.set('x', at('x')).set('lib', at('src/lib'));"),
        ("next.config.js", "exports.webpack = (c) => { c.resolve.alias['lib'] = __dirname + '/src/lib'; };"),
        ("svelte.config.js", "export default { kit: { alias: { 'lib/*': 'src/lib/*' } } };"),
    ];
    for configuration in configurations {
        let files = [configuration, ("package.json", "{}"), ("src/lib/a.js", EXPORT)];
        assert!(resolves("src/main.js", "lib/a", &files), "{configuration:?}");
        assert!(!resolves("src/main.js", "library/a", &files), "{configuration:?}");
    }
    let nuxt = [("nuxt.config.ts", "export default defineNuxtConfig({ srcDir: 'web/' })"), ("web/a.js", EXPORT)];
    assert!(resolves("web/pages/main.js", "~/a", &nuxt) && resolves("web/pages/main.js", "~~/web/a", &nuxt));
    let circular =
        [("vite.config.js", "const a = b, b = a; const alias = { ...alias, lib: a };"), ("lib/a.js", EXPORT)];
    assert!(!resolves("src/main.js", "lib/a", &circular));
}

#[test]
fn only_missing_code_of_the_project_gets_a_notice() {
    let main = "import a from './gone';\nimport b from 'package';\nimport type { C } from './+types/c';\n\
                import './gone.css';\nimport d from './d.txt';\nimport { E } from './types';\nlet e: E = a(b, d);\n";
    let project = Project::new(&[("main.ts", main), ("d.txt", "")]);
    assert_eq!(places(&run_json(project.root(), &["check"])["notices"]), ["main.ts:1:15 unresolved-import"]);
}

#[test]
fn patterns_and_aliases_follow_the_disk() {
    let main = "export const open = (name) => import(`@/screens/${name}.js`).then((it) => document.write(it.hash));\n";
    let project = Project::new(&[("main.js", main), ("src/screens/blank.js", ""), ("vite.config.js", "")]);
    let mut workspace = project.workspace(Options::default());
    update(&mut workspace);
    let mut count_after = |name: &str, text: Option<&str>| {
        text.map_or_else(|| std::fs::remove_file(project.path(name)).unwrap(), |text| project.write(name, text));
        workspace.apply(Change::Disk(project.path(name)));
        update(&mut workspace);
        workspace.view().read(|snapshot| snapshot.report(&project.path("main.js")).unwrap().findings.len()).unwrap()
    };
    assert_eq!(count_after("src/screens/a.js", Some(EXPORT)), 0);
    assert_eq!(count_after("vite.config.js", Some("export default { resolve: { alias: { '@': '/src' } } };")), 1);
    assert_eq!(count_after("src/screens/a.js", None), 0);
    assert_eq!(count_after("src/screens/b.js", Some(EXPORT)), 1);
}

#[test]
fn a_pattern_that_fits_too_many_files_gets_a_notice() {
    let project = Project::new(&[("main.js", "exports.load = (name) => require('./data/' + name);\n")]);
    (0..1001).for_each(|number| project.write(&format!("data/{number}.json"), "1"));
    assert_eq!(places(&run_json(project.root(), &["check"])["notices"]), ["main.js:1:26 limit"]);
}
