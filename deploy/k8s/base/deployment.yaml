apiVersion: apps/v1
kind: Deployment
metadata:
  name: bandratio
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: bandratio
  template:
    metadata:
      labels:
        app.kubernetes.io/name: bandratio
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would be named BANDRATIO_*, like the settings
      terminationGracePeriodSeconds: 45 # the preStop pause, a drain of 20 s, and time to requeue
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: bandratio
      containers:
        - name: bandratio
          image: bandratio # with no pull policy, a node keeps a fixed tag and asks again for latest
          env:
            - name: BANDRATIO_API_KEYS_FILE
              value: /etc/bandratio/api-keys
          ports:
            - name: http
              containerPort: 8080
          # The server sizes its memory budget and its threads from the limits.
          resources:
            requests: {cpu: "2", memory: 16Gi}
            limits: {cpu: "2", memory: 16Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          # None is /readyz: trouble with the database would take every pod out of the Service, and synchronous fits need none.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            preStop:
              sleep: {seconds: 5} # until the Service has stopped sending requests
          volumeMounts:
            - name: api-keys
              mountPath: /etc/bandratio
              readOnly: true
            - name: bodies
              mountPath: /tmp
      volumes:
        - name: bodies # large ones, while they are read: a quarter of -memory, and one more for each worker
          emptyDir:
            sizeLimit: 4Gi
        - name: api-keys
          secret:
            secretName: bandratio-api-keys
            defaultMode: 0440
