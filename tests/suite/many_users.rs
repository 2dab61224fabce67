//! A model, or a shared component, keeps its users apart however many there are.

use crate::support::*;

const USERS: usize = 60;

/// Each user has a flow on its second line and a near miss on its third. `NTH` stands for its number.
fn assert_users_stay_apart(shared: (&str, &str), extension: &str, user: &str) {
    let names: Vec<_> = (0..USERS).map(|index| format!("user{index:02}.{extension}")).collect();
    let project = Project::new(&[shared]);
    for (index, name) in names.iter().enumerate() {
        project.write(name, user.replace("NTH", &index.to_string()));
    }
    let lines: Vec<_> = findings(&project).iter().map(|place| place.rsplit_once(':').unwrap().0.to_owned()).collect();
    assert_eq!(lines, names.iter().map(|name| format!("{name}:2")).collect::<Vec<_>>());
}

#[test]
fn procedures_keep_their_own_schemas() {
    assert_users_stay_apart(
        ("trpc.js", "import { initTRPC } from '@trpc/server'; export const { procedure } = initTRPC.create();"),
        "js",
        "import { procedure } from './trpc.js'; import { z } from 'zod'; import { exec } from 'child_process';
        procedure.input(z.object({ aNTH: z.string(), bNTH: z.number() })).query(({ input }) => { exec(input.aNTH);
        exec(`seq ${input.bNTH}`); });",
    );
}

#[test]
fn routes_keep_their_own_validators() {
    assert_users_stay_apart(
        ("app.js", "import express from 'express'; export const app = express();"),
        "js",
        "import { app } from './app.js'; import { body } from 'express-validator'; import { exec } from 'child_process';
        app.post('/NTH', body('bNTH').isInt(), (request) => { exec(request.body.aNTH);
        exec(`seq ${request.body.bNTH}`); });",
    );
}

#[test]
fn watchers_keep_their_own_values() {
    assert_users_stay_apart(
        ("vue.js", "export { ref, watch } from 'vue';"),
        "js",
        "import { ref, watch } from './vue.js';
        export const use = () => watch(ref({ a: location.hash, b: '' }), (value) => { document.write(value.a);
        document.write(value.b); });",
    );
}

#[test]
fn every_user_of_a_vue_field_gets_what_is_entered() {
    assert_users_stay_apart(
        ("Field.vue", "<script setup>const text=defineModel()</script><template><input v-model='text'></template>"),
        "vue",
        "<script setup>import Field from './Field.vue'; import { ref } from 'vue'; const a = ref(''), b = ref('');</script>
        <template><Field v-model='a' /><p v-html='a' />
        <p v-html='b' /></template>",
    );
}

#[test]
fn every_user_of_a_svelte_field_gets_what_is_entered() {
    assert_users_stay_apart(
        ("Field.svelte", "<script>let { value = $bindable() } = $props();</script><input bind:value>"),
        "svelte",
        "<script>import Field from './Field.svelte'; let a = $state(''), b = $state('');</script>
        <Field bind:value={a} />{@html a}
        {@html b}",
    );
}

#[test]
fn callers_of_a_shared_summary_get_back_only_their_own_arguments_firmly() {
    let padding = "count += text.length;\n".repeat(400);
    let helper =
        format!("export function describe(given) {{ let count = 0, text = 'a';\n{padding}return given.name; }}");
    assert_users_stay_apart(
        ("helper.js", &helper),
        "js",
        "import { describe } from './helper.js';
        addEventListener('click', () => { document.write(describe({ name: location.hash }));
        document.write(describe({ name: 'plain' })); });",
    );
}

#[test]
fn callers_of_a_shared_summary_get_unseen_objects_of_their_own() {
    let padding = "count += text.length;\n".repeat(400);
    let helper = format!(
        "import {{ make }} from 'a-package'; export function record() {{ let count = 0, text = 'a';\n{padding}return make(); }}"
    );
    assert_users_stay_apart(
        ("helper.js", &helper),
        "js",
        "import { record } from './helper.js';
        addEventListener('click', () => { const own = record(); own.name = location.hash; document.write(own.name); });
        addEventListener('keyup', () => document.write(record().name));",
    );
}
