apiVersion: v1
kind: Service
metadata:
  name: bandratio
spec:
  selector:
    app.kubernetes.io/name: bandratio
    app.kubernetes.io/component: api
  ports:
    - name: http
      port: 80
      targetPort: http
