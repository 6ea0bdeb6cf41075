# One picture at three scales of structure.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/scale-space
save: png
sequences:
  - name: picture
    views:
      - name: result
        depth: ../demo/input/photo.png
methods:
  fine:
    - lad-rtvs: {lambda: 0.0003}
  middle:
    - lad-rtvs: {lambda: 0.003}
  coarse:
    - lad-rtvs: {lambda: 0.015}
