/** Enforces mutual TLS. By default a proxy also accepts plain text, so each called end is made strict. */
import { assess } from '../../../check/assess.js';
import { plannedControls } from '../../../model/decisions.js';
import type { Component, Connector } from '../../../model/problem.js';
import { cachedByKey, getOrCreate, groupBy, namesOf } from '../../../util/collections.js';
import { valueAt, withValueAt } from '../../../util/data.js';
import type { Call, CallEnd } from '../calls/call.js';
import { isPlannedEnd } from '../calls/configured.js';
import type { Cluster } from '../cluster.js';
import { linkerdSetting, linkerdValuesOf, SHOW_LINKERD_CONFIG } from '../controls/linkerd/config.js';
import { NOT_OF_THE_CALLER } from '../controls/mesh/capture-conditions.js';
import type { ServiceMesh } from '../controls/mesh/mesh.js';
import { callVerdictsOf, isInMesh, podVerdictsOf, SERVICE_MESHES } from '../controls/mesh/meshes.js';
import type { Workload } from '../workloads.js';
import { callsOf, type KubernetesExport, patchableWorkloadOf } from './context.js';
import { keepsPortOpen, makeIstioStrict } from './peer-authentication.js';

type CallsByCalled = ReadonlyMap<CallEnd, readonly Call[]>;

const LINKERD_INBOUND_POLICY = 'config.linkerd.io/default-inbound-policy';

/** Where nothing shows who calls whom, either end may be called. */
function calledEndsOf({ document }: KubernetesExport, { name, ends }: Connector): Component[] {
  const called = valueAt(document, ['connectors', name, 'meta', 'called']);
  const known = Array.isArray(called) ? ends.filter((end) => called.includes(end.name)) : [];
  return known.length > 0 ? known : [...ends];
}

const meshedConnectorsOf = ({ problem, assessment }: KubernetesExport, { entry }: ServiceMesh): Connector[] =>
  problem.connectors.filter(({ index }) =>
    assessment.deployment.on.connectors[index].some(({ name }) => name === entry),
  );

/** Returns the components that must refuse plain text, since a call to them has this mesh's mTLS on. */
export const strictComponentsOf = (context: KubernetesExport, mesh: ServiceMesh): Set<Component> =>
  new Set(meshedConnectorsOf(context, mesh).flatMap((connector) => calledEndsOf(context, connector)));

const meshedCallsCacheOf = cachedByKey<KubernetesExport, [], Map<ServiceMesh, CallsByCalled>>(
  () => new Map(),
);

const meshedCallsOf = (context: KubernetesExport, mesh: ServiceMesh): CallsByCalled =>
  getOrCreate(meshedCallsCacheOf(context), mesh, () =>
    groupBy<Call, CallEnd>(
      meshedConnectorsOf(context, mesh).flatMap((connector) => callsOf(context, connector)),
      ({ called }) => called,
    ),
  );

/** Tells whether the call would pass through the called end's proxy, and be refused there if it came in plain text. */
function meetsStrictProxy(context: KubernetesExport, mesh: ServiceMesh, call: Call): boolean {
  const { objects } = context.cluster;
  const isPassedBy = callVerdictsOf(mesh, call, objects).some(
    ({ state, condition }) => state === 'broken' && NOT_OF_THE_CALLER.includes(condition),
  );
  return (
    !isPassedBy &&
    !(
      mesh.product === 'Istio' &&
      keepsPortOpen(call, meshedCallsOf(context, mesh).get(call.called) ?? [], objects)
    )
  );
}

function needsProxy(
  context: KubernetesExport,
  mesh: ServiceMesh,
  connector: Connector,
  { name }: Component,
): boolean {
  const calls = callsOf(context, connector).filter(({ called }) => called.component === name);
  return calls.length === 0 || calls.some((call) => meetsStrictProxy(context, mesh, call));
}

function fixFor({ evidence, controls }: Component, proxy: string): string {
  const broken = evidence?.get(proxy)?.broken?.at(0)?.text;
  if (broken !== undefined) return broken;
  return controls.some(({ name }) => name === proxy)
    ? `Set "alwaysOn" for the caller's ${proxy}, and plan again.`
    : 'Put the caller into the mesh, or offer it the mesh under "use", and plan again.';
}

/**
 * A strict workload refuses a caller that has no proxy, so each such caller gets one if the plan stays valid.
 * Returns the plan with those proxies.
 */
export function addProxiesToCallers(
  context: KubernetesExport,
): Pick<KubernetesExport, 'plan' | 'assessment'> {
  const { problem, warnings, steps } = context;
  let { plan, assessment } = context;
  for (const mesh of SERVICE_MESHES) {
    const { proxy } = mesh;
    const strict = strictComponentsOf(context, mesh);
    for (const connector of problem.connectors) {
      for (const called of calledEndsOf(context, connector).filter((end) => strict.has(end))) {
        const caller = connector.ends[connector.ends[0] === called ? 1 : 0];
        const hasProxy = assessment.deployment.on.components[caller.index].some(({ name }) => name === proxy);
        if (hasProxy || caller.replicas === 0 || !needsProxy(context, mesh, connector, called)) continue;
        const controls = [...plannedControls(plan, 'components', caller.name), proxy];
        const candidate = withValueAt(plan, ['components', caller.name, 'controls'], controls);
        const trial = assess(problem, candidate);
        if (trial.violations.length === 0) {
          plan = candidate;
          assessment = trial;
          warnings.add(
            `This gets ${proxy} beyond the plan, since it calls a workload that now insists on mTLS. The plan is still valid with it.`,
            caller.name,
          );
        } else
          steps.addOfKind(
            'refusal',
            `These calls will be refused: the called end insists on mTLS, and the caller cannot have ${proxy} in this plan. ${fixFor(caller, proxy)}`,
            connector.name,
          );
      }
    }
  }
  return { plan, assessment };
}

/** A pod's annotation overrides its namespace's and the installation's, so it must allow no more than those do. Returns whether it adds one. */
function makeLinkerdStrict({ edits, cluster, steps }: KubernetesExport, workload: Workload): boolean {
  const { objects } = cluster;
  const inForce = linkerdSetting(
    workload.pod,
    objects,
    'default-inbound-policy',
    'proxy',
    'defaultInboundPolicy',
  )?.value;
  const patched = edits.templateAt(workload, 'metadata', 'annotations', LINKERD_INBOUND_POLICY);
  if (/^((all|cluster)-authenticated|deny)$/.test(typeof patched === 'string' ? patched : (inForce ?? '')))
    return false;
  const policy = inForce === 'cluster-unauthenticated' ? 'cluster-authenticated' : 'all-authenticated';
  edits.patchTemplate(workload, { metadata: { annotations: { [LINKERD_INBOUND_POLICY]: policy } } });
  if (
    inForce === undefined &&
    !(linkerdValuesOf(objects) && objects.find('Namespace', '', workload.namespace))
  )
    steps.add(
      `See that Linkerd's default inbound policy is not stricter than ${policy}, in the Namespace or in "${SHOW_LINKERD_CONFIG}". If it is, take ${LINKERD_INBOUND_POLICY} out of patches.yaml, since that overrides it.`,
      workload.component,
    );
  return true;
}

/** A call that does not pass through the caller's proxy arrives in plain text, and a strict workload refuses it. */
function listRefusedCalls(
  context: KubernetesExport,
  mesh: ServiceMesh,
  strict: ReadonlySet<Component>,
): void {
  const { problem, cluster, steps } = context;
  const names = new Set(namesOf(strict));
  const listFaultsOf = (call: Call, name: string): void => {
    for (const { state, text } of callVerdictsOf(mesh, call, cluster.objects))
      if (state === 'broken')
        steps.addOfKind(
          'refusal',
          `This call will be refused, since the called end insists on mTLS. ${text}`,
          name,
        );
  };
  for (const connector of problem.connectors.filter(({ ends }) => ends.some((end) => strict.has(end))))
    for (const call of callsOf(context, connector))
      if (names.has(call.called.component) && meetsStrictProxy(context, mesh, call))
        listFaultsOf(call, connector.name);
  for (const call of cluster.calls.withFixedEnd) {
    const { caller, called } = call;
    if (isPlannedEnd(caller) || !isPlannedEnd(called) || !names.has(called.component)) continue;
    if (!meetsStrictProxy(context, mesh, call)) continue;
    if (isInMesh(mesh, caller, cluster.objects))
      listFaultsOf(call, `${caller.title} and ${called.component}`);
    else
      steps.addOfKind(
        'refusal',
        `Put ${caller.title} into the mesh. It calls this, which will refuse plain text.`,
        called.component,
      );
  }
}

const isSeenInstalled = (mesh: ServiceMesh, workload: Workload | undefined, { objects }: Cluster): boolean =>
  !!workload && !podVerdictsOf(mesh, workload, objects).some(({ condition }) => condition === 'installed');

export function enforceMtls(context: KubernetesExport, mesh: ServiceMesh): void {
  const { cluster, steps, warnings } = context;
  const strict = strictComponentsOf(context, mesh);
  listRefusedCalls(context, mesh, strict);
  for (const component of strict) {
    if (!isSeenInstalled(mesh, cluster.workloads.get(component.name), cluster))
      steps.add(
        `Make sure that ${mesh.product} is installed. Without it, the pods start with no proxy and talk in plain text.`,
      );
    const workload = patchableWorkloadOf(context, component);
    if (!workload) {
      steps.add('Make this refuse plain text. There is no manifest to do that in.', component.name);
      continue;
    }
    const isChanged =
      mesh.product === 'Istio'
        ? makeIstioStrict(context, workload, meshedCallsOf(context, mesh).get(workload) ?? [])
        : makeLinkerdStrict(context, workload);
    if (isChanged || !isInMesh(mesh, workload, cluster.objects))
      warnings.add(
        'This now refuses callers that are outside the mesh, such as an ingress or a monitor with no proxy.',
        component.name,
      );
  }
}
