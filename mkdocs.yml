# The manual as a site: `.ci/run docs` builds it, and `.venv/bin/mkdocs serve` shows it.
# It loads nothing from other hosts, so it has no web fonts and no repo_url.
site_name: proxbundle
site_dir: build/site
strict: true
# Pages then also open from the file system.
use_directory_urls: false

# The hook adds index.md, the pages at the root, reference/, source/ and katex/.
hooks: [docs/site/hooks.py]
exclude_docs: |
  /site/*.py
  __pycache__/
not_in_nav: /source/
watch: [README.md, client/python/proxbundle, proto]

nav:
  - Start:
      - Overview: index.md
      - Installing: install.md
      - Tutorial: tutorial.md
      - Glossary: glossary.md
  - Solve a model:
      - Command line: cli.md
      - Decomposition: decomposition.md
      - Stochastic programs: stochastic.md
      - Proven optima: branching.md
      - Model files: files.md
  - Write an oracle:
      - Python: python.md
      - Decomposition in Python: python-decomposition.md
      - C++: cpp.md
      - Protocol: protocol.md
  - Run a server:
      - Operations: operations.md
      - Deployment: deployment.md
      - Durability: durability.md
      - Security: security.md
      - Monitoring: monitoring.md
  - How it works:
      - Methods: methods.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
      - Contributing: contributing.md
  - Reference:
      - Python API: reference/python.md
      - gRPC API: reference/grpc.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

extra_css: [katex/katex.min.css, site/site.css]
extra_javascript: [katex/katex.min.js, site/math.js]

markdown_extensions:
  - toc:
      permalink: true
      toc_depth: 3
  # Formulas are written as GitHub takes them: $...$, and blocks marked `math`.
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: []
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format
            kwds: {mode: generic, tag: div}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [client/python]
          options:
            filters: ["!^_"]
            heading_level: 2
            members_order: alphabetical
            group_by_category: false
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              # A docstring may describe several arguments at once.
              warn_unknown_params: false
