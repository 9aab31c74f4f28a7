{{- if .Values.prometheusRule.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "muster.fullname" . }}
  namespace: {{ .Release.Namespace }}
  labels:
    {{- merge (dict) (.Values.prometheusRule.labels | default dict) (include "muster.labels" . | fromYaml) | toYaml | nindent 4 }}
spec:
  {{- .Files.Get "files/alerts.yaml" | trim | nindent 2 }}
{{- end }}
