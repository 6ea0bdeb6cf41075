# Removes the tiles of a mosaic and keeps its shapes. `sigma` is about the size of the texture.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/texture-removal
save: png
sequences:
  - name: picture
    views:
      - name: result
        depth: ../demo/input/mosaic.png
        reference: ../demo/input/photo.png
methods:
  lad-rtvs:
    - lad-rtvs: {lambda: 0.003, sigma: 3}
  dc-rtv: [dc-rtv]
  rtv: [rtv]
  grtv:
    - grtv: {p: 0.8, lambda: 0.001, sharpness: 0.005}
