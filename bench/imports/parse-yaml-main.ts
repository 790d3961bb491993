// The YAML parser alone, on the file that is named.
import { readFileSync } from 'node:fs';
import { parseAllDocuments } from 'yaml';

console.log(
  parseAllDocuments(readFileSync(process.argv[2], 'utf8')).map((document) => document.toJS() as unknown)
    .length,
);
