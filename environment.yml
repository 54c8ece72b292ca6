# conda env create -f environment.yml && conda activate simcourse && simcourse start
name: simcourse
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - beautifulsoup4>=4.13
  - chardet>=7.4
  - ipywidgets>=7.7
  - jinja2>=3.1
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib>=3.9
  - mistune>=3.0
  - nbgrader>=0.9.5,<0.10
  - nbval>=0.11
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - psutil>=5.9
  - pygments>=2.17
  - python-dateutil>=2.9
  - scipy>=1.13
  - simpy>=4.1
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
