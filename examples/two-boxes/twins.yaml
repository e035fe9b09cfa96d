apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata: { name: belt-1 }
spec: { serverRef: { name: cpu-box }, className: sorter, uplink: 50Mbps }
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata: { name: belt-2 }
spec: { serverRef: { name: cpu-box }, className: sorter, uplink: 50Mbps }
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata: { name: belt-3 }
spec: { serverRef: { name: cpu-box }, className: sorter, uplink: 50Mbps }
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata: { name: belt-4 }
spec: { serverRef: { name: gpu-box }, className: sorter, uplink: 50Mbps }
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata: { name: belt-5 }
spec: { serverRef: { name: gpu-box }, className: sorter, uplink: 50Mbps }
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata: { name: belt-6 }
spec: { serverRef: { name: gpu-box }, className: sorter, uplink: 50Mbps }
---
apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata: { name: belt-7 }
spec: { serverRef: { name: gpu-box }, className: sorter, uplink: 50Mbps }
