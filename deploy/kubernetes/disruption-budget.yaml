apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: reach
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow # Replicas with no index yet must not block a node's drain.
  selector:
    matchLabels:
      app.kubernetes.io/name: reach
