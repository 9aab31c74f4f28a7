global:
  scrape_interval: 1s
  evaluation_interval: 1s
rule_files: [rules/*.yaml]
scrape_configs:
  - job_name: muster
    file_sd_configs:
      - files: [targets.json]
