/** Names the Python that runs the peers. */
import { resolve } from 'node:path';

const named = process.env.PEERS_PYTHON || 'python3';

/** A path is made absolute, so that it holds in any folder. */
export const PEERS_PYTHON = named.includes('/') ? resolve(named) : named;
