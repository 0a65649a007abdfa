# From the repository's root: prefect deploy --all --prefect-file flows/prefect.yaml
# A worker runs in a temporary folder, so PERDURE_STUDY and PERDURE_OUT must be absolute paths on its machine.
name: perdure

# The flow is imported from the worker's own installation of perdure.
pull: []

deployments:
  - name: weekly
    entrypoint: perdure.flows.run_study
    parameters:
      study: "{{ $PERDURE_STUDY }}"
      out: "{{ $PERDURE_OUT }}"
    schedules:
      - cron: "0 6 * * 1"
        timezone: UTC
    work_pool:
      name: perdure
