# One pod that serves and works, with its jobs in SQLite on a volume. Needs the Secret bandratio-api-keys.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: bandratio
resources:
  - ../common
  - ../base
  - volume.yaml
labels:
  - pairs: {app.kubernetes.io/component: api}
    includeSelectors: true
patches:
  - path: deployment.yaml
images:
  - name: bandratio
    newTag: 1.0.0 # give each build a tag of its own, or applying this replaces no pod
