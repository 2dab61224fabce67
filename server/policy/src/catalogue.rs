//! The built-in catalogue, and its page in the manual.

use std::fmt::Write;

use crate::config::{Entry, Role, Type};
use crate::{Check, Config, Dependence, LooksAt};

/// The title and text of each file.
const FILES: &[(&str, &str)] = &[
    ("The language", include_str!("../catalogue/language.jsonc")),
    ("The markers of dyeline's own package", include_str!("../catalogue/markers.jsonc")),
    ("Helpers of the models", include_str!("../catalogue/models.jsonc")),
    ("Browser", include_str!("../catalogue/browser.jsonc")),
    ("Network clients", include_str!("../catalogue/network.jsonc")),
    ("jQuery", include_str!("../catalogue/jquery.jsonc")),
    ("React", include_str!("../catalogue/react.jsonc")),
    ("React Router and Remix", include_str!("../catalogue/react-router.jsonc")),
    ("Forms and other routers of React", include_str!("../catalogue/react-forms.jsonc")),
    ("Zustand, Jotai and TanStack Query", include_str!("../catalogue/react-state.jsonc")),
    ("Redux", include_str!("../catalogue/redux.jsonc")),
    ("RTK Query and redux-saga", include_str!("../catalogue/redux-effects.jsonc")),
    ("Vue, its router, Pinia and VueUse", include_str!("../catalogue/vue.jsonc")),
    ("Vue's components", include_str!("../catalogue/vue-components.jsonc")),
    ("Vuex", include_str!("../catalogue/vuex.jsonc")),
    ("Nuxt and h3", include_str!("../catalogue/nuxt.jsonc")),
    ("Svelte and SvelteKit", include_str!("../catalogue/svelte.jsonc")),
    ("Angular", include_str!("../catalogue/angular.jsonc")),
    ("Angular's templates", include_str!("../catalogue/angular-templates.jsonc")),
    ("NgRx", include_str!("../catalogue/ngrx.jsonc")),
    ("RxJS", include_str!("../catalogue/rxjs.jsonc")),
    ("Node", include_str!("../catalogue/node.jsonc")),
    ("Express", include_str!("../catalogue/express.jsonc")),
    ("Passport and express-validator", include_str!("../catalogue/express-middleware.jsonc")),
    ("Koa", include_str!("../catalogue/koa.jsonc")),
    ("Fastify", include_str!("../catalogue/fastify.jsonc")),
    ("Hono", include_str!("../catalogue/hono.jsonc")),
    ("Other servers", include_str!("../catalogue/servers.jsonc")),
    ("NestJS", include_str!("../catalogue/nest.jsonc")),
    ("Dependency injection in NestJS and Angular", include_str!("../catalogue/injection.jsonc")),
    ("Next.js", include_str!("../catalogue/next.jsonc")),
    ("GraphQL, tRPC and ConnectRPC", include_str!("../catalogue/rpc.jsonc")),
    ("socket.io and ws", include_str!("../catalogue/sockets.jsonc")),
    ("AWS Lambda", include_str!("../catalogue/lambda.jsonc")),
    ("SQL", include_str!("../catalogue/sql.jsonc")),
    ("SQL Server, Drizzle and the models of ORMs", include_str!("../catalogue/orm.jsonc")),
    ("MongoDB and Redis", include_str!("../catalogue/mongo.jsonc")),
    ("lodash", include_str!("../catalogue/lodash.jsonc")),
    ("Sanitizers and validators", include_str!("../catalogue/sanitizers.jsonc")),
    ("Schemas", include_str!("../catalogue/schemas.jsonc")),
    ("Libraries of schemas", include_str!("../catalogue/schema-libraries.jsonc")),
    ("class-validator", include_str!("../catalogue/class-validator.jsonc")),
    ("Template engines", include_str!("../catalogue/templates.jsonc")),
    ("Compilers' helpers", include_str!("../catalogue/compilers.jsonc")),
];

/// Each file's title and entries.
pub(crate) fn topics() -> impl Iterator<Item = (&'static str, Vec<Entry>)> {
    FILES.iter().map(|&(title, text)| match Config::parse(text) {
        Ok(config) => (title, config.entries),
        Err(errors) => panic!("the catalogue file \"{title}\" has errors: {errors:?}"),
    })
}

/// The text of `docs/catalogue.md`.
pub fn catalogue_table() -> String {
    let mut page = String::from(
        "# The built-in catalogue\n\n\
         What dyeline knows with no configuration. [Configuration](configuration.md) explains the paths and roles, and\n\
         how to replace an entry. This page is generated from `server/policy/catalogue/` by\n\
         `DYELINE_UPDATE=1 cargo test -p dyeline-policy --test generated`.\n",
    );
    for (title, entries) in topics() {
        let _ = write!(page, "\n## {title}\n\n| Role | At | Says |\n| --- | --- | --- |\n");
        for entry in entries {
            let _ =
                writeln!(page, "| {} | `{}` | {} |", entry.role.name(), entry.at.replace(',', ", "), says(&entry.role));
        }
    }
    page
}

fn says(role: &Role) -> String {
    let kinds = role.kinds().join(", ").replace('*', "every kind");
    match role {
        Role::Source { label } => format!("`{label}`"),
        Role::Sink { looks_at, when, .. } => {
            let part = match looks_at {
                LooksAt::Everything => "",
                LooksAt::Text => "; text only",
                LooksAt::Objects => "; objects only",
            };
            format!("{kinds}{part}{}", if when.is_some() { "; under a condition" } else { "" })
        }
        Role::Sanitizer { escapes: Some(_), .. } => format!("{kinds}; in some places"),
        Role::Sanitizer { .. } | Role::Decoder { .. } => kinds,
        Role::Check(Check::Returns) => "by its result".to_string(),
        Role::Check(Check::Throws) => "by throwing".to_string(),
        Role::Result(Dependence::Control) => "control".to_string(),
        Role::Result(Dependence::Inert) => "inert".to_string(),
        Role::Type(Type::String) => "string".to_string(),
        Role::Type(Type::Object) => "object".to_string(),
        Role::Model(_) => String::new(),
        Role::Alias { is, shared } => {
            let paths: Vec<_> = is.iter().map(|path| format!("`{path}`")).collect();
            format!("{}{}", paths.join(", "), if *shared { "; shared" } else { "" })
        }
    }
}
