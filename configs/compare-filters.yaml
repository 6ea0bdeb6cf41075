# Twelve methods on one scene, coded here at four QPs and judged by the view rendered between two cameras.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/compare-filters
save: none                         # only the bitstreams and the reports
sequences:
  - name: scene
    cameras: ../demo/input/cameras.cfg
    qp: [31, 35, 39, 41]
    encode: {preset: medium, intra_period: 24}   # views without `depth` are coded from their reference
    views:
      - {name: 1, texture: ../demo/input/texture1.y4m, reference: ../demo/input/depth1.y4m}
      - {name: 5, texture: ../demo/input/texture5.y4m, reference: ../demo/input/depth5.y4m}
    virtual:
      - {name: 3, captured: ../demo/input/texture3.y4m}
methods:
  flat-ad: [flat-ad]
  tlat-ad: [tlat-ad]
  plat-ad: [plat-ad]
  flat-ad-i: [flat-ad-i]
  tlat-ad-i: [tlat-ad-i]
  plat-ad-i: [plat-ad-i]
  stop-rule:                       # the journal's TLAD-AD-2
    - tlat-ad: {tolerance: 0.001}
  perona-malik: [perona-malik]
  bilateral:
    - bilateral: {guide: self}
  mlpa: [mlpa]
  auto: [auto]
  restore: [restore]
