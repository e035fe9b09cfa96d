# Makes kustomize's namePrefix, nameSuffix and namespace follow a twin's references. List it under `configurations`.
nameReference:
  # The whole map, not its name: so its namespace follows too, and a server elsewhere is not taken for a local one.
  - group: twinpick.dev
    kind: ExecutionServer
    fieldSpecs:
      - { group: twinpick.dev, kind: DigitalTwin, path: spec/serverRef }
  - group: twinpick.dev
    kind: TwinClass
    fieldSpecs:
      - { group: twinpick.dev, kind: DigitalTwin, path: spec/className }
  - group: apps
    kind: Deployment
    fieldSpecs:
      - { group: twinpick.dev, kind: DigitalTwin, path: spec/workload/name }
  - group: apps
    kind: StatefulSet
    fieldSpecs:
      - { group: twinpick.dev, kind: DigitalTwin, path: spec/workload/name }
