//! Mutates components and pages at random. Each must be lowered to valid IR, and a component must keep its script.

use dyeline_syntax::edit::{self, MarkupDocument};
use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Dialect, Markup, Span, lower, lower_markup};

use crate::support::{Random, on_large_stack, shown};
use crate::validator::validate_module;

const SCRIPT: &str = "\n<script>const intact = 1;</script>\n";

const SAMPLES: [(Markup, &str); 3] = [
    (
        Markup::Vue,
        r#"<template><ul v-if="a.b" @click.stop="c = $event; d()" :[e]="f | g(1)" ref="r"><li v-for="({ h }, i) in j" v-html='h'>
        é {{ k < 1 }}<my-part v-else-if="l &amp;&amp; m" v-model:n="o.p" v-bind="q" v-on="s" :t.sync="u" @v="w" #x="{ y }" v-z="1">
        <template #[a]="b"><slot :name="c" d /></template></my-part><component :is="e" :href /></li></ul></template>"#,
    ),
    (
        Markup::Svelte,
        r#"{#if a}<p {b} {...c} d="e{f}g" on:h|once={() => i > 1} bind:value use:j={k}>é {`${l}`}{:else if m}{@html n}{/if}
        {#each o as { p }, q (p)}{@const r = 1}<S.T bind:u={v, w} let:x on:y>{#snippet z(a)}{@render b?.()}{/snippet}</S.T>{:else}{/each}
        {#await c then d}<slot e={f}/>{:catch g}<svelte:component this={h} bind:this={$i} />{/await}"#,
    ),
    (
        Markup::Html,
        r#"<!doctype html><p onclick="a(this); return b &lt; 1" é=c><a href='javascript:d()'><!-- e --></p>"#,
    ),
];

const FRAGMENTS: &str =
    "< > /> </ { } {{ }} \" ' ` = ( ) [ ] : @ # . , | & &quot; /* // \n é 😀 \\ as in <!-- <p> </p> {/if} {:else} $";

const ROUNDS: u64 = 3_000;

const ANGULAR_SAMPLE: &str = r#"@let a = (b | async)?.c; @if (d | e: f ? 1 : 2; as g) { é {{ { h: i | j } | json }} } @else if (k) {
    <my-part #l [m]="n || o | p" (q)="r($event); s = 1" [(t)]="u.v" title="a {{ w | x:1 }}" *ngFor="let y of z; trackBy: a" /> }
    @for (b of c; track b) { {b, plural, other {{{ b }}}} } <ng-template let-d="e"><input [(ngModel)]="d.f"></ng-template>
    <p *ngTemplateOutlet="g; context: { e: h }" [appMarkup]="i!.j"></p>"#;

fn mutated(sample: &str, random: &mut Random) -> String {
    let (mut text, fragments): (_, Vec<_>) = (sample.to_owned(), FRAGMENTS.split(' ').collect());
    for _ in 0..random.below(4) {
        let at = random.offset(&text);
        let end = text.floor_char_boundary(at + random.below(2) * random.below(12));
        text.replace_range(at..end, if random.below(3) == 0 { "" } else { random.pick(&fragments) });
    }
    text
}

#[test]
fn mutated_templates_of_angular_are_lowered() {
    on_large_stack(|| {
        for seed in 0..ROUNDS {
            let text = mutated(ANGULAR_SAMPLE, &mut Random(seed));
            let module = lower_markup(FileId(seed), &text, Markup::Angular, &()).unwrap().module;
            validate_module(&module, &text);
            assert!(text != ANGULAR_SAMPLE || module.problems.is_empty(), "{:?}", module.problems);

            let class = format!("@Component({{ template: `{}` }}) class A {{}}", text.replace(['`', '\\', '$'], ""));
            let text = format!("import {{ Component }} from '@angular/core'; const intact = 1; {class}");
            let module = lower(FileId(seed), &text, Dialect::TypeScript).unwrap();
            validate_module(&module, &text);
            assert!(shown(&module, &text).contains(&"intact"), "{text}");
        }
    });
}

#[test]
fn mutated_markup_is_lowered() {
    on_large_stack(|| {
        for seed in 0..ROUNDS {
            let mut random = Random(seed);
            let (markup, sample) = random.pick(&SAMPLES);
            let mut text = mutated(sample, &mut random);
            let is_mutated = text != sample;
            text.push_str(SCRIPT);
            let module = match lower_markup(FileId(seed), &text, markup, &()) {
                Ok(lowered) => lowered.module,
                Err(problem) => panic!("{problem:?} in:\n{text}"),
            };
            validate_module(&module, &text);
            assert!(is_mutated || module.problems.is_empty(), "{:?} in:\n{text}", module.problems);
            // A page is read as a browser would, for which a tag that is cut short takes in the next one.
            assert!(markup == Markup::Html || shown(&module, &text).contains(&"intact"), "{text}");

            let (document, at) = (MarkupDocument::new(&text, markup).unwrap(), random.offset(&text) as u32);
            let edit = edit::trace(document.document(), Span { start: at, end: at }, None);
            if let Some(edited) = edit.and_then(|edit| document.adapt(edit)).map(|edit| edit.apply(&text)) {
                let after = lower_markup(FileId(seed), &edited, markup, &()).unwrap().module;
                assert!(!module.problems.is_empty() || after.problems.is_empty(), "{:?} in:\n{edited}", after.problems);
            }
        }
    });
}
