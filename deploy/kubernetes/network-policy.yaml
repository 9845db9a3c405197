# Freshet's pods reach each other. A pod labelled freshet-client=true reaches the
# master's port for clients, its page, and the metrics of all. Nothing else gets in.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: freshet
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: freshet
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: freshet
      ports:
        - {port: 7070}
        - {port: 7071}
        - {port: 7946}
        - {port: 7946, protocol: UDP}
    - from:
        - podSelector:
            matchLabels:
              freshet-client: "true"
      ports:
        - {port: 7070}
        - {port: http}
