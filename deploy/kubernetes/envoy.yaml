apiVersion: apps/v1
kind: Deployment
metadata:
  name: routekiln-envoy
spec:
  replicas: 2
  minReadySeconds: 5
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: routekiln-envoy}
  template:
    metadata:
      labels: {app.kubernetes.io/name: routekiln-envoy}
    spec:
      # The server's --max-time-limit, and a minute. An Envoy without calls ends after 10 s.
      terminationGracePeriodSeconds: 86460
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 101
        runAsGroup: 101
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: routekiln-envoy}
      containers:
        - name: envoy
          image: envoyproxy/envoy:v1.40.2
          workingDir: /etc/routekiln
          # One worker, so that it sees every open call when it picks the least busy replica.
          command: [envoy, --config-path, envoy.yaml, --disable-hot-restart, --concurrency, "1"]
          args: [--drain-strategy, immediate, --drain-time-s, "5"]
          ports:
            - {name: api, containerPort: 8080}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
          readinessProbe:
            tcpSocket: {port: api}
          livenessProbe:
            tcpSocket: {port: api}
          lifecycle:
            preStop:
              exec: {command: [bash, /etc/routekiln/drain.sh]}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/routekiln, readOnly: true}
      volumes:
        - name: config
          configMap: {name: routekiln-envoy}
---
# What callers use: gRPC, and HTTP with JSON.
apiVersion: v1
kind: Service
metadata:
  name: routekiln
spec:
  selector: {app.kubernetes.io/name: routekiln-envoy}
  ports:
    - {name: api, port: 8080}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: routekiln-envoy
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: routekiln-envoy}
