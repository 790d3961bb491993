/** Finds files in the checkout and beside it. */
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The root is found by the package's name, since this file runs both from its source and from `build/`. */
const CHECKOUT = dirname(createRequire(import.meta.url).resolve('safeberth/package.json'));

export const checkoutPath = (path: string): string => join(CHECKOUT, path);

/** That folder is read in place, and may be absent. */
export const sharedPath = (name: string): string => checkoutPath(join('../shared/problems', name));
