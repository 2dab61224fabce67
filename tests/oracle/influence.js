// Finds by experiment which traced values influence which probes.

/**
 * @typedef {object} Influence
 * @property {string} [failure] Why the program, as written, did not run to its end.
 * @property {Set<string>} reached The places of the probes that any run reached.
 * @property {Map<string, Set<string>>} changes For each place, the labels whose substitution changed its values.
 */

const SUBSTITUTES = { boolean: [true, false], number: [0, 1, 2, 7], string: ["a", "b", "", "1", "c-b,A"] };

/** @type {(value: unknown) => unknown[]} */
const substitutesFor = (value) => SUBSTITUTES[typeof value]?.filter((other) => other !== value) ?? [];

/** The order in which a probe saw its values is left out, as the order of jobs is no dependency. */
const valuesAt = (run, place) => JSON.stringify(run.seen.get(place)?.toSorted());

/**
 * Runs a program as written, then with each substitute for each label. Runs that fail are no evidence.
 * @param {(trace: import("./sandbox.js").Trace) => Promise<import("./sandbox.js").Run>} run
 * @param {string} [onlyLabel]
 * @returns {Promise<Influence>}
 */
export async function influenceIn(run, onlyLabel) {
  const counts = new Map();
  const original = await run((value, label) => {
    counts.set(label, Math.max(counts.get(label) ?? 0, substitutesFor(value).length));
    return value;
  });
  const influence = { failure: original.failure, reached: new Set(original.seen.keys()), changes: new Map() };
  if (original.failure) return influence;
  for (const [label, count] of counts) {
    if (onlyLabel !== undefined && label !== onlyLabel) continue;
    for (let index = 0; index < count; index++) {
      const varied = await run((value, other) => (other === label ? (substitutesFor(value)[index] ?? value) : value));
      if (varied.failure) continue;
      for (const place of new Set([...original.seen.keys(), ...varied.seen.keys()])) {
        influence.reached.add(place);
        if (valuesAt(original, place) === valuesAt(varied, place)) continue;
        influence.changes.set(place, (influence.changes.get(place) ?? new Set()).add(label));
      }
    }
  }
  return influence;
}
