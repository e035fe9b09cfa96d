apiVersion: twinpick.dev/v1alpha1
kind: ExecutionServer
metadata:
  name: cpu-box
spec:
  capacity:
    cpu: 4
    memory: 1Gi
---
apiVersion: twinpick.dev/v1alpha1
kind: ExecutionServer
metadata:
  name: gpu-box
spec:
  capacity:
    cpu: 500m
    memory: 2Gi
    accelerators:
      - { name: gpu, count: 1, memory: 4Gi }
