# A web shop on two racks of its own, a confidential VM and two plain ones. Costs are per hour.
defaults:
  components:
    controls:
      enclave: { requires: tee, overhead: { cpu: 25%, memory: 256Mi } }
  connectors:
    controls:
      tls: { overhead: { bandwidth: 5% } }

components:
  web: { needs: { cpu: 1, memory: 1Gi }, replicas: 3 }
  search: { needs: { cpu: 2, memory: 4Gi } }
  orders: { needs: { cpu: 2, memory: 2Gi }, sensitive: true }
  payments: { needs: { cpu: 1, memory: 1Gi }, sensitive: true }
  database: { needs: { cpu: 3, memory: 8Gi }, sensitive: true }

connectors:
  web -- search: { bandwidth: 60Mbps }
  web -- orders: { bandwidth: 30Mbps, sensitive: true }
  orders -- payments: { bandwidth: 5Mbps, sensitive: true }
  orders -- database: { bandwidth: 80Mbps, sensitive: true }

servers:
  rack-1:
    capacity: { cpu: 4, memory: 16Gi }
    labels: { site: office }
    cost: 0.3
    controls: { premises: { alwaysOn: true } }
  rack-2:
    capacity: { cpu: 4, memory: 16Gi }
    labels: { site: office }
    cost: 0.3
    controls: { premises: { alwaysOn: true } }
  confidential:
    capacity: { cpu: 8, memory: 32Gi }
    labels: { site: cloud }
    cost: 0.72
    controls: { tee: { requires: enclave } }
  vm-large: { capacity: { cpu: 8, memory: 32Gi }, labels: { site: cloud }, cost: 0.34 }
  vm-small: { capacity: { cpu: 4, memory: 8Gi }, labels: { site: cloud }, cost: 0.15 }

links:
  office: { between: [{ site: office }, { site: office }], controls: { premises: { alwaysOn: true } } }
  cloud: { between: [{ site: cloud }, { site: cloud }], latency: 1 }
  internet: { between: [{ site: office }, { site: cloud }], bandwidth: 200Mbps, latency: 14 }

rules:
  web-spread: { spread: [web], max: 2 }
