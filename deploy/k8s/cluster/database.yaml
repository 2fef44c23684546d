- op: add
  path: /spec/template/spec/containers/0/env/-
  value:
    name: BANDRATIO_DATABASE_URL
    valueFrom:
      secretKeyRef: {name: bandratio-database, key: url}
