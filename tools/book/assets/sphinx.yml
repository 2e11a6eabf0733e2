# Sphinx's configuration. The title, version and pages are added from _quarto.yml.
extensions: [myst_nb, sphinxcontrib.katex]
language: en
author: ""
highlight_language: text
numfig: true
numfig_format: { figure: "Figure %s." }
smartquotes_action: q # leave the two hyphens of an option alone

myst_enable_extensions: [dollarmath, html_image]
myst_dmath_double_inline: true
myst_heading_anchors: 4
nb_execution_mode: "off"
katex_css_path: katex/katex.min.css

html_theme: sphinx_book_theme
html_static_path: [_static]
html_css_files: [book.css]
html_copy_source: false
html_show_copyright: false
html_use_index: false
html_context: { default_mode: light }
html_theme_options:
  home_page_in_toc: false
  use_download_button: false
  use_fullscreen_button: false
  footer_content_items: []
  navbar_persistent: []
