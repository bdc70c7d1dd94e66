apiVersion: apps/v1
kind: Deployment
metadata:
  name: reach
spec:
  # The autoscaler owns the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: reach
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: reach
    spec:
      automountServiceAccountToken: false
      # Service links would set REACH_PORT to "tcp://…", because a Service is named reach.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: reach
      containers:
        - name: reach
          image: reach-oracle:1.1.0
          ports:
            - name: http
              containerPort: 8000
          envFrom:
            - configMapRef:
                name: reach
            - secretRef:
                name: reach
          env:
            # Named, so that a Secret without it stops the pod: each replica would make up a token of its own.
            - name: REACH_ADMIN_TOKEN
              valueFrom:
                secretKeyRef:
                  name: reach
                  key: REACH_ADMIN_TOKEN
          # Only readiness waits for the store's graphs. The other two would restart every pod in an outage.
          startupProbe:
            httpGet:
              path: /livez
              port: http
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet:
              path: /livez
              port: http
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz?allow_empty=true
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
          lifecycle:
            preStop:
              sleep:
                seconds: 5 # Until the Service has stopped sending requests here.
          resources:
            requests:
              cpu: "1"
              memory: 1Gi
            limits:
              memory: 4Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: cache
              mountPath: /data
            - name: temporary
              mountPath: /tmp
      volumes:
        - name: cache
          emptyDir: {}
        - name: temporary
          emptyDir: {}
