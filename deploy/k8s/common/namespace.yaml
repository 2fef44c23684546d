apiVersion: v1
kind: Namespace
metadata:
  name: bandratio
  labels:
    pod-security.kubernetes.io/enforce: restricted
