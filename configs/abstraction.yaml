# A cartoon: smooth a few times, then quantize the luma and draw outlines.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/abstraction
save: png
sequences:
  - name: picture
    views:
      - name: result
        depth: ../demo/input/photo.png
methods:
  cartoon:
    - &smooth {mlpa: {guide: self, radius: 8, sigma_w: 0.15, epsilon_r: 0.02, passes: 1}}
    - *smooth
    - *smooth
    - cartoon: {levels: 10, outline: 0.5}
