/**
 * Tabulates the sizes of replicas. A variant is a type of component with one of its settings. On each type of server it
 * has the size that goes with the first of the server's settings under which it is safe.
 */
import { range } from '../../../util/collections.js';
import { controlsCost, type LinearCosts } from '../../core/linear-costs.js';
import type { SearchState } from '../../local-search/state.js';
import { compareByTerms } from './terms.js';

export class VariantTable {
  /** A type's variants are consecutive, and the cheapest comes first. There is one more entry for the total. */
  readonly firstOfType: Int32Array;
  readonly hostTypes: number;
  /** This is indexed by `variant * hostTypes + hostType`. */
  readonly isSafe: Uint8Array;
  /** The sizes are indexed by `(variant * hostTypes + hostType) * resources + resource`. */
  readonly sizes: Float64Array;
  /** This has a 1 for each variant that has on as many as it can of the controls which `ends` may ask for. */
  readonly servesEnds: Uint8Array;
  /** Each term has a table of what each variant's controls cost. */
  readonly costs: readonly Float64Array[];

  constructor({ replicas: { side, scaled }, instance }: SearchState, terms: readonly LinearCosts[]) {
    const { guestTypes, hostTypes } = side;
    const { resources } = scaled;
    this.hostTypes = hostTypes.length;
    this.firstOfType = new Int32Array(guestTypes.length + 1);
    for (const { id, settings } of guestTypes)
      this.firstOfType[id + 1] = this.firstOfType[id] + settings.length;
    const variants = this.firstOfType[guestTypes.length];
    this.isSafe = new Uint8Array(variants * hostTypes.length);
    this.sizes = new Float64Array(variants * hostTypes.length * resources);
    this.servesEnds = new Uint8Array(variants);
    this.costs = terms.map(() => new Float64Array(variants));
    const namedByEnds = new Set(
      instance.connectors.guestTypes.flatMap(({ switches }) => switches.open.map(({ ends }) => ends)),
    );

    for (const { id, guest, settings, switches } of guestTypes) {
      const costs = settings.map((on) =>
        terms.map((term) => controlsCost(term, 'components', guest.index, on)),
      );
      const endControls = switches.open.filter(({ name }) => namedByEnds.has(name));
      const served = settings.map((on) => endControls.filter((each) => on.includes(each)).length);
      const mostServed = Math.max(...served);
      const cheapestFirst = range(settings.length).sort((a, b) => compareByTerms(costs[a], costs[b]));
      cheapestFirst.forEach((setting, rank) => {
        const variant = this.firstOfType[id] + rank;
        costs[setting].forEach((cost, term) => (this.costs[term][variant] = cost));
        this.servesEnds[variant] = Number(served[setting] === mostServed);
        for (const host of hostTypes) {
          const safe = host.settings.find((each) => scaled.fit(id, each.id).unsafe[setting] === 0);
          const { sizes } = scaled.fit(id, (safe ?? host.settings[0]).id);
          const at = variant * hostTypes.length + host.id;
          this.isSafe[at] = Number(safe !== undefined);
          for (let r = 0; r < resources; r++) this.sizes[at * resources + r] = sizes[setting * resources + r];
        }
      });
    }
  }
}
