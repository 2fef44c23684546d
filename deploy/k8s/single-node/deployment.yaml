apiVersion: apps/v1
kind: Deployment
metadata:
  name: bandratio
spec:
  replicas: 1
  strategy:
    type: Recreate # the volume attaches to one node at a time
  template:
    spec:
      containers:
        - name: bandratio
          volumeMounts:
            - name: data
              mountPath: /data
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: bandratio-data
