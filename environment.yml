name: gmxb
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
