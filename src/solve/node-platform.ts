import { availableParallelism } from 'node:os';
import type { Platform } from './race.js';

export const nodePlatform: Platform = {
  cores: availableParallelism(),
  openChannel: async () => (await import('./exact/node-channel.js')).openNodeChannel(),
};
