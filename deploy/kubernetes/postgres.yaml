# For jobs. With a Postgres of your own, leave this out and change ROUTEKILN_DATABASE.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: routekiln-postgres
spec:
  serviceName: routekiln-postgres
  selector:
    matchLabels: {app.kubernetes.io/name: routekiln-postgres}
  template:
    metadata:
      labels: {app.kubernetes.io/name: routekiln-postgres}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: postgres
          image: postgres:17.6
          # Each replica has up to 18 connections.
          args: [-c, max_connections=250]
          env:
            - {name: POSTGRES_USER, value: routekiln}
            - name: POSTGRES_PASSWORD
              valueFrom:
                secretKeyRef: {name: routekiln-postgres, key: password}
            - {name: PGDATA, value: /var/lib/postgresql/data/cluster}
          ports:
            - {name: postgres, containerPort: 5432}
          resources:
            requests: {cpu: 250m, memory: 1Gi}
            limits: {memory: 4Gi}
          readinessProbe:
            exec: {command: [pg_isready, --host, 127.0.0.1]}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/postgresql/data}
            - {name: scratch, mountPath: /var/run/postgresql, subPath: run}
            - {name: scratch, mountPath: /tmp, subPath: tmp}
      volumes:
        - name: scratch
          emptyDir: {}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        # Three times --max-jobs-mb, since Postgres keeps old rows and its log for a while.
        resources:
          requests: {storage: 30Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: routekiln-postgres
spec:
  selector: {app.kubernetes.io/name: routekiln-postgres}
  ports:
    - {name: postgres, port: 5432}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: routekiln-postgres
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: routekiln-postgres}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: postgres}]
      from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: routekiln}
