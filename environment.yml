# Builds mosaic without root:
#   conda env create -f environment.yml && conda activate mosaic && make demo
name: mosaic
channels: [conda-forge, nodefaults]
dependencies:
  - go-cgo>=1.26
  - c-compiler
  - cxx-compiler
  - make
  - pkg-config
  - libopencv=4.*=headless*
  - libtiff
  - libjpeg-turbo
  - libwebp
  - libdeflate
  - ffmpeg
  - libheif
  - cfitsio
  - libraw
  - lcms2
  # libtiff's pkg-config file asks for those of its codecs.
  - zlib
  - liblzma-devel
