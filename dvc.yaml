# The only statement of the study's graph. A stage lists the code that can change what it writes,
# which leaves out code that only validates settings, names paths or reports errors.
stages:
  check:
    cmd: python -m stages.check
    deps:
      - stages/check.py
      - meritocracy/study/settings.py
      - meritocracy/study/source_settings.py
    params:
      - params.yaml:
    outs:
      - results/settings.json
      # Not cached, so that this stage always runs in a queued experiment's copy, to link the raw files.
      - data/work/version.json: {cache: false}

  make_up:
    cmd: python -m stages.make_up
    deps: [stages/make_up.py, meritocracy/study/sources/made_up.py, data/work/version.json]
    params: [made_up, source.files]
    outs: [data/made_up]

  sources:
    foreach: ${source.files}
    do:
      cmd: python -m stages.sources ${key}
      deps: [stages/sources.py, data/work/version.json, "${item}"]
      outs: ["data/sources/${key}.sha256"]

  clean:
    cmd: python -m stages.clean
    deps: [stages/clean.py, meritocracy/study/frames.py, meritocracy/study/sources, meritocracy/tables, data/sources]
    params: [source]
    outs:
      - data/work/applicants.parquet
      - data/work/admitted.parquet
      - data/work/outcomes.parquet
      - data/work/roles.json
      - results/source.json
      - results/cleaning.csv

  train_generator:
    cmd: python -m stages.train_generator
    deps:
      - stages/train_generator.py
      - meritocracy/study/frames.py
      - meritocracy/study/simulator/generators
      - data/work/applicants.parquet
    params: [generator]
    outs: [data/work/generator, data/work/generator_sample.parquet]

  fit_outcomes:
    cmd: python -m stages.fit_outcomes
    deps:
      - stages/fit_outcomes.py
      - meritocracy/study/frames.py
      - meritocracy/study/simulator/linear_model.py
      - meritocracy/study/simulator/outcomes.py
      - meritocracy/prediction
      - data/work/applicants.parquet
      - data/work/outcomes.parquet
      - data/work/roles.json
    params: [models.seed]
    outs: [data/work/outcome_model.json, data/work/residuals.parquet]
    metrics: [results/outcome_model.json]

  fit_admissions:
    cmd: python -m stages.fit_admissions
    deps:
      - stages/fit_admissions.py
      - meritocracy/study/frames.py
      - meritocracy/study/simulator/admissions.py
      - meritocracy/study/simulator/linear_model.py
      - data/work/applicants.parquet
      - data/work/admitted.parquet
      - data/work/roles.json
    params: [models]
    outs: [data/work/admission_model.json]
    metrics: [results/admission_model.json]

  generate:
    cmd: python -m stages.generate
    deps:
      - stages/generate.py
      - meritocracy/study/frames.py
      - meritocracy/study/simulator
      - meritocracy/prediction
      - data/work/generator
      - data/work/roles.json
      - data/work/outcome_model.json
      - data/work/residuals.parquet
      - data/work/admission_model.json
      - results/admission_model.json
    params: [seed, simulation]
    outs:
      - data/work/pools.parquet
      - data/work/predicted_outcomes.parquet
      - data/work/true_outcomes.parquet
      - results/decision_maker.csv

  optimise:
    foreach: ${algorithms}
    do:
      cmd: python -m stages.optimise ${item}
      deps:
        - stages/optimise.py
        - stages/inputs.py
        - meritocracy/study/frames.py
        - meritocracy/study/algorithms/__init__.py
        - meritocracy/study/algorithms/${item}.py
        - meritocracy/study/analysis/pools.py
        - meritocracy/study/simulator/linear_model.py
        - meritocracy/optimisers
        - meritocracy/utilities
        - meritocracy/policies
        - meritocracy/measures
        - meritocracy/optimum
        - meritocracy/rules
        - meritocracy/lot.py
        - meritocracy/study/optimising.py
        - data/work/roles.json
        - data/work/admission_model.json
        - data/work/pools.parquet
        - data/work/predicted_outcomes.parquet
      params: [seed, selection, scenarios, optimiser]
      outs: ["data/work/policies/${item}.parquet"]

  metrics:
    cmd: python -m stages.metrics
    deps:
      - stages/metrics.py
      - stages/inputs.py
      - stages/outputs.py
      - meritocracy/study/frames.py
      - meritocracy/study/analysis/metrics.py
      - meritocracy/study/analysis/terms.py
      - meritocracy/study/analysis/pools.py
      - meritocracy/study/simulator/linear_model.py
      - meritocracy/optimisers
      - meritocracy/utilities
      - meritocracy/policies
      - meritocracy/measures
      - meritocracy/optimum
      - meritocracy/rules
      - meritocracy/lot.py
      - meritocracy/study/optimising.py
      - data/work/roles.json
      - data/work/admission_model.json
      - data/work/pools.parquet
      - data/work/predicted_outcomes.parquet
      - data/work/true_outcomes.parquet
      - data/work/policies
      - results/source.json
    params: [seed, selection, scenarios, algorithms, source]
    outs: [results/metrics.csv, results/learning_curves.csv, results/formulas.csv]
    metrics: [results/summary]

  fidelity:
    cmd: python -m stages.fidelity
    deps:
      - stages/fidelity.py
      - stages/outputs.py
      - meritocracy/study/frames.py
      - meritocracy/study/analysis/fidelity.py
      - meritocracy/study/simulator/generators
      - data/work/applicants.parquet
      - data/work/generator_sample.parquet
      - results/source.json
    params: [generator.held_out, generator.seed]
    outs: [results/fidelity.csv, results/histograms.csv, results/correlations.csv]

  backtest:
    cmd: python -m stages.backtest
    deps:
      - stages/backtest.py
      - stages/inputs.py
      - stages/outputs.py
      - meritocracy/study/frames.py
      - meritocracy/study/analysis/backtest.py
      - meritocracy/study/analysis/intervals.py
      - meritocracy/study/analysis/pools.py
      - meritocracy/study/simulator/linear_model.py
      - meritocracy/prediction
      - meritocracy/tables
      - meritocracy/study/algorithms
      - meritocracy/optimisers
      - meritocracy/utilities
      - meritocracy/policies
      - meritocracy/measures
      - meritocracy/optimum
      - meritocracy/rules
      - meritocracy/lot.py
      - meritocracy/study/optimising.py
      - data/work/applicants.parquet
      - data/work/outcomes.parquet
      - data/work/roles.json
      - data/work/admission_model.json
      - results/source.json
    params: [seed, simulation.pool_size, selection, scenarios, algorithms, optimiser, backtest, claims.confidence]
    outs: [results/backtest_pools.csv, results/backtest.csv]

  frontier:
    cmd: python -m stages.frontier
    deps:
      - stages/frontier.py
      - stages/inputs.py
      - stages/outputs.py
      - meritocracy/study/frames.py
      - meritocracy/study/analysis/frontier.py
      - meritocracy/study/analysis/pools.py
      - meritocracy/study/simulator/linear_model.py
      - meritocracy/study/algorithms
      - meritocracy/optimisers
      - meritocracy/utilities
      - meritocracy/policies
      - meritocracy/measures
      - meritocracy/optimum
      - meritocracy/rules
      - meritocracy/lot.py
      - meritocracy/study/optimising.py
      - data/work/roles.json
      - data/work/admission_model.json
      - data/work/pools.parquet
      - data/work/predicted_outcomes.parquet
      - data/work/true_outcomes.parquet
      - results/source.json
    params: [seed, selection.cost, selection.floor, scenarios, optimiser, frontier, source]
    outs: [results/frontier.csv]

  claims:
    cmd: python -m stages.claims
    deps:
      - stages/claims.py
      - stages/outputs.py
      - meritocracy/study/frames.py
      - meritocracy/study/analysis/claims.py
      - meritocracy/study/analysis/intervals.py
      - meritocracy/study/analysis/verdicts.py
      - meritocracy/study/analysis/terms.py
      - results/metrics.csv
      - results/decision_maker.csv
      - results/source.json
    params: [scenarios, claims]
    outs: [results/claims.csv]

  report:
    cmd: python -m stages.report
    deps:
      - stages/report.py
      - meritocracy/study/frames.py
      - meritocracy/study/report
      - meritocracy/study/analysis/terms.py
      - meritocracy/pages
      - meritocracy/utilities
      - meritocracy/policies
      - meritocracy/measures
      - results/settings.json
      - results/source.json
      - results/cleaning.csv
      - results/outcome_model.json
      - results/admission_model.json
      - results/decision_maker.csv
      - results/metrics.csv
      - results/learning_curves.csv
      - results/formulas.csv
      - results/fidelity.csv
      - results/histograms.csv
      - results/correlations.csv
      - results/backtest_pools.csv
      - results/backtest.csv
      - results/frontier.csv
      - results/claims.csv
    outs: [results/figures, results/report.html]

  track:
    cmd: python -m stages.track
    deps:
      - stages/track.py
      - pipelines/tracking.py
      - pipelines/run_contents.py
      - pipelines/store.py
      - meritocracy/study/frames.py
      - meritocracy/study/report/results.py
      - meritocracy/study/analysis/terms.py
      - results
    outs:
      # An output, so that DVC notices when the store is deleted. DVC neither caches nor removes it.
      - mlflow.db: {cache: false, persist: true}

plots:
  - results/figures
