site_name: evtmean
strict: true
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
extra_css: [style.css]
hooks: [docs/mathml.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - tables
  - admonition
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.snippets: {check_paths: true}
  - pymdownx.arithmatex: {generic: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            show_source: false
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            inherited_members: true
            heading_level: 3
nav:
  - Estimating:
      - Getting started: index.md
      - kinds-of-data.md
      - commands.md
      - files.md
  - The methods:
      - default-method.md
      - estimators.md
      - coverage.md
  - Checking:
      - check-a-formula.md
      - r.md
      - papers.md
      - errata.md
  - Your own estimator:
      - prototype-an-estimator.md
      - studies.md
  - Reference:
      - api.md
      - verify.md
      - architecture.md
