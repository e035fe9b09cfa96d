# Two welding cells that share a server. The models' figures are made up.
apiVersion: twinpick.dev/v1alpha1
kind: ExecutionServer
metadata:
  name: line-1
  namespace: assembly
spec:
  capacity:
    cpu: 2
  solver:
    tolerance: 0.005
  modelBounds:
    - { feature: seam, model: large, max: 1 }
---
apiVersion: twinpick.dev/v1alpha1
kind: TwinClass
metadata:
  name: welding-cell
  namespace: assembly
spec:
  features:
    - name: seam
      period: 200ms
      models:
        - { name: small, accuracy: 0.8, input: 100KB, cpuTime: 20ms }
        - { name: medium, accuracy: 0.88, input: 200KB, cpuTime: 80ms }
        - { name: large, accuracy: 0.94, input: 400KB, cpuTime: 200ms }
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata:
  name: cell-a
  namespace: assembly
spec:
  serverRef:
    name: line-1
  uplink: 100Mbps
  className: welding-cell
  workload:
    kind: Deployment
    name: cell-a
    setCPURequest: true
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata:
  name: cell-b
  namespace: assembly
spec:
  serverRef:
    name: line-1
  uplink: 10Mbps
  className: welding-cell
  workload:
    kind: StatefulSet
    name: cell-b
    update: Reload
