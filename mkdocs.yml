site_name: perdure
strict: true
use_directory_urls: false
dev_addr: 127.0.0.1:8000
hooks: [docs/site_hooks.py]
exclude_docs: "*.py"

theme:
  name: material
  font: false # Fonts would be fetched from a third party.
  features: [navigation.sections, content.code.copy]

markdown_extensions: [pymdownx.highlight, pymdownx.superfences]

validation:
  anchors: warn
  omitted_files: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_signature_annotations: true
            show_source: false

# The hooks add the API reference.
nav:
  - index.md
  - Start: [tutorial.md, examples.md, other-tools.md, glossary.md]
  - Studies: [logs.md, records.md, running.md, study-file.md, analyses.md, operations.md]
  - Lives and spares: [distributions.md, fitting.md, life-models.md, covariates.md, bayes.md, indicators.md, forecast.md, forecast-model.md, purchasing.md, maintenance.md, renewal.md]
  - Systems: [systems.md, plant.md, fault-trees.md, safety.md, markov.md, redundancy.md, resilience.md]
  - Rare events: [extremes.md, rare-events.md, hybrid.md, laplace.md, expressions.md]
  - Project: [benchmarks.md, stability.md, architecture.md, contributing.md]
