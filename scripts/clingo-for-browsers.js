// Stands in for clingo-wasm in the workbench. The package's own entry for browsers starts a worker that takes no input device.
import { init } from 'clingo-wasm/src/run.ts';

export default {
  init: (options) => init({ ...options, locateFile: (name) => new URL(name, import.meta.url).href }),
};
