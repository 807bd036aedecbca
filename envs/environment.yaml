# What the jobs import, at the versions of requirements.txt. For `--use-conda`.
# They come from PyPI, as the pins do: conda-forge need not have every version.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - charset-normalizer==3.5.3
      - jinja2==3.1.6
      - markupsafe==3.0.4
      - matplotlib==3.11.2
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - periodictable==2.1.0
      - plotly==7.2.0
      - pydantic==2.14.4
      - pyyaml==6.0.5
      - scipy==1.17.1
      - threadpoolctl==3.8.0
