/** Lists and switches off the controls of a plan. It imports nothing, so that the soak can bundle it. */

/** Returns `[kind, owner, control]` for each switchable control that is on. */
export function switchedOn(plan) {
  return ['components', 'connectors', 'servers', 'links'].flatMap((kind) =>
    Object.entries(plan[kind]).flatMap(([owner, { controls }]) =>
      controls.map((control) => [kind, owner, control]),
    ),
  );
}

/** Returns the plan with one control switched off. */
export function withControlOff(plan, [kind, owner, control]) {
  const entry = plan[kind][owner];
  return {
    ...plan,
    [kind]: {
      ...plan[kind],
      [owner]: { ...entry, controls: entry.controls.filter((each) => each !== control) },
    },
  };
}
