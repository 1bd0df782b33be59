# Shortcuts around CMake. Each installs the packages that it lacks.
BUILD ?= build
JOBS ?= $(shell nproc)
# Runs each CUDA test, as in: make test CUDA_LAUNCHER=compute-sanitizer
CUDA_LAUNCHER ?=
CMAKE_FLAGS ?=
PYTHON = $(abspath $(BUILD))/venv/bin/python
CONFIGURE = cmake -S . -B $(BUILD) $(if $(wildcard $(BUILD)/CMakeCache.txt),,-G Ninja) $(CMAKE_FLAGS)
COMPILE = cmake --build $(BUILD) --parallel $(JOBS)
# For napari in a real window.
WINDOW_PACKAGES = xvfb xauth libgl1 libegl1 libgl1-mesa-dri libglx-mesa0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 \
  libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0

.PHONY: commands demo package wheel test test-python

commands:
	cmake/install-packages libgtest-dev
	$(CONFIGURE)
	$(COMPILE) --target tvdeblur inpaint

demo: commands
	$(BUILD)/bin/tvdeblur data/camera_shaken.png -o $(BUILD)/demo/ --reference data/camera.png
	$(BUILD)/bin/inpaint data/cat_scratched.png -o $(BUILD)/demo/ --mask color:FF00FF --reference data/cat.png

package:
	cmake/install-packages
	cmake -S . -B $(BUILD)-package -G Ninja -DBUILD_TESTING=OFF -DPROXSPLIT_ALL_GPUS=ON -DPROXSPLIT_IO=ON \
	  -DPROXSPLIT_PYTHON=OFF -DSKBUILD= -DCMAKE_INSTALL_PREFIX=/usr -DCMAKE_INSTALL_BINDIR=bin -DCMAKE_INSTALL_LIBDIR=lib $(CMAKE_FLAGS)
	cmake --build $(BUILD)-package --parallel $(JOBS) --target package

wheel:
	cmake/build-wheel $(BUILD)-package

test: $(BUILD)/venv/tests.installed
	cmake/install-packages libgtest-dev
	$(CONFIGURE) -DPython_EXECUTABLE=$(PYTHON) -DPROXSPLIT_PYTEST=ON -DPROXSPLIT_CUDA_LAUNCHER='$(CUDA_LAUNCHER)'
	$(COMPILE)
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --label-exclude python

test-python: $(BUILD)/venv/tests/python.installed
	cmake/install-packages libgtest-dev python3-dev $(WINDOW_PACKAGES)
	$(CONFIGURE) -DPython_EXECUTABLE=$(PYTHON) -DPROXSPLIT_PYTHON=ON -DPROXSPLIT_CUDA_LAUNCHER='$(CUDA_LAUNCHER)'
	$(COMPILE) --target _core
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --label-regex python

$(BUILD)/venv/%.installed: %/requirements.txt
	cmake/install-packages python3-venv
	test -x $(PYTHON) || python3 -m venv $(BUILD)/venv
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --no-compile -r $<
	mkdir -p $(@D) && touch $@
