site_name: phcore
site_dir: build/site
strict: true
use_directory_urls: false # so that the pages also open from a disk
hooks: [docs/site.py]
exclude_docs: "/*.py"
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
theme:
  name: material
  font: false
  palette: { primary: blue }
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            docstring_section_style: list
            extensions: [docs/docstrings.py]
            filters: ["!^_"]
            heading_level: 2
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - glossary.md
  - Guides:
      - guides/life.md
      - guides/stress.md
      - guides/faults.md
      - guides/plant.md
      - guides/queue.md
  - Topics:
      - fitting.md
      - regression.md
      - distributions.md
      - cut-points.md
      - software-reliability.md
      - plants.md
      - petri-nets.md
      - systems.md
      - fault-trees.md
      - hidden.md
      - queues.md
      - streams.md
      - files.md
      - command-line.md
      - plots.md
      - from-r.md
      - cpp.md
  - Reference:
      - reference.md
  - Inside:
      - methods.md
      - performance.md
      - architecture.md
      - contributing.md
