/** Turns the stages of an export into the steps that `apply` takes in one cluster. */
import { namesOf } from '../../../util/collections.js';
import { type DataMap, isMap } from '../../../util/data.js';
import { listed } from '../../../util/wording.js';
import type { ObjectChange } from '../export/changes.js';
import type { KubernetesExport } from '../export/context.js';
import { planStages } from '../export/stages/plan-stages.js';
import type { PodName, Stage } from '../export/stages/stage.js';
import { storedFormOf } from '../marks/stored-form.js';
import { NODE_TERMS_PATH } from '../marks/placement-fields.js';
import { HOSTNAME_LABEL } from '../selectors.js';
import type { Workload } from '../workloads.js';
import { takesPodsDown } from './budget-check.js';
import type { ClusterView } from './cluster-view.js';
import { fieldWriteOf } from './fields/field-write.js';
import type { ManifestUse } from './inputs/manifests.js';
import { keyOfName, mapsAt, type ObjectName, objectNameOf, stringAt, titleOfName } from './object-name.js';
import { controllerNameOf, POD_KIND } from './pod-state.js';
import { keepsPodsRunning, rolloutProgressOf } from './rollout-progress.js';
import { changesTemplate, EMPTY_STEP, type PlannedStep, type PlannedWrite, podTemplateIn } from './step.js';

export type NewObjects = Pick<ManifestUse, 'workloads' | 'needed' | 'runtimeClasses'>;

export const NO_NEW_OBJECTS: NewObjects = { workloads: [], needed: [], runtimeClasses: [] };

const keyOfObject = (object: DataMap): string => keyOfName(objectNameOf(object));

const creationOf = (wanted: DataMap): PlannedWrite => ({ name: objectNameOf(wanted), wanted, taken: [] });

/** The template of these cannot be changed once they exist. Where that leaves a pod as it is, the stage has a step by hand. */
const isImmutable = (write: PlannedWrite): boolean =>
  ['Pod', 'Job'].includes(write.name.kind) && changesTemplate(write);

/** Evicting any other pod would delete what is the user's, or fail a Job. */
const isReplaced = (pod: DataMap): boolean => !['Job', undefined].includes(controllerNameOf(pod)?.kind);

/** What is replaced by hand is stopped by the user, and not by a step. */
function outagesOf(
  { stops, brokenBudgets, unproven, rollouts }: Stage,
  writes: readonly PlannedWrite[],
): string[] {
  const isByHand = (name: string): boolean =>
    rollouts.some(({ component, by }) => component === name && by === 'hand');
  const about = (names: readonly string[], text: string): string[] => {
    const ours = names.filter((name) => !isByHand(name));
    return ours.length > 0 ? [`${listed(ours, Infinity)}: ${text}`] : [];
  };
  return [
    ...about(stops, 'This has no ready pod for a while.'),
    ...brokenBudgets,
    ...about(
      writes.some(takesPodsDown) ? unproven : [],
      'This may be left with fewer pods, since no order was found in which the new ones are sure to start.',
    ),
  ];
}

/** Follows each object through the stages, since a later one may change it again. */
export class WritePlanner {
  private readonly first = new Map<string, DataMap | undefined>();
  private readonly last = new Map<string, DataMap | undefined>();

  constructor(private readonly view: ClusterView) {}

  has(name: ObjectName): boolean {
    return this.last.has(keyOfName(name));
  }

  /** Returns undefined if the change leaves the object as it is. */
  writeOf({ found: assumed, wanted }: Pick<ObjectChange, 'found' | 'wanted'>): PlannedWrite | undefined {
    const name = objectNameOf(wanted ?? assumed);
    const [key, live] = [keyOfName(name), this.view.find(name)];
    if (!this.has(name)) this.first.set(key, live && (assumed ?? live));
    const found = this.has(name) ? this.last.get(key) : this.first.get(key);
    this.last.set(key, wanted);
    if (!found || !wanted) return found || wanted ? { name, found, wanted, taken: [] } : undefined;
    const { set, removed } = fieldWriteOf(found, found, wanted);
    if (set.length + removed.length === 0) return undefined;
    const taken = live ? fieldWriteOf(live, this.first.get(key) ?? found, wanted).taken : [];
    return { name, found, wanted, taken };
  }
}

class StepPlanner {
  private readonly workloadsByKey = new Map<string, Workload[]>();

  constructor(
    private readonly context: KubernetesExport,
    private readonly view: ClusterView,
    private readonly writes: WritePlanner,
    private readonly mayCreate: ReadonlySet<string>,
  ) {
    for (const workload of context.cluster.workloads.values()) {
      const holders = workload.podSet
        ? [workload.podSet.resource, workload.podSet.template.holder]
        : [workload.object];
      for (const key of new Set(holders.map(keyOfName)))
        this.workloadsByKey.set(key, [...(this.workloadsByKey.get(key) ?? []), workload]);
    }
  }

  stepOf(stage: Stage): PlannedStep {
    const changes = stage.changes.filter((each) => this.isApplicable(each));
    const writes = changes.flatMap((change) => this.writes.writeOf(change) ?? []);
    const written = new Set(writes.map(({ name }) => keyOfName(name)));
    const unwritten = changes
      .map(({ wanted }) => objectNameOf(wanted))
      .filter((name) => !written.has(keyOfName(name)));
    const pods = this.podsNamed(stage.evictions);
    const unreplaced = pods.filter((pod) => !isReplaced(pod)).map((pod) => titleOfName(objectNameOf(pod)));
    return {
      ...EMPTY_STEP,
      sentences: stage.sentences,
      writes: writes.filter((write) => !isImmutable(write)).map((write) => this.withWorkloads(write)),
      evictions: pods.filter(isReplaced),
      rollouts: unwritten.filter(
        (name) => keepsPodsRunning(name) && (pods.length > 0 || !this.isAtRest(name)),
      ),
      nodes: [...this.plannedNodesOf(stage), ...this.nodesPinnedBy(writes)],
      disrupted:
        stage.brokenBudgets.length + stage.unproven.length > 0
          ? stage.rollouts.map(({ component }) => component)
          : stage.stops,
      outages: outagesOf(stage, writes),
      byHand: [
        ...stage.byHand,
        ...unreplaced.map(
          (pod) => `${pod}: Nothing replaces this, so it is not evicted. Delete it, and create it anew.`,
        ),
      ],
    };
  }

  /** A workload of the files is created only if it was chosen to be, which a hook is not. */
  private isApplicable({ own, wanted }: ObjectChange): boolean {
    return (
      !own || !wanted || !!this.view.find(objectNameOf(wanted)) || this.mayCreate.has(keyOfObject(wanted))
    );
  }

  private isAtRest(name: ObjectName): boolean {
    const live = this.view.find(name);
    return !!live && rolloutProgressOf(live, this.view.podsOf(name)).phase === 'done';
  }

  private withWorkloads(write: PlannedWrite): PlannedWrite {
    const workloads = this.workloadsByKey.get(keyOfName(write.name)) ?? [];
    const changesSpec = storedFormOf(write.found?.spec) !== storedFormOf(write.wanted?.spec);
    const operatedPods = this.podsNamed(
      workloads
        .filter(({ podSet }) => podSet && !podSet.layout.replacementStep && changesSpec)
        .flatMap(({ running }) => running)
        .map(({ metadata, namespace }) => ({ name: metadata.at('name').text() ?? '', namespace })),
    );
    return {
      ...write,
      isAutoscaled: workloads.some(({ autoscaler }) => autoscaler),
      ...(operatedPods.length > 0 && { operatedPods }),
    };
  }

  private podsNamed(names: readonly PodName[]): DataMap[] {
    return names.map((name) => this.view.find({ ...POD_KIND, ...name })).filter(isMap);
  }

  /** A hop goes to nodes that the plan itself does not have. */
  private nodesPinnedBy(writes: readonly PlannedWrite[]): string[] {
    if (this.context.place !== 'hosts') return [];
    const values = writes
      .flatMap(({ wanted }) => mapsAt(podTemplateIn(wanted), ...NODE_TERMS_PATH))
      .flatMap((term) => [...mapsAt(term, 'matchExpressions'), ...mapsAt(term, 'matchFields')])
      .flatMap((test) => (test.operator === 'In' ? test.values : []));
    const named = new Set(values);
    return namesOf(
      this.context.problem.servers.filter(
        ({ name, labels }) => named.has(name) || named.has(labels.get(HOSTNAME_LABEL) ?? name),
      ),
    );
  }

  private plannedNodesOf({ rollouts }: Stage): string[] {
    const { problem, assessment } = this.context;
    const moving = new Set(rollouts.map(({ component }) => component));
    const planned = problem.components.filter(({ name }) => moving.has(name));
    return [...new Set(planned.flatMap(({ index }) => namesOf(assessment.deployment.servers[index])))];
  }
}

export const hasWork = ({ writes, evictions, rollouts, byHand }: PlannedStep): boolean =>
  [writes, evictions, rollouts, byHand].some(({ length }) => length > 0);

/** What the new workloads need is created first, so a run that is cut short still knows why it is needed. */
export function planSteps(
  context: KubernetesExport,
  view: ClusterView,
  { workloads, needed, runtimeClasses }: NewObjects,
  writes = new WritePlanner(view),
): PlannedStep[] {
  const planner = new StepPlanner(context, view, writes, new Set([...workloads, ...needed].map(keyOfObject)));
  const staged = planStages(context, { keepBudgets: true })
    .map((stage) => planner.stepOf(stage))
    .filter(hasWork);
  const isUnstaged = (manifest: DataMap): boolean => !writes.has(objectNameOf(manifest));
  const runtimes = new Set(
    staged.flatMap((step) =>
      step.writes.map(({ wanted }) => stringAt(podTemplateIn(wanted), 'spec', 'runtimeClassName')),
    ),
  );
  const used = runtimeClasses.filter(
    (each) => runtimes.has(objectNameOf(each).name) && !needed.includes(each),
  );
  const creating = (sentence: string, manifests: readonly DataMap[]): PlannedStep => ({
    ...EMPTY_STEP,
    sentences: [sentence],
    writes: manifests.filter(isUnstaged).map(creationOf),
  });
  return [
    creating('Create what the workloads need from the files.', [...needed, ...used]),
    ...staged,
    creating('Create the workloads that need nothing added.', workloads),
  ].filter(hasWork);
}
