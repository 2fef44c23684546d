apiVersion: apps/v1
kind: Deployment
metadata:
  name: bandratio
spec:
  replicas: 2
  template:
    spec:
      terminationGracePeriodSeconds: 330
      containers:
        - name: bandratio
          env:
            - name: BANDRATIO_ROLE
              value: worker
            - name: BANDRATIO_DRAIN_TIMEOUT
              value: 5m
