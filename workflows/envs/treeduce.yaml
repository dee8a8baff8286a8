# Needs the package that packaging/bioconda describes, which has not been built or published.
channels:
  - conda-forge
  - bioconda
dependencies:
  - treeduce =0.3.0
