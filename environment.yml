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
      - jinja2>=3.1
      - jupyterlab>=4.2
      - latex2mathml>=3.77
      - matplotlib>=3.9
      - nbconvert>=7.16
      - nbval>=0.11
      - numpy>=2.0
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
      - typer>=0.12
      - ziamath>=0.12
      - --editable .
