site_name: elnet
site_description: From electroluminescence photos of solar modules to defect maps, grades and reports
site_dir: build/manual
use_directory_urls: false # so that the built manual opens from a folder, with no server
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # web fonts would come from the internet
  palette:
    primary: blue grey
  features: [navigation.tabs, navigation.tabs.sticky, navigation.footer, content.code.copy]
extra_css: [manual.css]

hooks: [scripts/manual_hooks.py]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_"]
            separate_signature: true
            line_length: 100

nav:
  - Start:
      - index.md
      - install.md
      - tutorials/report.md
      - tutorials/model.md
      - photos.md
      - faults.md
      - terms.md
  - Inspecting:
      - workbench.md
      - inspection.md
      - cells.md
      - maps.md
      - open-model.md
      - grades.md
      - loss.md
      - sites.md
      - review.md
      - reports.md
      - power.md
      - http-api.md
  - Training:
      - training.md
      - data.md
      - models.md
      - training-maps.md
      - backbones.md
      - one-class.md
      - adapting.md
      - comparing.md
      - export.md
      - extending.md
      - scaling.md
      - papers.md
      - simulating.md
      - simulation.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/columns.md
      - api.md
      - reference/python.md
      - upgrading.md
      - architecture.md
      - Licence: licence.md
      - Terms of the data and models: notice.md
  - Results:
      - results/index.md
      - results/maps.md
      - results/classifiers.md
      - results/cells.md
      - results/power.md
      - results/speed.md
