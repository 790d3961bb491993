/** Builds plain problems whose optima are known, for the benchmark's peers. */
import { range } from '../../bench/problems/random.js';

const table = (count, entry) => Object.fromEntries(range(count).map(entry));

/** Four cliques of five fill four servers. Only the ring that joins them must be cut, so the least traffic is 4. */
export function ringOfCliques() {
  const [cliques, size] = [4, 5];
  // Neighbours in the file are in different cliques, so its order does not give the answer away.
  const vertices = range(cliques * size);
  const within = vertices.flatMap((a) =>
    vertices.filter((b) => a < b && (b - a) % cliques === 0).map((b) => [a, b]),
  );
  const ring = range(cliques).map((a) => [a, cliques + ((a + 1) % cliques)]);
  return {
    defaults: {
      components: { needs: { cpu: 1 } },
      connectors: { bandwidth: 1 },
      servers: { capacity: { cpu: size } },
    },
    components: table(vertices.length, (at) => [`v${at}`, {}]),
    connectors: Object.fromEntries([...within, ...ring].map(([a, b]) => [`v${a} -- v${b}`, {}])),
    servers: table(cliques, (at) => [`s${at}`, {}]),
    links: { net: { between: [{}, {}] } },
  };
}

/** These fill two servers of 10, as 5 + 3 + 2 and 4 + 4 + 2. First-fit decreasing takes three. */
export const EXACT_FIT = {
  components: Object.fromEntries([5, 4, 4, 3, 2, 2].map((cpu, at) => [`c${at}`, { needs: { cpu } }])),
  servers: Object.fromEntries([3, 4, 5].map((cost) => [`s${cost}`, { capacity: { cpu: 10 }, cost }])),
};
