apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# secret.yaml is left out, so that applying this folder never overwrites the tokens.
resources:
  - settings.yaml
  - deployment.yaml
  - services.yaml
  - autoscaler.yaml
  - disruption-budget.yaml
images:
  - name: reach-oracle
    newName: registry.example.com/reach-oracle
