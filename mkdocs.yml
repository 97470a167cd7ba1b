site_name: nparse
site_dir: build/site
use_directory_urls: false
strict: true
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
hooks: [scripts/site_pages.py]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions: [pymdownx.superfences, tables, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: false
            docstring_options: {warn_missing_types: false}
nav:
  - Home: index.md
  - tutorial.md
  - Guides:
      - raw-text.md
      - commands.md
      - python.md
      - models.md
      - pretrained.md
      - evaluation.md
      - ensembles.md
      - annotating.md
      - serving.md
      - checkpoints.md
      - scaling.md
      - labelling.md
      - phrase-structure.md
      - study.md
      - extending.md
  - Models:
      - checkpoints/italian/README.md
      - checkpoints/multilingual/README.md
  - Figures: [results.md, performance.md, study-tables.md]
  - Reference: [reference.md, architecture.md, CONTRIBUTING.md]
