# For queries: only replicas that have an index.
apiVersion: v1
kind: Service
metadata:
  name: reach
spec:
  selector:
    app.kubernetes.io/name: reach
  ports:
    - name: http
      port: 80
      targetPort: http
---
# For uploads: every replica. None is ready before the first upload, which could never arrive by the other one.
apiVersion: v1
kind: Service
metadata:
  name: reach-admin
spec:
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: reach
  ports:
    - name: http
      port: 80
      targetPort: http
