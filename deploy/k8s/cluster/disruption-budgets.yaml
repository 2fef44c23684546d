apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bandratio-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: bandratio
      app.kubernetes.io/component: api
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bandratio-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: bandratio
      app.kubernetes.io/component: worker
