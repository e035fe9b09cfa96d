# `pause` stands in for your twin's image. Git leaves out what twinpick adds: the volume, its mount and the variables.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cell-a
  namespace: assembly
  labels:
    twinpick.dev/managed: "true"
spec:
  # A rolling update would run the old and the new models at once, and the server has room for one set.
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app: cell-a
  template:
    metadata:
      labels:
        app: cell-a
    spec:
      containers:
        - name: twin
          image: registry.k8s.io/pause:3.10
          env:
            - name: CELL
              value: a
          resources:
            # No CPU request: the twin has setCPURequest.
            requests:
              memory: 16Mi
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: cell-b
  namespace: assembly
  labels:
    twinpick.dev/managed: "true"
spec:
  serviceName: cell-b
  selector:
    matchLabels:
      app: cell-b
  template:
    metadata:
      labels:
        app: cell-b
    spec:
      containers:
        - name: twin
          image: registry.k8s.io/pause:3.10
