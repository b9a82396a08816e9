# Two replicas of Civic LVF and a nightly reload. Before you apply this file:
#   - Push the image to your registry, and change the two `image` lines to match.
#   - Create a Secret `lvf-keys` whose file `keys` lists the API keys.
#   - Create a PersistentVolumeClaim `lvf-county` that holds lvf.toml and the GIS files.
# The store's volume must support flock and atomic rename.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: lvf-store}
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 5Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: lvf}
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  selector:
    matchLabels: {app: lvf}
  template:
    metadata:
      labels: {app: lvf}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
    spec:
      terminationGracePeriodSeconds: 45
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: lvf}
      containers:
        - name: lvf
          image: civic-lvf:1.0.0
          args: [serve, /store]
          env:
            - {name: LVF_API_KEYS, value: /keys/keys}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
          lifecycle:
            preStop:
              exec:
                command: [sleep, "5"]  # keep answering until the Service stops sending requests
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 1536Mi}
          securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
          volumeMounts:
            - {name: store, mountPath: /store, readOnly: true}
            - {name: keys, mountPath: /keys, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: store
          persistentVolumeClaim: {claimName: lvf-store}
        - name: keys
          secret: {secretName: lvf-keys}
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata: {name: lvf}
spec:
  selector: {app: lvf}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
# This headless Service resolves to every replica's address, so that the reload's --wait can ask each one.
apiVersion: v1
kind: Service
metadata: {name: lvf-replicas}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: lvf}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: lvf}
spec:
  minAvailable: 1
  selector:
    matchLabels: {app: lvf}
---
apiVersion: batch/v1
kind: CronJob
metadata: {name: lvf-reload}
spec:
  schedule: "15 3 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 0
      template:
        spec:
          restartPolicy: Never
          securityContext: {runAsNonRoot: true, fsGroup: 10001}
          containers:
            - name: reload
              image: civic-lvf:1.0.0
              args: [reload, /county, /store, --report, /store/.morning, --wait, "http://lvf-replicas:8080", --replicas, "2"]
              resources:
                requests: {cpu: "1", memory: 3Gi}
              volumeMounts:
                - {name: store, mountPath: /store}
                - {name: county, mountPath: /county, readOnly: true}
          volumes:
            - name: store
              persistentVolumeClaim: {claimName: lvf-store}
            - name: county
              persistentVolumeClaim: {claimName: lvf-county}
