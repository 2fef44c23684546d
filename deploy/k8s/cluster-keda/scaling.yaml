apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: bandratio-worker
spec:
  scaleTargetRef:
    name: bandratio-worker
  minReplicaCount: 1
  maxReplicaCount: 10
  triggers:
    - type: postgresql
      metadata:
        connectionFromEnv: BANDRATIO_DATABASE_URL
        # Running jobs count too, or busy workers would be removed as soon as nothing waited.
        query: SELECT count(*) FROM bandratio_job WHERE status IN ('accepted', 'running')
        targetQueryValue: "2" # -workers
