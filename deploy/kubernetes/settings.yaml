apiVersion: v1
kind: ConfigMap
metadata:
  name: reach
data:
  REACH_STORE: s3://your-bucket/reach
  AWS_REGION: us-east-1
  REACH_DRAIN_SECONDS: "20"
  # Under the container's limit, so that a build that is too large fails its job and not the pod.
  REACH_MAX_BUILD_MEMORY_BYTES: "3221225472"
