# The cluster overlay, with KEDA scaling the workers on the queue.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: bandratio
resources:
  - ../cluster
  - scaling.yaml
patches:
  - target: {kind: Deployment, name: bandratio-worker}
    patch: |-
      - op: remove
        path: /spec/replicas
