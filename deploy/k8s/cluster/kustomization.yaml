# api and worker Deployments on PostgreSQL. Needs the Secrets bandratio-api-keys and bandratio-database.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: bandratio
resources:
  - ../common
  - api
  - worker
  - disruption-budgets.yaml
patches:
  - path: database.yaml
    target: {kind: Deployment}
images:
  - name: bandratio
    newTag: 1.0.0 # give each build a tag of its own, or applying this replaces no pod
