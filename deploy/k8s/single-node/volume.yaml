# SQLite needs a local or block volume, not NFS.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bandratio-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
