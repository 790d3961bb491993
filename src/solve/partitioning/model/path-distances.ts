import type { PartitionModel } from './partition-model.js';
import { DEAD_CHANNEL } from './route-table.js';

/** A path that cannot carry a flow is as long as so many mean paths. */
const DEAD_DISTANCE = 8;

/** Gives each path's cost, relative to the weights of the edges. */
export function pathDistances(model: PartitionModel): Float64Array {
  const { routes, firstRoute, weights, firstEdge, neighbours } = model;
  const classes = routes.channelOf.length / routes.paths;
  const [flows, classWeights] = [new Float64Array(classes), new Float64Array(classes)];
  for (let a = 0; a + 1 < firstEdge.length; a++) {
    for (let edge = firstEdge[a]; edge < firstEdge[a + 1]; edge++) {
      flows[firstRoute[edge] / routes.paths] += model.flowsBetween(a, neighbours[edge]);
      classWeights[firstRoute[edge] / routes.paths] += weights[edge];
    }
  }
  const total = classWeights.reduce((a, b) => a + b, 0) || 1;
  const distances = new Float64Array(routes.paths);
  routes.channelOf.forEach((channel, route) => {
    const at = Math.floor(route / routes.paths);
    const cost =
      channel === DEAD_CHANNEL ? DEAD_DISTANCE * classWeights[at] : flows[at] * routes.costs[0][route];
    distances[route % routes.paths] += cost / total;
  });
  return distances;
}

/** Returns the greatest distance between two servers of one zone. */
export function greatestDistanceWithinZone(model: PartitionModel): number {
  const distances = pathDistances(model);
  let greatest = 0;
  for (let zone = 0; zone < model.zones; zone++)
    greatest = Math.max(greatest, distances[model.pathOf[zone * model.zones + zone]]);
  return greatest;
}
