/** Says where each built-in kind of workload has its pod template. */

export const TEMPLATE_PATH = ['spec', 'template'] as const;

export const TEMPLATE_PATHS: ReadonlyMap<unknown, readonly string[]> = new Map<unknown, readonly string[]>([
  ...['Deployment', 'StatefulSet', 'ReplicaSet', 'ReplicationController', 'Job', 'DaemonSet'].map(
    (kind) => [kind, TEMPLATE_PATH] as const,
  ),
  ['CronJob', ['spec', 'jobTemplate', ...TEMPLATE_PATH]],
  ['Pod', []],
]);
