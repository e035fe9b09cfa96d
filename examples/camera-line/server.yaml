apiVersion: twinpick.dev/v1alpha1
kind: ExecutionServer
metadata:
  name: hall-a
spec:
  capacity:
    cpu: 4
  solver:
    # Detection tops out near 0.55 and classification near 0.8, so compare each model with its feature's best.
    accuracyScale: RelativeToBest
    # Leave running twins alone while the floor and the mean are within this of the best plan's.
    tolerance: 0.005
