# `make docs` builds the manual into build/site. The site loads nothing from any other host.
site_name: Civic LVF
site_dir: build/site
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another host

extra_css: [manual.css]

markdown_extensions:
  - toc:
      permalink: "#"

nav:
  - Home: index.md
  - dispatchers.md
  - Tutorials:
      - tutorials/connect-a-cad.md
      - tutorials/load-a-county.md
      - tutorials/run-in-production.md
  - Concepts:
      - concepts/validation.md
      - concepts/ranges.md
      - concepts/responders.md
      - concepts/nightly-reloads.md
      - glossary.md
  - Calling the service:
      - reference/json-api.md
      - reference/codes.md
      - reference/address-forms.md
      - reference/lost.md
      - reference/esri.md
      - reference/nominatim.md
      - reference/python-api.md
  - County data:
      - reference/loading-data.md
      - reference/configuration.md
      - reference/checks.md
      - reference/addressing-office.md
  - Operations:
      - reference/commands.md
      - reference/runbook.md
      - reference/gate.md
      - reference/ng911-network.md
  - Figures and limits:
      - reference/accuracy.md
      - reference/performance.md
      - reference/limits.md
  - For contributors:
      - contributing.md
