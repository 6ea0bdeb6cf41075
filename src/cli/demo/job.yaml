# The job that `depthmend demo` runs. Edit it, and run it again with `depthmend run`.
version: 1
output: .
save: y4m
sequences:
  - name: scene
    cameras: input/cameras.cfg
    qp: [31, 35, 39, 41]        # With no `depth`, each reference is coded by x265 at these QPs.
    views:
      - {name: 1, texture: input/texture1.y4m, reference: input/depth1.y4m}
      - {name: 5, texture: input/texture5.y4m, reference: input/depth5.y4m}
    virtual:
      - {name: 3, captured: input/texture3.y4m}
methods:
  plat-ad-i: [plat-ad-i]        # the papers' best
  auto: [auto]
  restore: [restore]
  refine: [refine]              # the best views
