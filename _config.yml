title: Radar and Communications with Reflecting Surfaces
author: The dfrc-book contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, "**/_output", "**/.ipynb_checkpoints", "*_cache"]

execute:
  execute_notebooks: cache   # tools/book_cache.py ties the cache to the library's source
  timeout: 900
  stderr_output: error

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_proof
  local_extensions:
    book_cache: tools
    short_types: tools
  config:
    autodoc_member_order: bysource
    autodoc_typehints: signature
    autodoc_typehints_format: short
    python_maximum_signature_line_length: 70
    bibtex_default_style: plain
    numfig: true
    html_static_path: [book/_static]
    html_css_files: [book.css]
    myst_heading_anchors: 3
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    html_theme_options:
      navbar_persistent: []
      use_download_button: true
