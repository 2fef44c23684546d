apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -api
resources:
  - ../../base
labels:
  - pairs: {app.kubernetes.io/component: api}
    includeSelectors: true
patches:
  - path: deployment.yaml
