apiVersion: twinpick.dev/v1alpha1
kind: ExecutionServer
metadata:
  name: pump-room
spec:
  capacity:
    cpu: 200m
  solver:
    tolerance: 0.005
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata:
  name: pump
spec:
  serverRef: { name: pump-room }
  uplink: 1Mbps
  baseMemory: 27Mi
  features:
    - name: vibration
      period: 250ms
      models: # README.md says how these figures were measured
        - { name: short, accuracy: 0.689, input: 200B, cpuTime: 6.24ms, memory: 16Mi, config: { samples: "100" } }
        - { name: medium, accuracy: 0.979, input: 400B, cpuTime: 11.2ms, memory: 16Mi, config: { samples: "200" } }
        - { name: long, accuracy: 0.999, input: 800B, cpuTime: 23.8ms, memory: 16Mi, config: { samples: "400" } }
  workload:
    kind: Deployment
    name: pump
    update: Reload
    metrics: { port: 9464 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: pump
  labels:
    twinpick.dev/managed: "true" # lets twinpick mount the selection at /etc/twinpick
spec:
  strategy: { type: Recreate } # so that a new image never runs the models twice
  selector:
    matchLabels: { app: pump }
  template:
    metadata:
      labels: { app: pump }
    spec:
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: twin
          image: python-twin:1 # README.md has the command that builds it
          ports:
            - { name: metrics, containerPort: 9464 }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
