/** Describes the kinds that hold a whole pod template, as a Deployment does. */
import { isBuiltInKind } from '../../objects.js';
import { type KindRow, type PodSetLayout, resumeStep, type RowInput } from '../row.js';

const LIKE_A_DEPLOYMENT = { replicas: 'spec.replicas', template: 'spec.template' } as const;

function promotionStepOf({ at }: RowInput): string | undefined {
  const waits =
    at('spec.strategy.blueGreen.autoPromotionEnabled').boolean() === false ||
    at('spec.strategy.canary.steps')
      .items()
      .some((step) => step.at('pause').isSet && !step.at('pause', 'duration').isSet);
  return waits
    ? 'After applying, run "kubectl argo rollouts promote" until the update is complete. Until then its old pods keep running as they are.'
    : undefined;
}

export const argoRollout: KindRow = (input) => {
  const { resource, name, at, objects, notes } = input;
  const canary = at('spec.strategy.canary');
  const layout: PodSetLayout = {
    ...LIKE_A_DEPLOYMENT,
    // A pod that lacks the label of a Rollout's revision is taken for a Deployment's.
    controller: { kind: 'Deployment', name },
    replacementStep: resumeStep(at('spec.paused').boolean(), 'spec.paused') ?? promotionStepOf(input),
    // With traffic routing, as with blueGreen, the old revision stays whole until the end.
    surge: canary.isSet && !canary.at('trafficRouting').isSet ? 'spec.strategy.canary' : true,
  };
  const reference = at('spec.workloadRef');
  if (!reference.isSet) return [layout];
  const kind = reference.at('kind').text() ?? 'Deployment';
  const holder = objects.find(kind, resource.namespace, reference.at('name').requiredText());
  if (!holder || !isBuiltInKind(holder)) {
    notes.unmodelled('Its workloadRef is not in the input, so its pods are not seen.', resource);
    return [];
  }
  const referring = {
    ...layout,
    templateHolder: holder,
    template: kind === 'PodTemplate' ? 'template' : 'spec.template',
  };
  const isScaledDown = kind === 'PodTemplate' || (reference.at('scaleDown').text() ?? 'never') !== 'never';
  const beside = isScaledDown ? 0 : (holder.field.at('spec', 'replicas').count() ?? 1);
  if (beside === 0) return [referring];
  notes.assumed('Its workloadRef is not scaled down, so the pods of both count as its replicas.', resource);
  return [
    { ...referring, replicas: undefined, defaultReplicas: (at('spec.replicas').count() ?? 1) + beside },
  ];
};

export const deploymentConfig: KindRow = ({ name, at }) => {
  const triggers = at('spec.triggers');
  const isTriggered =
    !triggers.isSet || triggers.items().some((each) => each.at('type').text() === 'ConfigChange');
  const triggerStep = isTriggered
    ? undefined
    : 'After applying, run "oc rollout latest". It has no ConfigChange trigger, so its pods keep running as they are.';
  return [
    {
      ...LIKE_A_DEPLOYMENT,
      podLabels: { deploymentconfig: name },
      replacementStep: resumeStep(at('spec.paused').boolean(), 'spec.paused') ?? triggerStep,
      ...((at('spec.strategy.type').text() ?? 'Rolling') === 'Rolling' && {
        surge: 'spec.strategy.rollingParams',
      }),
    },
  ];
};

export const kruiseWorkload: KindRow = ({ resource, at }) => {
  const update = resource.kind === 'CloneSet' ? 'spec.updateStrategy' : 'spec.updateStrategy.rollingUpdate';
  const policy = resource.kind === 'CloneSet' ? 'type' : 'podUpdatePolicy';
  const replacementStep =
    resumeStep(at(`${update}.paused`).boolean(), `${update}.paused`) ??
    resumeStep(parseFloat(at(`${update}.partition`).text() ?? '0') > 0, `${update}.partition`) ??
    resumeStep(at(`${update}.${policy}`).text() === 'InPlaceOnly', 'InPlaceOnly');
  return [
    {
      ...LIKE_A_DEPLOYMENT,
      replacementStep,
      hasVolumes: resource.kind === 'CloneSet' && at('spec.volumeClaimTemplates').isSet,
    },
  ];
};

/** Knative refuses each of these keys of a pod's spec, unless its feature flag is on. */
const KNATIVE_EXTENSIONS = [
  'affinity',
  'nodeSelector',
  'tolerations',
  'topologySpreadConstraints',
  'runtimeClassName',
  'priorityClassName',
  'schedulerName',
  'securityContext',
  'hostAliases',
  'hostNetwork',
];

function refusedByKnative({ at, objects }: RowInput): string[] {
  const flags = objects.find('ConfigMap', 'knative-serving', 'config-features')?.field.at('data');
  const isEnabled = (key: string): boolean =>
    /^(enabled|allowed)$/i.test(flags?.at(`kubernetes.podspec-${key.toLowerCase()}`).text() ?? '');
  return KNATIVE_EXTENSIONS.filter((key) => !isEnabled(key) && !at('spec.template.spec').at(key).isSet);
}

export const knativeService: KindRow = (input) => {
  const { resource, name, at, notes } = input;
  const annotations = at('spec.template.metadata.annotations');
  const scale = (bound: string): number | undefined =>
    annotations.at(`autoscaling.knative.dev/${bound}-scale`).count() ??
    annotations.at(`autoscaling.knative.dev/${bound}Scale`).count();
  if (scale('max')) notes.assumed("The autoscaler's maximum is taken for the number of replicas.", resource);
  else
    notes.unmodelled(
      'This has no max-scale, so it is given room for its min-scale, or for one pod.',
      resource,
    );
  notes.unmodelled("Calls to this pass through Knative's ingress, for which no connector stands.", resource);
  if (
    at('spec.traffic')
      .items()
      .some((target) => target.at('revisionName').isSet)
  )
    notes.unmodelled('This sends traffic to a named revision. Only its latest one is planned.', resource);
  const isRevisionNamed = at('spec.template.metadata.name').isSet;
  return [
    {
      template: 'spec.template',
      defaultReplicas: scale('max') || scale('min') || 1,
      sidecars: [{ name: 'queue-proxy', resources: { requests: { cpu: '25m' } } }],
      refused: refusedByKnative(input),
      podLabels: { 'serving.knative.dev/service': name },
      services: { [name]: [[80, 8012]] },
      isBehindIngress: true,
      isStepNeededFirst: isRevisionNamed,
      replacementStep: isRevisionNamed
        ? 'Give spec.template.metadata.name a new value. Knative refuses a changed template under the old one.'
        : undefined,
      surge: true,
    },
  ];
};
