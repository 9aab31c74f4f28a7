{{- /* Whoever may view or edit pods, by Kubernetes' standard roles or Kubeflow's, may do the same with MPIJobs. */}}
{{- if not .Values.namespaces }}
{{- range $role, $members := dict "view" (list "view") "edit" (list "edit" "admin") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "muster.fullname" $ }}-{{ $role }}
  labels: {{- include "muster.labels" $ | nindent 4 }}
    {{- range $members }}
    rbac.authorization.k8s.io/aggregate-to-{{ . }}: "true"
    rbac.authorization.kubeflow.org/aggregate-to-kubeflow-{{ . }}: "true"
    {{- end }}
rules:
  - {apiGroups: [kubeflow.org], resources: [mpijobs, mpijobs/status, mpijobs/scale], verbs: [get, list, watch]}
  {{- if eq $role "edit" }}
  - {apiGroups: [kubeflow.org], resources: [mpijobs], verbs: [create, update, patch, delete, deletecollection]}
  - {apiGroups: [kubeflow.org], resources: [mpijobs/scale], verbs: [update, patch]}
  {{- end }}
{{- end }}
{{- end }}
