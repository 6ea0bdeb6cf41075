# Removes JPEG ringing from a drawing with LAT-AD. Flat art takes a stronger setting than depth.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/clip-art
save: png
sequences:
  - name: picture
    views:
      - name: result
        depth: ../demo/input/clip-art.jpg
        reference: ../demo/input/clip-art.png
methods:
  lat-ad:
    - tlat-ad-i: {iterations: 20, rho: 30}
