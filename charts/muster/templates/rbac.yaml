{{- $name := include "muster.fullname" . -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "muster.labels" . | nindent 4 }}
{{- include "muster.grant" (dict "root" . "name" (printf "%s-lease" $name) "namespace" .Release.Namespace "rules" "muster.leaseRules") }}
{{- range .Values.namespaces | default (list "") }}
{{- include "muster.grant" (dict "root" $ "name" $name "namespace" . "rules" "muster.jobRules") }}
{{- end }}
