# Outside Bioconda, give conda-build the compilers and the sysroot in a variant file. To submit it,
# replace the source's path with the url and sha256 of a published crate.
package:
  name: treeduce
  version: "0.3.0"

source:
  path: ../..

build:
  number: 0
  run_exports:
    - {{ pin_subpackage("treeduce", max_pin="x") }}
  script:
    - cargo-bundle-licenses --format yaml --output THIRDPARTY.yml
    - cargo install --locked --no-track --path . --root "$PREFIX"
    - '"$PREFIX/bin/treeduce" --manuals "$PREFIX/share"'
    - mkdir -p "$PREFIX/share/treeduce"
    - cp -r workflows schemas examples "$PREFIX/share/treeduce"

requirements:
  build:
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
    - {{ compiler("rust") }}
    - cargo-bundle-licenses

test:
  commands:
    - treeduce "$PREFIX/share/treeduce/examples/seqs.fa" --ancestors

about:
  # The method, until the project has a page of its own.
  home: https://arxiv.org/abs/1103.4347
  license: MIT
  license_file:
    - LICENSE
    - THIRDPARTY.yml
  summary: Alignments, ancestors and indel histories by pruning with weighted transducers
