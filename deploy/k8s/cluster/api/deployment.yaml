apiVersion: apps/v1
kind: Deployment
metadata:
  name: bandratio
spec:
  replicas: 2
  template:
    spec:
      containers:
        - name: bandratio
          env:
            - name: BANDRATIO_ROLE
              value: api
          # The limit stays the workers', so that an api pod accepts exactly the fits that they can run.
          resources:
            requests: {cpu: "1", memory: 4Gi}
