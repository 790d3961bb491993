# What `kubectl get pods -A -o yaml` prints before any plan was applied, cut down likewise.
apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Pod
    metadata:
      name: portal-7c9d5f6b8-k2x4q
      namespace: clinic
      labels: { app: portal, pod-template-hash: 7c9d5f6b8 }
      ownerReferences: [{ kind: ReplicaSet, name: portal-7c9d5f6b8, controller: true }]
    spec:
      nodeName: cloud-plain
      containers:
        - name: portal
          resources: { requests: { cpu: 500m, memory: 512Mi } }
          env:
            - { name: BOOKING_ADDR, value: 'booking:8080' }
            - { name: RECORDS_URL, value: 'http://records:8080' }
    status: { phase: Running }
  - apiVersion: v1
    kind: Pod
    metadata:
      name: portal-7c9d5f6b8-w8n5t
      namespace: clinic
      labels: { app: portal, pod-template-hash: 7c9d5f6b8 }
      ownerReferences: [{ kind: ReplicaSet, name: portal-7c9d5f6b8, controller: true }]
    spec:
      nodeName: cloud-snp
      containers:
        - name: portal
          resources: { requests: { cpu: 500m, memory: 512Mi } }
          env:
            - { name: BOOKING_ADDR, value: 'booking:8080' }
            - { name: RECORDS_URL, value: 'http://records:8080' }
    status: { phase: Running }
  - apiVersion: v1
    kind: Pod
    metadata:
      name: booking-7c9d5f6b8-d6r2m
      namespace: clinic
      labels: { app: booking, pod-template-hash: 7c9d5f6b8 }
      ownerReferences: [{ kind: ReplicaSet, name: booking-7c9d5f6b8, controller: true }]
    spec:
      nodeName: cloud-plain
      containers:
        - name: booking
          resources: { requests: { cpu: 500m, memory: 256Mi } }
    status: { phase: Running }
  - apiVersion: v1
    kind: Pod
    metadata:
      name: records-7c9d5f6b8-z4b7h
      namespace: clinic
      labels: { app: records, pod-template-hash: 7c9d5f6b8 }
      ownerReferences: [{ kind: ReplicaSet, name: records-7c9d5f6b8, controller: true }]
    spec:
      nodeName: cloud-plain
      containers:
        - name: records
          resources: { requests: { cpu: 1, memory: 1Gi } }
          env:
            - { name: DATABASE_HOST, value: 'records-db' }
    status: { phase: Running }
  - apiVersion: v1
    kind: Pod
    metadata:
      name: records-db-0
      namespace: clinic
      labels: { app: records-db }
      ownerReferences: [{ kind: StatefulSet, name: records-db, controller: true }]
    spec:
      nodeName: basement
      containers:
        - name: records-db
          resources: { requests: { cpu: 1500m, memory: 4Gi } }
    status: { phase: Running }
