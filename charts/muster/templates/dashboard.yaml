{{- if .Values.dashboard.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "muster.fullname" . }}-dashboard
  namespace: {{ .Release.Namespace }}
  labels:
    {{- merge (dict) (.Values.dashboard.labels | default dict) (include "muster.labels" . | fromYaml) | toYaml | nindent 4 }}
data:
  muster.json: |
    {{- .Files.Get "files/dashboard.json" | trim | nindent 4 }}
{{- end }}
