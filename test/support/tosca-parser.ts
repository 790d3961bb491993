import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runOn } from './tools.js';

const PACKAGE = '/usr/lib/python3/dist-packages/toscaparser';
const STANDARD_TYPES = '../shared/corpus/tosca/tosca-parser/normative/TOSCA_definition.yaml';

export const lacksParser = !process.env.REQUIRE_TOOLS && !existsSync(PACKAGE);

/** Debian 12's package leaves out its file of standard types, and cannot start. A copy of it gets that file from upstream. */
export function withToscaParser(work) {
  const folder = mkdtempSync(join(tmpdir(), 'safeberth-tosca-'));
  try {
    const types = join(folder, 'toscaparser/elements/TOSCA_definition_1_0.yaml');
    cpSync(PACKAGE, join(folder, 'toscaparser'), { recursive: true });
    if (!existsSync(types)) cpSync(STANDARD_TYPES, types);
    work((files) =>
      runOn(files, 'env', `PYTHONPATH=${folder}`, 'tosca-parser', '--template-file=service.yaml'),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
