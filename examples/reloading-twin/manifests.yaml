apiVersion: twinpick.dev/v1alpha1
kind: ExecutionServer
metadata:
  name: boiler-room
spec:
  capacity:
    cpu: 100m
---
# The accuracies and costs are made up, to give the solver a choice.
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata:
  name: boiler
spec:
  serverRef: { name: boiler-room }
  uplink: 1Mbps
  features:
    - name: temperature
      period: 1s
      models:
        - { name: coarse, accuracy: 0.8, input: 40B, cpuTime: 5ms, config: { samples: "10" } }
        - { name: fine, accuracy: 0.95, input: 4KB, cpuTime: 50ms, config: { samples: "1000" } }
  workload: { kind: Deployment, name: boiler, update: Reload, reloadDelay: 1s }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: boiler
  labels:
    twinpick.dev/managed: "true" # lets twinpick mount the selection at /etc/twinpick
spec:
  strategy: { type: Recreate } # so that a new image never runs the models twice
  selector:
    matchLabels: { app: boiler }
  template:
    metadata:
      labels: { app: boiler }
    spec:
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: twin
          image: node:24-alpine
          command: [node, /app/twin.mjs]
          volumeMounts:
            - { name: program, mountPath: /app, readOnly: true }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
      volumes:
        - name: program # README.md has the command that makes this ConfigMap
          configMap: { name: boiler-program }
