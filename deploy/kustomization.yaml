# kubectl apply --kustomize deploy
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - kubernetes/server.yaml
  - kubernetes/envoy.yaml
  - kubernetes/postgres.yaml
images:
  # Add newName, with the place to which you have pushed it.
  - {name: routekiln, newTag: 0.2.0}
configMapGenerator:
  - name: routekiln-envoy
    files: [envoy/envoy.yaml, envoy/drain.sh]
