# The server. It needs the Secret that docs/deployment.md makes.
apiVersion: v1
kind: Service
metadata:
  name: proxbundle
spec:
  selector: {app.kubernetes.io/name: proxbundle-server}
  ports:
    - {name: grpc, port: 50051}
    - {name: http, port: 8080}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: proxbundle
spec:
  serviceName: proxbundle
  # A store belongs to one server.
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: proxbundle-server}
  template:
    metadata:
      labels: {app.kubernetes.io/name: proxbundle-server}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: server
          image: proxbundle:0.2.0
          env:
            - {name: PROXBUNDLE_HTTP, value: "0.0.0.0:8080"}
            - {name: PROXBUNDLE_LOG_FORMAT, value: json}
            - {name: PROXBUNDLE_TOKEN_FILE, value: /secrets/tokens}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: http, containerPort: 8080}
          # Not /healthz: with a full disk, clients must still reach the server
          # to delete sessions. Unlike grpc probes, these can use TLS.
          startupProbe:
            exec: {command: [proxbundle, health]}
            periodSeconds: 5
            timeoutSeconds: 10
            failureThreshold: 60
          readinessProbe:
            exec: {command: [proxbundle, health]}
            timeoutSeconds: 10
          livenessProbe:
            exec: {command: [proxbundle, health]}
            periodSeconds: 30
            timeoutSeconds: 10
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: store, mountPath: /var/lib/proxbundle}
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: secrets
          secret: {secretName: proxbundle, defaultMode: 288} # 0440
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
