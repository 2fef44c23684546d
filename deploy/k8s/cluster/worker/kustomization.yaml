apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -worker
resources:
  - ../../base
labels:
  - pairs: {app.kubernetes.io/component: worker}
    includeSelectors: true
patches:
  - path: deployment.yaml
