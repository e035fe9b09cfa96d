apiVersion: twinpick.dev/v1alpha1
kind: ExecutionServer
metadata:
  name: laundry
spec:
  capacity:
    cpu: 200m
  costs: Measured
  solver:
    tolerance: 0.005
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata:
  name: sorter
spec:
  serverRef: { name: laundry }
  uplink: 100Mbps
  baseMemory: 65Mi
  features:
    - name: garment
      period: 1s
      # train.py measured each accuracy, and twinpick profile the costs and the memory.
      models:
        - name: 4px
          accuracy: 0.8058
          input: 8192B
          cpuTime: 2.3ms
          memory: 31Mi
          config: { file: 4px.onnx, side: "4" }
        - name: 7px
          accuracy: 0.8741
          input: 25088B
          cpuTime: 5.5ms
          memory: 41Mi
          config: { file: 7px.onnx, side: "7" }
        - name: 14px
          accuracy: 0.9001
          input: 100352B
          cpuTime: 15ms
          memory: 75Mi
          config: { file: 14px.onnx, side: "14" }
        - name: 28px
          accuracy: 0.9113
          input: 401408B
          cpuTime: 35ms
          memory: 85Mi
          config: { file: 28px.onnx, side: "28" }
  workload:
    name: sorter
    container: twin
    update: Reload
    metrics: { port: 9464 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sorter
  labels:
    twinpick.dev/managed: "true" # lets twinpick mount the selection at /etc/twinpick
spec:
  strategy: { type: Recreate } # so that a new image never runs the models twice
  selector:
    matchLabels: { app: sorter }
  template:
    metadata:
      labels: { app: sorter }
    spec:
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: twin
          image: onnx-twin:0.1.0
          securityContext: &restricted
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
        # A real device would be elsewhere, and reach port 8080 through a Service.
        - name: device
          image: onnx-twin:0.1.0
          args: [device, "http://127.0.0.1:8080"]
          securityContext: *restricted
