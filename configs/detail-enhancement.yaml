# Boosts detail without halos: the picture guides its own smoothing, and what that removes is added back 3 times.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/detail-enhancement
save: png
sequences:
  - name: picture
    views:
      - name: result
        depth: ../demo/input/photo.png
methods:
  enhanced:
    - mlpa: {guide: self, radius: 16, sigma_w: 0.4, epsilon_r: 0.3, passes: 1, detail: 3}
