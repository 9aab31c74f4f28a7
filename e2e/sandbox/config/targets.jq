# Turns a stream of pod watch events into Prometheus targets: the running pods that carry the scrape annotations.
def target:
  .metadata.annotations as $notes
  | select($notes["prometheus.io/scrape"] == "true" and .status.phase == "Running")
  | {
      targets: ["\(.status.podIP):\($notes["prometheus.io/port"])"],
      labels: {__metrics_path__: ($notes["prometheus.io/path"] // "/metrics")}
    };

foreach inputs as $event ({};
  .[$event.object.metadata.uid // ""] = [$event | select(.type != "DELETED") | .object | target]
  | with_entries(select(.value != []));
  [.[][]])
