import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const urlOf = (relative) => new URL(`../${relative}`, import.meta.url);
const read = (relative) => readFileSync(urlOf(relative), 'utf8');

/** Writes the licence of each package that esbuild has bundled. The paths in `metafile` count from the checkout. */
export function writeLicences(target, metafile, ...remarks) {
  const bundled = new Set(
    Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const notices = [...bundled].sort().map((folder) => {
    const { name, version, license } = JSON.parse(read(`${folder}/package.json`));
    const file = readdirSync(urlOf(folder)).find((each) => /^licen[cs]e/i.test(each));
    return `${name} ${version} (${license})\n\n${file ? read(`${folder}/${file}`) : ''}`;
  });
  writeFileSync(urlOf(target), [...notices, ...remarks].join(`\n${'-'.repeat(78)}\n`));
}
