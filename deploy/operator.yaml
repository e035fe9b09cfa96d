# Generated from charts/twinpick by `npm run generate`. Do not edit.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: twinpick
  namespace: twinpick-system
  labels:
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/version: 0.1.0
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/version: 0.1.0
  name: twinpick
rules:
  - apiGroups:
      - twinpick.dev
    resources:
      - executionservers
      - digitaltwins
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - twinpick.dev
    resources:
      - twinclasses
    verbs:
      - list
      - watch
  - apiGroups:
      - twinpick.dev
    resources:
      - executionservers/status
      - digitaltwins/status
    verbs:
      - patch
  - apiGroups:
      - ""
    resources:
      - configmaps
    verbs:
      - get
      - list
      - watch
      - create
      - update
      - delete
  - apiGroups:
      - apps
    resources:
      - deployments
      - statefulsets
    verbs:
      - get
      - list
      - watch
      - patch
  - apiGroups:
      - ""
    resources:
      - pods
    verbs:
      - list
      - watch
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - pods/resize
    verbs:
      - patch
  - apiGroups:
      - ""
    resources:
      - events
    verbs:
      - list
      - watch
      - create
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: twinpick-viewer
  labels:
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups:
      - twinpick.dev
    resources:
      - executionservers
      - digitaltwins
      - twinclasses
    verbs:
      - get
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: twinpick-twin-editor
  labels:
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups:
      - twinpick.dev
    resources:
      - digitaltwins
      - twinclasses
    verbs:
      - get
      - list
      - watch
      - create
      - update
      - patch
      - delete
      - deletecollection
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: twinpick-server-editor
  labels:
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - twinpick.dev
    resources:
      - executionservers
    verbs:
      - get
      - list
      - watch
      - create
      - update
      - patch
      - delete
      - deletecollection
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  labels:
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/version: 0.1.0
  name: twinpick
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: twinpick
subjects:
  - kind: ServiceAccount
    name: twinpick
    namespace: twinpick-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  labels:
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/version: 0.1.0
  name: twinpick-lease
  namespace: twinpick-system
rules:
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    verbs:
      - create
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    resourceNames:
      - twinpick
    verbs:
      - get
      - update
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  labels:
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/version: 0.1.0
  name: twinpick-lease
  namespace: twinpick-system
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: twinpick-lease
subjects:
  - kind: ServiceAccount
    name: twinpick
    namespace: twinpick-system
---
apiVersion: v1
kind: Service
metadata:
  name: twinpick
  namespace: twinpick-system
  labels:
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/version: 0.1.0
spec:
  selector:
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/instance: twinpick
  ports:
    - name: metrics
      port: 8080
      targetPort: metrics
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: twinpick
  namespace: twinpick-system
  labels:
    app.kubernetes.io/instance: twinpick
    app.kubernetes.io/name: twinpick
    app.kubernetes.io/version: 0.1.0
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: twinpick
      app.kubernetes.io/instance: twinpick
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: twinpick
        app.kubernetes.io/name: twinpick
    spec:
      serviceAccountName: twinpick
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: twinpick:0.1.0
          imagePullPolicy: IfNotPresent
          args:
            - run
            - --leader-elect
            - --leader-elect-namespace=twinpick-system
            - --workers=2
            - --worker-memory=320
            - --log-level=info
            - --metrics-address=:8080
            - --health-address=:8081
          ports:
            - name: metrics
              containerPort: 8080
            - name: health
              containerPort: 8081
          livenessProbe:
            httpGet:
              path: /healthz
              port: health
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz
              port: health
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 100m
              memory: 256Mi
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
                - ALL
            readOnlyRootFilesystem: true
          terminationMessagePolicy: FallbackToLogsOnError
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: twinpick
                    app.kubernetes.io/instance: twinpick
