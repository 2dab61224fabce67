// The promise as a test: in random programs, a value that changes with a traced value must have its mark.
// Usage: node --experimental-vm-modules random.js DYELINE [--programs 300] [--seed 1] [--shrink 3] [--transpiled]
import { parseArgs } from "node:util";
import { experiment, judge, useTranspiler } from "./compare.js";
import { DIALECT_PERIOD, generate, print } from "./generate.js";
import { rewriteProbes } from "./probes.js";
import { shrink } from "./shrink.js";

/** Seeds take turns, this many at a time, with each of the settings. */
const TURN = 25;
const SETTINGS = [{}, { isStarved: true }, { hasBuiltInSources: true }, { isStarved: true, hasBuiltInSources: true }];
/** Below this share of firm marks seen to matter, the analysis passes by marking too much. */
const LEAST_SHARE = 0.3;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    programs: { type: "string", default: "300" },
    seed: { type: "string", default: "1" },
    shrink: { type: "string", default: "3" },
    transpiled: { type: "boolean" },
  },
});
const [binary] = positionals;
const [wanted, firstSeed, mostShrunk] = [options.programs, options.seed, options.shrink].map(Number);
if (!binary || !(wanted > 0) || ![wanted, firstSeed, mostShrunk].every(Number.isInteger)) {
  console.error("usage: random.js DYELINE [--programs COUNT] [--seed FIRST] [--shrink COUNT] [--transpiled]");
  process.exit(2);
}
if (options.transpiled) {
  await useTranspiler().catch((error) => {
    if (!/MODULE_NOT_FOUND/.test(error.code)) throw error;
    console.error(`--transpiled needs \`npm ci --prefix tests\`: ${error.message.split("\n")[0]}`);
    process.exit(2);
  });
}

const counts = { programs: 0, discarded: 0, values: 0, changes: 0, misses: 0, firm: 0, confirmed: 0 };
const failedSeeds = [];

/** Seeds without a dialect have nothing to transpile, so a transpiled run leaves them to the plain one. */
const stride = options.transpiled ? DIALECT_PERIOD : 1;
const nextSeed = () => (Math.ceil(firstSeed / stride) + counts.programs + counts.discarded) * stride;
const settingsFor = (seed) => SETTINGS[Math.floor(seed / TURN) % SETTINGS.length];

/** The next programs that run to their end as written, up to the end of the turn. */
async function nextBatch(settings) {
  const batch = [];
  while (counts.programs < wanted && settingsFor(nextSeed()) === settings) {
    const seed = nextSeed();
    const draft = generate(seed, options.transpiled);
    const files = print(draft);
    const influence = await experiment(files);
    if (influence.failure) {
      if (++counts.discarded > 100 + counts.programs) throw new Error(`most programs fail: ${influence.failure}`);
    } else {
      counts.programs++;
      batch.push({ seed, draft, files, influence });
    }
  }
  return batch;
}

/** @param {import("./compare.js").Verdict} verdict */
function count({ influence, answer, misses }) {
  if (answer.failure) return;
  counts.misses += misses.length;
  for (const place of influence.reached) {
    counts.values++;
    counts.changes += influence.changes.get(place)?.size ?? 0;
    const firm = new Set(answer.values.get(place).marks.filter((mark) => !mark.approximate).map((mark) => mark.label));
    counts.firm += firm.size;
    counts.confirmed += [...firm].filter((label) => influence.changes.get(place)?.has(label)).length;
  }
}

/** Prints a failure in the format of the Markdown cases, with the labels that Node showed. */
async function report(tool, { seed, draft }, { answer, misses }) {
  const label = misses[0]?.label;
  const files = print(await shrink(tool, draft, label));
  const { changes } = await experiment(files);
  const where = (tool.isStarved ? ", with the least budget" : "") + (tool.hasBuiltInSources ? ", with built-in sources" : "");
  console.log(`## Seed ${seed}${where}: ${answer.failure ?? `${label} is missed`}`);
  const labelled = rewriteProbes(files, ({ place }) => `// deps: ${[...(changes.get(place) ?? ["none"])].join(" ")}`);
  for (const [file, text] of Object.entries(labelled)) {
    const language = file.split(".").at(-1).replace(/^[cm]js$/, "js");
    console.log(`\`\`\`${language} ${file}\n${text.replaceAll(/ ?\/\*.*?\*\//g, "")}\`\`\``);
  }
}

while (counts.programs < wanted) {
  const tool = { binary, ...settingsFor(nextSeed()) };
  const batch = await nextBatch(settingsFor(nextSeed()));
  for (const [index, verdict] of judge(tool, batch).entries()) {
    count(verdict);
    if (!verdict.answer.failure && !verdict.misses.length) continue;
    if (failedSeeds.push(batch[index].seed) <= mostShrunk) await report(tool, batch[index], verdict);
  }
}

const share = counts.confirmed / counts.firm;
console.log(`${counts.programs} programs, besides ${counts.discarded} that did not run to their end`);
console.log(`${counts.values} values, ${counts.changes} dependencies seen in Node, ${counts.misses} missed`);
console.log(`${counts.confirmed} of ${counts.firm} firm marks were seen to matter (${(100 * share).toFixed(1)}%)`);
if (failedSeeds.length) console.log(`${failedSeeds.length} programs failed, with the seeds ${failedSeeds.join(" ")}`);
process.exitCode = failedSeeds.length || !(share >= LEAST_SHARE) ? 1 : 0;
