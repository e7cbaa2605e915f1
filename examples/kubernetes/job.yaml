# One build, with no Docker daemon and no privileged container. See docs/ci.md.
apiVersion: batch/v1
kind: Job
metadata:
  generateName: build-shop-
spec:
  backoffLimit: 0
  ttlSecondsAfterFinished: 86400
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      containers:
        - name: build
          image: moby/buildkit:v0.32.2-rootless
          securityContext:
            runAsUser: 1000
            runAsGroup: 1000
            # BuildKit makes a user namespace and mounts in it, which the default profiles forbid.
            seccompProfile: { type: Unconfined }
            appArmorProfile: { type: Unconfined }
          env:
            - { name: FRONTEND, value: "registry.example.org/dibble:1" }
            # Or an archive: https://example.org/shop.tar.gz
            - { name: CONTEXT, value: "https://example.org/acme/shop.git#main" }
            - { name: IMAGE, value: registry.example.org/shop }
            - { name: TAG, value: latest }
            - { name: DOCKER_CONFIG, value: /credentials }
          command: [sh, -euc]
          args:
            - |
              rootlesskit buildkitd --oci-worker-no-process-sandbox &
              tries=60
              until buildctl debug workers >/dev/null 2>&1; do
                tries=$((tries - 1))
                [ $tries -gt 0 ] || { echo 'BuildKit did not start.' >&2; exit 1; }
                sleep 1
              done

              build() {
                buildctl build --progress plain \
                  --frontend gateway.v0 --opt "source=$FRONTEND" --opt "context=$CONTEXT" \
                  --opt "build-arg:DIBBLE_CACHES=$IMAGE:mounts" "$@"
              }

              build --output "type=image,name=$IMAGE:$TAG,push=true" \
                --import-cache "type=registry,ref=$IMAGE:layers" \
                --export-cache "type=registry,ref=$IMAGE:layers,mode=max"

              # Saves the cache mounts. Leave it out if the Dockerfile has none.
              build --opt target=dibble-caches --output "type=image,name=$IMAGE:mounts,push=true"
          volumeMounts:
            - { name: state, mountPath: /home/user/.local/share/buildkit }
            - { name: credentials, mountPath: /credentials, readOnly: true }
      volumes:
        - name: state
          emptyDir: {}
        - name: credentials
          secret:
            secretName: registry-credentials
            items: [{ key: .dockerconfigjson, path: config.json }]
