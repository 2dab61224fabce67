// Real libraries, each with the parts that hold its code and a program that gives it `input`.

/** @typedef {{ name: string, version: string, parts: string[], use: string }} Subject */

/** @type {(specifier: string, parts: string[], use: string) => Subject} */
function subject(specifier, parts, use) {
  const [name, version] = specifier.split("@");
  return { name, version, parts, use };
}

export const SUBJECTS = [
  subject("ejs@3.1.10", ["lib"], 'require("ejs").render(`<p>${input}</p><%= name %><%- name %>`, { name: input });'),
  subject(
    "semver@7.6.3",
    ["index.js", "classes", "functions", "internal", "ranges"],
    'const semver = require("semver");\nsemver.satisfies(semver.inc(`1.2.3-${input}.1`, "prerelease"), `^1.0.0-${input} || 2.x`);',
  ),
  subject(
    "minimatch@9.0.5",
    ["dist/commonjs"],
    'require("minimatch").minimatch(`src/${input}/a.js`, `src/@(${input}|b)/**/[a-c]*.js`);',
  ),
  subject(
    "postcss@8.4.47",
    ["lib"],
    'require("postcss").parse(`/* ${input} */ @media ${input} { .${input} { ${input}: url(${input}) } }`).toString();',
  ),
  subject(
    "papaparse@5.4.1",
    ["papaparse.js"],
    'const Papa = require("papaparse");\nPapa.unparse(Papa.parse(`a,${input}\\n"${input}",1\\n`, { header: true }).data);',
  ),
  subject(
    "markdown-it@13.0.2",
    ["index.js", "lib"],
    'require("markdown-it")().render(`# ${input}\\n\\n*${input}* [${input}](/${input})\\n\\n    ${input}\\n`);',
  ),
  subject(
    "yargs-parser@21.1.1",
    ["build/index.cjs"],
    'require("yargs-parser")(`go ${input} --name=${input} --${input}.deep 1 -t "${input}"`, { alias: { t: "title" } });',
  ),
  subject(
    "fast-xml-parser@4.5.0",
    ["src"],
    'const { XMLBuilder, XMLParser } = require("fast-xml-parser");\nconst options = { ignoreAttributes: false };\n' +
      'new XMLBuilder(options).build(new XMLParser(options).parse(`<a b="${input}"><${input}>${input}</${input}></a>`));',
  ),
  subject(
    "tough-cookie@4.1.4",
    ["lib"],
    'const jar = new (require("tough-cookie").CookieJar)();\n' +
      'jar.setCookieSync(`${input}=${input}; Path=/${input}`, "http://a.test/");\njar.getCookieStringSync(`http://a.test/${input}`);',
  ),
  subject(
    "nunjucks@3.2.4",
    ["index.js", "src"],
    'require("nunjucks").renderString(`${input} {% if ${input} %}{{ name | upper }}{% endif %}{{ "${input}" }}`, { name: input });',
  ),
];
