/**
 * Lists what a test file may need besides this checkout. A file lists its needs in its name, as in
 * `corpus.needs-shared.needs-docker.test.ts`, and vitest.config.js leaves it out where one is not met.
 */
import { existsSync } from 'node:fs';
import { CHROMIUM } from '../../bench/browser/chromium.js';
import { PEERS_PYTHON } from '../../bench/peers/python-command.js';
import { missingClusterPrograms } from './cluster/programs.js';
import { runProgram, TOSCA_PARSER_PACKAGE } from './programs.js';

function canRun(program, ...args) {
  try {
    runProgram([], program, ...args);
    return true;
  } catch {
    return false;
  }
}

const canImport = (module) => canRun(PEERS_PYTHON, '-c', `import ${module}`);

const REQUIREMENTS = {
  cbc: { title: 'the solver cbc', isMet: () => canRun('cbc', '-quit') },
  chromium: { title: 'Chromium', isMet: () => CHROMIUM !== undefined },
  cluster: { title: 'etcd and the Kubernetes servers', isMet: () => missingClusterPrograms().length === 0 },
  docker: { title: "Docker's client", isMet: () => canRun('docker', 'stack', 'config', '--help') },
  'docker-compose': {
    title: 'docker-compose',
    isMet: () => canRun('docker-compose', 'version'),
  },
  helm: { title: 'helm', isMet: () => canRun('helm', 'version') },
  kubectl: { title: 'kubectl', isMet: () => canRun('kubectl', 'version', '--client') },
  ortools: {
    title: 'OR-Tools, in the Python that PEERS_PYTHON names',
    isMet: () => canImport('ortools.sat.python.cp_model'),
  },
  pymetis: { title: 'pymetis, in the Python that PEERS_PYTHON names', isMet: () => canImport('pymetis') },
  'tosca-parser': { title: 'tosca-parser', isMet: () => existsSync(TOSCA_PARSER_PACKAGE) },
  registry: { title: 'an npm registry', isMet: () => true },
  // The folder is not part of the repository, so even CI may lack it.
  shared: { title: 'the folder ../shared', isMet: () => existsSync('../shared'), isOptional: true },
};

/** Returns the requirements that a file's name lists. */
export const requirementsOf = (file) =>
  [...file.matchAll(/\.needs-([^.]+)/g)].map(([, name]) => {
    if (!Object.hasOwn(REQUIREMENTS, name)) throw new Error(`${file} names the unknown need "${name}".`);
    return REQUIREMENTS[name];
  });
