site_name: maxentaux
site_description: Analytic continuation of scalar, matrix and anomalous Green functions
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [manual.css]
exclude_docs: /hooks/
hooks:
  - docs/hooks/formulas.py
  - docs/hooks/examples.py
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight:
      noclasses: true
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 3
            docstring_options:
              warnings: false
nav:
  - Start:
      - First steps: index.md
      - What can my data resolve?: resolution.md
  - Tutorials:
      - self-energy.md
      - dmft.md
      - bands.md
      - superconductor.md
      - cluster-superconductors.md
      - transport.md
      - screening.md
      - poles.md
      - zero-temperature.md
      - signed.md
      - series.md
      - brillouin-zone.md
  - Guide:
      - data.md
      - report.md
      - errors.md
      - bounds.md
      - settings.md
      - command.md
      - clusters.md
      - migrating.md
      - upgrading.md
  - Reference:
      - conventions.md
      - method.md
      - noise.md
      - input-formats.md
      - output-formats.md
      - api.md
      - benchmarks.md
      - contributing.md
