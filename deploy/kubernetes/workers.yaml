# Workers for one run. Each takes its share of the components from its index.
apiVersion: batch/v1
kind: Job
metadata:
  name: proxbundle-workers
spec:
  completionMode: Indexed
  # Keep these two and PROXBUNDLE_WORLD_SIZE equal: a round needs every share.
  completions: 4
  parallelism: 4
  backoffLimit: 20
  template:
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: proxbundle:0.2.0
          # Mount a volume with your own model, and name it here.
          args: [worker, /usr/share/proxbundle/examples/assignment.txt, --session, example]
          env:
            - {name: PROXBUNDLE_WORLD_SIZE, value: "4"}
            - {name: PROXBUNDLE_SERVER, value: "proxbundle:50051"}
            - {name: PROXBUNDLE_CLIENT_TOKEN_FILE, value: /secrets/user_token}
            - {name: PROXBUNDLE_CONNECT_SECONDS, value: "600"}
          resources:
            requests: {cpu: "1", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /secrets, readOnly: true}
      volumes:
        - name: secrets
          secret:
            secretName: proxbundle
            defaultMode: 288 # 0440
            items: [{key: user_token, path: user_token}]
