# prefect deploy --all
# The study is $HINTERLAND_STUDY, or else the one below; the warehouse is $HINTERLAND_WAREHOUSE, or else
# hinterland.duckdb in this folder. See docs/operations.md.
name: hinterland

build:
  - flows.deployment.locate:
      id: paths
      study: examples/valencia

# Workers have Hinterland installed, so there is no code to fetch.
pull: []

definitions:
  work_pool: &work_pool
    name: hinterland
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
        PREFECT_SERVER_ANALYTICS_ENABLED: "false"

deployments:
  - name: monthly
    description: Replans at 06:00 UTC on the first of each month.
    entrypoint: flows.planning.plan
    work_pool: *work_pool
    parameters:
      study: "{{ paths.study }}"
      warehouse: "{{ paths.warehouse }}"
      trigger: schedule
    schedules:
      - cron: "0 6 1 * *"
        timezone: UTC

  - name: expert-data
    description: Replans when experts send new judgments, ratings or criteria.
    entrypoint: flows.planning.plan
    work_pool: *work_pool
    parameters:
      study: "{{ paths.study }}"
      warehouse: "{{ paths.warehouse }}"
      trigger: expert-data
    triggers:
      - type: event
        expect:
          - hinterland.expert-data.arrived
