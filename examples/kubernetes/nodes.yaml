# What `kubectl get nodes -o yaml` prints, cut down to what matters.
apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Node
    metadata:
      name: control
      labels: { kubernetes.io/hostname: control }
    spec: { taints: [{ key: node-role.kubernetes.io/control-plane, effect: NoSchedule }] }
    status: { allocatable: { cpu: '2', memory: 4Gi, pods: '110' } }
  - apiVersion: v1
    kind: Node
    metadata:
      name: basement
      labels: { kubernetes.io/hostname: basement, site: clinic }
    status: { allocatable: { cpu: '2', memory: 8Gi, pods: '110' } }
  - apiVersion: v1
    kind: Node
    metadata:
      name: cloud-snp
      labels: { kubernetes.io/hostname: cloud-snp, site: cloud, amd.feature.node.kubernetes.io/snp: 'true' }
    status: { allocatable: { cpu: '3', memory: 16Gi, pods: '110' } }
  - apiVersion: v1
    kind: Node
    metadata:
      name: cloud-plain
      labels: { kubernetes.io/hostname: cloud-plain, site: cloud }
    status: { allocatable: { cpu: '4', memory: 16Gi, pods: '110' } }
