# conda env create -f environment.yml && conda activate gacore
name: gacore
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - make
  - pip
  - cloudpickle>=3.0
  - distributed>=2024.8
  - filelock>=3.15
  - hatchling>=1.27
  - ipykernel>=6.29
  - joblib>=1.5
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - mypy>=1.11
  - myst-nb>=1.1
  - nbformat>=5.10
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10.4
  - psutil>=5.9
  - pytest>=8.0
  - pytest-xdist>=3.6
  - pyyaml>=6.0
  - ruff>=0.6
  - scipy>=1.16
  - sphinx>=7.3
  - sphinx-book-theme>=1.1
  - tqdm>=4.66
  - pip:
      - cma>=4.0
      - ioh>=0.3.18
      - iohinspector>=0.0.8
      - sphinx-mathjax-offline>=0.0.2
      - --editable .
