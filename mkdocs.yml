site_name: Lowtide
strict: true
theme: {name: readthedocs, highlightjs: false}
validation:
  omitted_files: warn
  anchors: warn
exclude_docs: generate.py
hooks: [docs/generate.py]
markdown_extensions: [pymdownx.superfences, pymdownx.highlight, {toc: {toc_depth: 2}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: null
            extensions: [docs/generate.py]
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - how-to/install.md
      - how-to/plan.md
      - how-to/what-if.md
      - how-to/link-loads.md
      - how-to/schedule.md
      - how-to/replay.md
      - how-to/export.md
      - how-to/control.md
      - how-to/report.md
      - how-to/compare.md
      - how-to/mpls.md
      - how-to/sdn.md
      - how-to/python.md
  - Concepts:
      - concepts/safety.md
      - concepts/bundles.md
      - concepts/igp.md
      - concepts/counters.md
      - concepts/power.md
      - concepts/methods.md
      - concepts/disruption-free.md
      - concepts/glossary.md
  - Reference:
      - reference/commands.md
      - reference/api.md
      - reference/input.md
      - reference/files.md
      - reference/data.md
      - reference/studies.md
      - reference/performance.md
  - development.md
