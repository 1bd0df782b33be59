name: proxsplit
display_name: proxsplit
contributions:
  commands:
    - id: proxsplit.deblur
      title: Deblur
      python_name: proxsplit._napari:DeblurWidget
    - id: proxsplit.inpaint
      title: Inpaint
      python_name: proxsplit._napari:InpaintWidget
  widgets:
    - command: proxsplit.deblur
      display_name: Deblur
    - command: proxsplit.inpaint
      display_name: Inpaint
