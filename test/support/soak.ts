/** Settings for fast-check. `npm run soak` gives more runs, and another seed. */
export const propertySettings = (runs) => ({
  numRuns: Number(process.env.SOAK_RUNS ?? runs),
  seed: Number(process.env.SOAK_SEED ?? 1),
  endOnFailure: true,
});
