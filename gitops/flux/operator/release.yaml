apiVersion: v1
kind: Namespace
metadata:
  name: twinpick-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Replace the image with your build.
apiVersion: helm.toolkit.fluxcd.io/v2
kind: HelmRelease
metadata:
  name: twinpick
  namespace: twinpick-system
spec:
  interval: 30m
  chart:
    spec:
      chart: ./charts/twinpick
      # Otherwise Flux ignores every commit to the chart that leaves its version as it is.
      reconcileStrategy: Revision
      sourceRef:
        kind: GitRepository
        name: twinpick
        namespace: flux-system
  install:
    remediation:
      retries: 3
  values:
    image:
      repository: registry.example.com/twinpick
    replicas: 2
