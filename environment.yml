# conda env create -f environment.yml && conda activate wflo && wflo lab
name: wflo
channels:
  - conda-forge
dependencies:
  - python=3.12  # Binder reads only this form, and else starts from a Python that is too old
  - charset-normalizer>=3.3
  - contourpy>=1.2
  - defusedxml>=0.7
  - ipykernel>=6.17.1
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - jupyter_client>=7.4.9
  - jupyterlab>=4.2
  - jupyterlab_widgets>=3
  - matplotlib>=3.9
  - numba>=0.61,<0.69
  - numpy>=2.0
  - pandas>=2.2
  - papermill>=2.6
  - platformdirs>=3.0
  - psutil>=5.9
  - pydantic>=2.7
  - pyproj>=3.6
  - python-calamine>=0.3
  - pyyaml>=6.0
  - scipy>=1.13
  - shapely>=2.1
  - tqdm>=4.66
  - windrose>=1.9.2
  - pip
  - pip:
      - --editable .
