site_name: protrel
site_description: Load-point reliability for pandapower networks, with protection failures counted
use_directory_urls: false
strict: true
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks:
  - docs/site_hooks.py
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
markdown_extensions:
  - tables
  - toc:
      permalink: true
      toc_depth: 3
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false
            extensions: ["docs/site_hooks.py:Examples"]
            heading_level: 3
            filters: ["!^_"]
            inherited_members: true
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - How to:
      - Common tasks: how-to.md
      - Network formats: network-formats.md
      - Tables and profiles: files.md
      - Histories and records: histories.md
      - Relay models: relay-models.md
      - Decisions: upgrades.md
      - Study files: study-files.md
      - The report: report.md
  - Theory:
      - The model: model.md
      - An example by hand: by-hand.md
      - Adequacy: adequacy.md
      - Simulation: simulation.md
      - Validation: validation.md
      - Bibliography: bibliography.md
  - Reference:
      - Glossary: glossary.md
      - Inputs and defaults: inputs.md
      - Columns, settings and calls: reference.md
      - Results: results.md
      - Command line: command-line.md
      - Python: api.md
      - Performance: performance.md
      - Architecture: architecture.md
      - Changes: changelog.md
      - Contributing: contributing.md
