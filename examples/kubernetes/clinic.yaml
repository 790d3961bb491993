# A clinic's patient portal.
apiVersion: v1
kind: Namespace
metadata: { name: clinic }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: portal, namespace: clinic }
spec:
  replicas: 2
  selector: { matchLabels: { app: portal } }
  template:
    metadata: { labels: { app: portal } }
    spec:
      containers:
        - name: portal
          image: example.org/clinic/portal:1.0
          resources: { requests: { cpu: 500m, memory: 512Mi } }
          env:
            - { name: BOOKING_ADDR, value: 'booking:8080' }
            - { name: RECORDS_URL, value: 'http://records:8080' }
---
apiVersion: v1
kind: Service
metadata: { name: portal, namespace: clinic }
spec: { selector: { app: portal }, ports: [{ port: 80 }] }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: booking, namespace: clinic }
spec:
  replicas: 1
  selector: { matchLabels: { app: booking } }
  template:
    metadata: { labels: { app: booking } }
    spec:
      containers:
        - name: booking
          image: example.org/clinic/booking:1.0
          resources: { requests: { cpu: 500m, memory: 256Mi } }
---
apiVersion: v1
kind: Service
metadata: { name: booking, namespace: clinic }
spec: { selector: { app: booking }, ports: [{ port: 8080 }] }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: records, namespace: clinic }
spec:
  replicas: 1
  selector: { matchLabels: { app: records } }
  template:
    metadata: { labels: { app: records } }
    spec:
      containers:
        - name: records
          image: example.org/clinic/records:1.0
          resources: { requests: { cpu: 1, memory: 1Gi } }
          env:
            - { name: DATABASE_HOST, value: 'records-db' }
---
apiVersion: v1
kind: Service
metadata: { name: records, namespace: clinic }
spec: { selector: { app: records }, ports: [{ port: 8080 }] }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: records-db, namespace: clinic }
spec:
  replicas: 1
  serviceName: records-db
  selector: { matchLabels: { app: records-db } }
  template:
    metadata: { labels: { app: records-db } }
    spec:
      containers:
        - name: records-db
          image: example.org/clinic/records-db:1.0
          resources: { requests: { cpu: 1500m, memory: 4Gi } }
---
apiVersion: v1
kind: Service
metadata: { name: records-db, namespace: clinic }
spec: { selector: { app: records-db }, ports: [{ port: 5432 }] }
