import type { Connector } from '../../../model/problem.js';
import { cachedByKey } from '../../../util/collections.js';
import type { Instance } from '../../core/instance.js';
import type { ServerSet } from '../../presolve/server-sets.js';

/** Returns a function that marks, for a set of servers, the link ends that hold one of them. */
const endsTouching = cachedByKey(({ network }: Instance) =>
  cachedByKey(({ list }: ServerSet) => {
    const touched = new Uint8Array(network.ends.length);
    for (const zone of new Set(list.map((server) => network.zoneOf[server])))
      for (const end of network.endsOfZone[zone]) touched[end] = 1;
    return touched;
  }),
);

/** Returns a test for the connector's candidate links that join a candidate of one of its ends to one of the other. */
export function usableLinks(instance: Instance, { index, ends }: Connector): (link: number) => boolean {
  const { links } = instance.candidateLinks[index];
  const [near, far] = ends.map((end) => endsTouching(instance)(instance.candidates[end.index]));
  return (link) =>
    links[link] && ((near[2 * link] & far[2 * link + 1]) | (near[2 * link + 1] & far[2 * link])) === 1;
}
