apiVersion: apps/v1
kind: Deployment
metadata:
  name: routekiln
spec:
  # Envoy learns of replicas by DNS, whose answers are kept for up to 30 s.
  minReadySeconds: 35
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: routekiln}
  template:
    metadata:
      labels: {app.kubernetes.io/name: routekiln}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      # The pause below, the server's own grace period, and the time to hand over plans.
      terminationGracePeriodSeconds: 60
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: routekiln}
      containers:
        - name: routekiln
          image: routekiln
          env:
            - {name: ROUTEKILN_TOKEN_FILE, value: /etc/routekiln/tokens}
            - {name: ROUTEKILN_DATABASE, value: "postgresql://routekiln@routekiln-postgres/routekiln"}
            # Without it there are no jobs, and all other calls work.
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: routekiln-postgres, key: password, optional: true}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: http, containerPort: 8080}
            - {name: health, containerPort: 50052}
            - {name: metrics, containerPort: 9464}
          # The server makes its budgets from the limits, so they should be there for certain.
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
          startupProbe:
            grpc: {port: 50052}
            periodSeconds: 2
            failureThreshold: 90
          readinessProbe:
            grpc: {port: 50052}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 50052}
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          # It serves on until no Envoy has its address any more.
          lifecycle:
            preStop:
              sleep: {seconds: 35}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tokens, mountPath: /etc/routekiln, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: routekiln-tokens}
---
# Without an address of its own, so that Envoy sees each replica.
apiVersion: v1
kind: Service
metadata:
  name: routekiln-replicas
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: routekiln}
  ports:
    - {name: grpc, port: 50051}
    - {name: http, port: 8080}
    - {name: metrics, port: 9464}
---
# A solve uses its cores in full, so processor use is the share of the budget that is taken.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: routekiln
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: routekiln}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
  behavior:
    scaleDown: {stabilizationWindowSeconds: 600}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: routekiln
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: routekiln}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: routekiln
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: routekiln}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: grpc}, {port: http}]
      from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: routekiln-envoy}
    - ports: [{port: health}, {port: metrics}]
