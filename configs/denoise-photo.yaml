# A colour photograph with white noise of 13 levels.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/denoise-photo
save: png
sequences:
  - name: picture
    views:
      - name: result
        depth: ../demo/input/photo-noisy.png
        reference: ../demo/input/photo.png
methods:
  lad-rtvd: [lad-rtvd]
  lat-rtvd: [lat-rtvd]
  stv: [stv]
  tv: [tv]
