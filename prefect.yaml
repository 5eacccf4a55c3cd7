# The work-pool way to schedule the study; docs/scheduling-and-tracking.md has the steps.
name: meritocracy

build:
  - pipelines.deployments.describe:
      id: study

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ study.root }}"

deployments:
  - name: "{{ study.name }}-pool"
    entrypoint: pipelines/study.py:study
    parameters:
      root: "{{ study.root }}"
    work_pool:
      name: meritocracy
    schedules:
      - cron: "{{ study.cron }}"
        timezone: "{{ study.timezone }}"
