//! Module resolution. In each test a mark arrives only if the import finds the file that makes it.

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
