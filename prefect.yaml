# prefect deploy --all
# $HINTERLAND_STUDY, $HINTERLAND_CRON and $HINTERLAND_TIMEZONE override the values below. The warehouse is
# $HINTERLAND_WAREHOUSE, or else hinterland.duckdb in this folder. Deploy once for each study: the first is `monthly`
# and `expert-data`, and each later one has its name before those.
# See docs/how-to/use-your-own-prefect-server.md.
name: hinterland

build:
  - &describe
    flows.deployment.describe:
      id: paths
      study: examples/valencia
      cron: "0 6 1 * *"
      timezone: UTC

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
  one_at_a_time: &one_at_a_time
    limit: 1
    collision_strategy: ENQUEUE

deployments:
  - &monthly
    name: "{{ paths.prefix }}monthly"
    description: Replans on the schedule.
    entrypoint: flows.planning.plan
    work_pool: *work_pool
    concurrency_limit: *one_at_a_time
    parameters:
      study: "{{ paths.study }}"
      warehouse: "{{ paths.warehouse }}"
      trigger: schedule
    schedules:
      - cron: "{{ paths.cron }}"
        timezone: "{{ paths.timezone }}"

  - &expert_data
    name: "{{ paths.prefix }}expert-data"
    description: Replans when experts send new judgments, ratings or criteria.
    entrypoint: flows.planning.plan
    work_pool: *work_pool
    concurrency_limit: *one_at_a_time
    parameters:
      study: "{{ paths.study }}"
      warehouse: "{{ paths.warehouse }}"
      trigger: expert-data
    triggers:
      - type: event
        name: "{{ paths.prefix }}expert-data, from hinterland serve"
        expect:
          - hinterland.expert-data.arrived
        match:
          hinterland.folder: "{{ paths.mark }}"
      - type: event
        name: "{{ paths.prefix }}expert-data, from other systems"
        expect:
          - hinterland.expert-data.arrived
        match:
          prefect.resource.id: ["{{ paths.resource }}", "{{ paths.other_resources }}"]

  # The same two for `prefect deploy --name`, which finds only names that are written out. Keep them last: for any
  # study but the first, deploying ends here.
  - <<: *monthly
    name: monthly
    build: &first_study
      - *describe
      - flows.deployment.refuse_second_study:
          study: "{{ paths.study }}"
          prefix: "{{ paths.prefix }}"

  - <<: *expert_data
    name: expert-data
    build: *first_study
