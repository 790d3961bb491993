/** Finds the links that each connector's flows could use, each flow considered alone (node consistency). */
import type { Problem } from '../../model/problem.js';
import { TupleMap } from '../../util/tuple-map.js';
import { HostClasses } from './host-classes.js';
import { NO_LINK_SETTING, type ProblemSide } from './side.js';

/** Connectors with the same choice share one object. */
export interface CandidateLinks {
  /** An entry is true if that link is fast enough, is wide enough for one flow, and can protect it. */
  readonly links: readonly boolean[];
  /** This is true if a flow may stay within one server. */
  readonly local: boolean;
}

export function findCandidateLinks({ connectors, links }: Problem, side: ProblemSide): CandidateLinks[] {
  const classes = new HostClasses(side);
  const signatures = side.guestTypes.map((type) => {
    const local = !type.complete || side.fit(type, NO_LINK_SETTING).safe.includes(true);
    return `${classes.signature(type)}${local ? '1' : '0'}`;
  });
  const shared = new TupleMap<CandidateLinks>();
  return connectors.map(({ index, maxLatency }) => {
    const signature = signatures[side.typeOfGuest[index].id];
    return shared.getOrCreate([signature, maxLatency], () => ({
      links: links.map(
        (link) => link.latency <= maxLatency && signature[classes.ofHost[link.index].id] === '1',
      ),
      local: signature.endsWith('1'),
    }));
  });
}
