# The same environment as `make reproduce` builds: conda env create -f environment.yml
# pip installs the packages, so that constraints.txt pins them in both.
name: relbook
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - ipywidgets>=8.1
      - jupyterlab>=4.2
      - markdown-it-py>=3.0
      - matplotlib>=3.9
      - mdit-py-plugins>=0.4.1
      - myst-nb>=1.3
      - nbval>=0.11
      - numpy>=2.0.1
      - openpyxl>=3.1
      - oxidd>=0.11
      - pandas>=2.2
      - papermill>=2.6
      - pyagrum>=2.0
      - pydantic>=2.7
      - pymoo>=0.6.1
      - pyyaml>=6.0
      - rich>=13.7
      - scipy>=1.15
      - sphinx>=8.2
      - sphinx-book-theme>=1.1.4
      - sphinx-copybutton>=0.5.2
      - sphinx-mathjax-offline>=0.0.2
      - typer>=0.15.1
      - --editable .
