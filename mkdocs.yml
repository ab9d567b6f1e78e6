# The manual as a site, which `make docs` builds. It works from files and loads nothing from the web.
site_name: bcid
site_dir: build/site
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Safety: safety.md
  - Therapist:
      - therapist/first-session.md
      - therapist/monitor.md
      - therapist/patient-window.md
      - therapist/signal.md
      - therapist/prescriptions.md
      - therapist/reports.md
      - therapist/troubleshooting.md
  - Researcher:
      - Therapies and their methods:
          - researcher/cued.md
          - researcher/visits.md
          - researcher/imagery.md
          - researcher/protocols.md
          - researcher/mrcp.md
          - researcher/continuous.md
          - researcher/targets.md
      - Working with data:
          - researcher/public-data.md
          - researcher/files.md
          - researcher/library.md
          - researcher/decoders.md
          - researcher/studies.md
          - researcher/reference.md
  - Lab engineer:
      - lab/wiring.md
      - lab/cyton.md
      - lab/deployment.md
      - lab/configuration.md
      - lab/service.md
      - lab/lsl-mqtt.md
      - lab/control-protocol.md
      - lab/performance.md
  - Contributor:
      - architecture.md
      - contributor/extending.md
      - contributor/simulation.md
      - contributor/formats.md
      - contributor/wire-protocol.md
      - contributor/proofs.md
  - Glossary: glossary.md
  - Upgrading: upgrading.md

theme:
  name: material
  font: false
  palette:
    primary: teal
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
extra_css: [site/style.css]
extra:
  polyfills: [site/iframe-worker.js]

hooks: [docs/site/hooks.py]
exclude_docs: |
  *.py
  __pycache__/

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # These are GitHub's anchors, so that a link to a heading works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [., drivers]
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false} # for the keywords in **options
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
