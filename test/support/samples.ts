import { filesAt, named } from './tools.js';

const inKubernetes = (...names) => filesAt(...names.map((name) => `examples/kubernetes/${name}.yaml`));

const calling = (traffic, measurement) => [
  ...named({ 'app.json': { traffic, components: { a: {}, b: {} }, servers: { s: {} } } }),
  ...named({ 'measured.json': measurement }),
];

/** By format, files that have a plan. */
export const SAMPLES = {
  native: filesAt('examples/hybrid.yaml'),
  kubernetes: inKubernetes('clinic', 'nodes', 'safeberth'),
  audit: inKubernetes('pods', 'nodes', 'safeberth'),
  compose: filesAt('examples/compose'),
  tosca: [
    ...filesAt('examples/tosca'),
    ...named({ 'open.yaml': 'components: { salaries: { where: {} }, portal: { where: {} } }' }),
  ],
  jaeger: calling({ window: '1h', bytesPerCall: 100 }, { data: [{ parent: 'a', child: 'b', callCount: 7 }] }),
  prometheus: calling(
    { unit: 'bytes/s' },
    {
      status: 'success',
      data: {
        resultType: 'matrix',
        result: [
          {
            metric: { source_workload: 'a', destination_workload: 'b', reporter: 'source' },
            values: [
              [1, '5'],
              [2, '9'],
            ],
          },
        ],
      },
    },
  ),
  kiali: calling(
    { bytesPerCall: 100 },
    {
      graphType: 'workload',
      elements: {
        nodes: [
          { id: '1', nodeType: 'workload', workload: 'a' },
          { id: '2', nodeType: 'service', service: 'b' },
          { id: '3', nodeType: 'workload', workload: 'b' },
        ].map((data) => ({ data })),
        edges: [
          ['1', '2'],
          ['2', '3'],
        ].map(([source, target]) => ({
          data: { source, target, throughput: '40', traffic: { protocol: 'http', rates: { http: '2.5' } } },
        })),
      },
    },
  ),
};
