/** Groups hosts into equivalence classes, so that whether a guest fits is decided once per class. */
import type { Amount } from '../../model/amount.js';
import { TupleMap } from '../../util/tuple-map.js';
import type { GuestType, HostType, ProblemSide } from './side.js';

/** The hosts of one class have the same type and the same capacity. */
export interface HostClass {
  readonly id: number;
  readonly type: HostType;
  readonly capacity: readonly (Amount | undefined)[];
}

export class HostClasses {
  private readonly list: HostClass[] = [];
  readonly ofHost: readonly HostClass[];

  constructor(private readonly side: ProblemSide) {
    const classes = new TupleMap<HostClass>();
    this.ofHost = side.typeOfHost.map((type, host) => {
      const capacity = side.capacities[host];
      return classes.getOrCreate([type, capacity], () => {
        this.list.push({ id: this.list.length, type, capacity });
        return this.list[this.list.length - 1];
      });
    });
  }

  /** Returns false only if one such guest, alone, can never be on such a host. */
  private mayHost(guest: GuestType, { type, capacity }: HostClass): boolean {
    const least = this.side.minSize(guest, type);
    if (!least) return false;
    for (let r = 0; r < least.length; r++) if (least[r] > (capacity[r] ?? least[r])) return false;
    return true;
  }

  /** Returns one character per class, which is '1' where the class may host the guest. */
  signature(guest: GuestType): string {
    return this.list.map((each) => (this.mayHost(guest, each) ? '1' : '0')).join('');
  }
}
