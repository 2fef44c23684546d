# One Bandratio process. The overlays give it a role, a store and a Service.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
