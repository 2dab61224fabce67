// Runs `main.js` in the working folder, and prints the places that held its input and those that held only other text.
const { resolve } = require("node:path");

const WORD = "vxkq7j";
const [holders, others] = [new Set(), new Set()];
globalThis.$witness = (place, value) => {
  if (typeof value === "string" && value) (value.toLowerCase().includes(WORD) ? holders : others).add(place);
};
globalThis.location = { hash: WORD };
require(resolve("main.js"));
console.log(JSON.stringify({ holders: [...holders], others: [...others].filter((place) => !holders.has(place)) }));
